"""Beats as rows of a matrix, their overlapping averages, and peaks between samples."""

import math

import numpy as np
from numpy.typing import NDArray

from analysis.filters import condition_window
from analysis.quality.windows import ANALYSIS_FS_HZ, cut_beats
from analysis.signals import Channel, Floats

_CHUNK_S = 1200.0
_SKIPPED_S = 30.0  # a longer stretch between two wanted beats is not read


def read_beats(
    channel: Channel,
    band_hz: tuple[float, float],
    time_s: Floats,
    start_ms: float,
    length_ms: float,
    *,
    fs_hz: float = ANALYSIS_FS_HZ,
) -> Floats:
    """A band-passed row at `fs_hz` for each of the rising times, read a stretch at a time."""
    beats = np.empty((len(time_s), round(length_ms * fs_hz / 1000)), dtype=np.float32)
    resumes = np.r_[np.flatnonzero(np.diff(time_s) > _SKIPPED_S) + 1, len(time_s)]
    first = 0
    while first < len(time_s):
        stop = max(int(np.searchsorted(time_s, time_s[first] + _CHUNK_S)), first + 1)
        stop = min(stop, resumes[np.searchsorted(resumes, first, side="right")])
        start_s = math.floor(time_s[first] + start_ms / 1000) - 1
        end_s = time_s[stop - 1] + (start_ms + length_ms) / 1000 + 1
        stretch = condition_window(channel, band_hz, start_s, end_s, fs_hz=fs_hz)
        beats[first:stop] = cut_beats(
            stretch, time_s[first:stop] - start_s, start_ms=start_ms, length_ms=length_ms, fs_hz=fs_hz
        )
        first = stop
    return beats


def rolling_groups(count: int, size: int, overlap: float = 0.5) -> NDArray[np.intp]:
    """The numbers of the beats in each of `rolling_averages`, a row for each average."""
    if size < 1 or not 0 <= overlap < 1:
        raise ValueError(f"Averages need size >= 1 and 0 <= overlap < 1, but got {size} and {overlap}.")
    return np.arange(0, count - size + 1, max(round(size * (1 - overlap)), 1))[:, None] + np.arange(size)


def rolling_averages(beats: Floats, size: int, overlap: float = 0.5) -> Floats:
    """The mean of every `size` consecutive rows (or values). Rows left over at the end are not used.

    NaN is skipped, and a mean is NaN where fewer than half of its beats have a value.
    """
    beats = np.asarray(beats)
    groups = rolling_groups(len(beats), size, overlap)
    total = np.zeros((len(groups), *beats.shape[1:]), dtype=np.result_type(beats, np.float32))
    count = np.zeros_like(total)
    for members in groups.T:
        rows = beats[members]
        present = np.isfinite(rows)
        total += np.where(present, rows, 0)
        count += present
    return total / np.where(2 * count >= size, count, np.nan)


def is_peak(rows: Floats) -> NDArray[np.bool_]:
    """The local maxima along each row."""
    peaks = np.zeros(rows.shape, dtype=bool)
    peaks[:, 1:-1] = (rows[:, 1:-1] > rows[:, :-2]) & (rows[:, 1:-1] >= rows[:, 2:])
    return peaks


def highest_peak(rows: Floats, allowed: NDArray[np.bool_]) -> Floats:
    """The fractional index of each row's highest allowed local maximum, or NaN if it has none."""
    candidates = is_peak(rows) & allowed
    index = np.where(candidates, rows, -np.inf).argmax(axis=1)
    before, top, after = take(rows, index[:, None] + np.arange(-1, 2)).T
    bend = np.where(candidates.any(axis=1), before - 2 * top + after, np.nan)
    return index + (before - after) / (2 * np.minimum(bend, -1e-30))


def take(rows: Floats, index: NDArray[np.intp]) -> Floats:
    """Each row at its own columns, with the edge value beyond either end."""
    return np.take_along_axis(rows, np.clip(index, 0, rows.shape[1] - 1), axis=1)
