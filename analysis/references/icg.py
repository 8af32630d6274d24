"""The B, C and X points of the impedance cardiogram."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from analysis.ensembles import highest_peak, is_peak, read_beats, rolling_averages, rolling_groups, take
from analysis.quality.windows import SAMPLE_MS, standardise
from analysis.signals import Channel, Floats

COLUMNS = ("icg_b_ms", "icg_c_ms", "icg_x_ms", "icg_b_avg_ms", "icg_x_avg_ms")
ICG_BAND_HZ = (0.8, 35.0)

_LENGTH_MS = 600.0
_AXIS_MS = np.arange(0, _LENGTH_MS, SAMPLE_MS)
_EJECTION = (_AXIS_MS >= 60) & (_AXIS_MS <= 320)  # where C may lie
_FOOT_SLOPE = 0.05  # of the upstroke's steepest
_NOTCH_SLOPE = 0.4  # a pause in the upstroke counts as its foot if the slope falls below this
_LEAST_CORRELATION = 0.5  # with the neighbouring beats
_NEIGHBOURS = 8  # on each side
_BLOCK_BEATS = 4096


@dataclass(frozen=True, eq=False)
class IcgPoints:
    columns: dict[str, Floats]  # a value for each beat, counted from its `time_s`


def find_icg_points(icg: Channel, time_s: ArrayLike, *, average_beats: int = 6) -> IcgPoints:
    """C is the peak of dZ/dt, B the foot of its upstroke and X the trough after it.

    A beat unlike its neighbours has no points, and is left out of the averages.

    Args:
        icg: The impedance cardiogram as dZ/dt, in any unit and polarity.
        time_s: R peaks, in seconds from the recording's first sample.
        average_beats: Each beat also gets B and X of the nearest average of so many, which overlap by half.

    Returns:
        `columns` such as `icg_b_ms`, in milliseconds from each R peak, and NaN where unknown.

    Example:
        >>> r_to_b_ms = find_icg_points(icg, time_s).columns["icg_b_ms"]
    """
    times = np.asarray(time_s, dtype=float)
    columns: dict[str, Floats] = {name: np.full(len(times), np.nan) for name in COLUMNS}
    if len(times) < 3 or icg.fs_hz < 40:
        return IcgPoints(columns)
    beats = _upright(read_beats(icg, ICG_BAND_HZ, times, 0, _LENGTH_MS))
    next_ms = 1000 * np.diff(times, append=np.inf)
    neighbours = _neighbours(beats)
    beats[~(_correlation(beats, neighbours) >= _LEAST_CORRELATION)] = np.nan
    if np.isfinite(beats[:, 0]).mean() < 0.1:  # as many as resemble their neighbours by chance
        return IcgPoints(columns)
    columns["icg_b_ms"], columns["icg_c_ms"], columns["icg_x_ms"] = _points(beats, neighbours, next_ms)

    groups = rolling_groups(len(times), average_beats)
    if len(groups):
        averages = rolling_averages(beats, average_beats)
        guides = neighbours[groups[:, average_beats // 2]]
        b_ms, _, x_ms = _points(averages, guides, np.median(next_ms[groups], axis=1))
        middles = groups.mean(axis=1)
        nearest = np.searchsorted((middles[1:] + middles[:-1]) / 2, np.arange(len(times)))
        columns["icg_b_avg_ms"], columns["icg_x_avg_ms"] = b_ms[nearest], x_ms[nearest]
    return IcgPoints(columns)


def _upright(beats: Floats) -> Floats:
    """Devices differ in sign. C is the larger swing, counted from the level at R."""
    whole = beats[np.isfinite(beats).all(axis=1)][:: 1 + len(beats) // 500]
    if len(whole):
        swing = np.median(whole - whole[:, :1], axis=0)[_EJECTION & (_AXIS_MS <= 260)]
        beats *= 1 if swing.max() >= -swing.min() else -1
    return beats


def _neighbours(beats: Floats) -> Floats:
    """For each beat, the sum of the standardised beats around it, without itself."""
    total = np.zeros_like(beats)
    for first in range(0, len(beats), _BLOCK_BEATS):
        total[first : first + _BLOCK_BEATS] = np.nan_to_num(standardise(beats[first : first + _BLOCK_BEATS]))
    weights = np.r_[np.ones(_NEIGHBOURS), 0, np.ones(_NEIGHBOURS)]
    return ndimage.convolve1d(total, weights, axis=0, mode="constant")


def _correlation(beats: Floats, others: Floats) -> Floats:
    blocks = [slice(first, first + _BLOCK_BEATS) for first in range(0, len(beats), _BLOCK_BEATS)]
    return np.concatenate([np.mean(standardise(beats[b]) * standardise(others[b]), axis=1) for b in blocks])


def _points(beats: Floats, guides: Floats, next_ms: Floats) -> Floats:
    """Rows of B, C and X. Each is sought near its place in the beat's guide, which has less noise."""
    points = np.empty((3, len(beats)))
    for first in range(0, len(beats), _BLOCK_BEATS):
        block = slice(first, first + _BLOCK_BEATS)
        rows, guide = beats[block], guides[block]
        before_next = next_ms[block, None] > _AXIS_MS
        guide_c = _peak_ms(guide, _EJECTION & before_next)
        c = _peak_ms(rows, np.abs(_AXIS_MS - guide_c) <= 50)
        after_c = (_AXIS_MS - c >= 60) & before_next
        guide_x = _peak_ms(-guide, after_c & (_AXIS_MS - guide_c <= 330))
        x = _peak_ms(-rows, after_c & (np.abs(_AXIS_MS - guide_x) <= 40))
        points[:, block] = _foot_ms(rows, c), c[:, 0], x[:, 0]
    return points


def _peak_ms(rows: Floats, allowed: np.ndarray) -> Floats:
    return highest_peak(rows, allowed)[:, None] * SAMPLE_MS


def _foot_ms(rows: Floats, c_ms: Floats) -> Floats:
    """Go back from the steepest part of the upstroke until the slope has all but gone."""
    slope = np.gradient(rows, axis=1)
    steepest_ms = _peak_ms(slope, (c_ms > _AXIS_MS) & (c_ms - 120 < _AXIS_MS))
    steepest = take(slope, np.rint(np.nan_to_num(steepest_ms) / SAMPLE_MS).astype(np.intp))
    slope = slope / np.where(steepest > 0, steepest, np.nan)
    foot = ((slope <= _FOOT_SLOPE) | (is_peak(-slope) & (slope <= _NOTCH_SLOPE))) & (steepest_ms > _AXIS_MS)
    last = len(_AXIS_MS) - 1 - foot[:, ::-1].argmax(axis=1)
    low, high = take(slope, last[:, None] + np.arange(2)).T
    between = np.clip((_FOOT_SLOPE - low) / np.maximum(high - low, 1e-9), 0, 1)
    return np.where(foot.any(axis=1), (last + between) * SAMPLE_MS, np.nan)
