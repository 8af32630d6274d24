"""The stretch of signal that counts as one beat."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from analysis.signals import Floats

ANALYSIS_FS_HZ = 250.0
SAMPLE_MS = 1000 / ANALYSIS_FS_HZ
WINDOW_START_MS = -60.0
WINDOW_MS = 600.0
WINDOW_SAMPLES = round(WINDOW_MS / SAMPLE_MS)
WARP_LIMIT_MS = 24.0
WARP_LIMIT_SAMPLES = round(WARP_LIMIT_MS / SAMPLE_MS)

_SHORTEST_SAMPLES = 60
_LENGTH_STEP_SAMPLES = 10  # few distinct lengths, so that beats can be warped together
_TAPS = np.arange(-2, 4)
_BEATS_PER_BLOCK = 4096


def cut_beats(
    conditioned: Floats,
    time_s: ArrayLike,
    *,
    start_ms: float = WINDOW_START_MS,
    length_ms: float = WINDOW_MS,
    fs_hz: float = ANALYSIS_FS_HZ,
) -> Floats:
    """A float32 row for each time, interpolated between samples, and NaN where there is no signal.

    `conditioned` is band-limited and sampled at `fs_hz`, with its first sample at time 0.
    """
    position = (np.atleast_1d(np.asarray(time_s, dtype=float)) + start_ms / 1000) * fs_hz
    size = round(length_ms * fs_hz / 1000)
    beats = np.full((len(position), size), np.nan, dtype=np.float32)
    inside = np.flatnonzero((position > -size) & (position < len(conditioned)) & (len(conditioned) > 0))
    for first in range(0, len(inside), _BEATS_PER_BLOCK):
        rows = inside[first : first + _BEATS_PER_BLOCK]
        whole = np.floor(position[rows])
        index = whole.astype(np.intp)[:, None] + np.arange(_TAPS[0], size + _TAPS[-1])
        around = np.asarray(conditioned).take(index, mode="clip").astype(np.float32, copy=False)
        around[(index < 0) | (index >= len(conditioned))] = np.nan
        offset = _TAPS - (position[rows] - whole)[:, None]
        lanczos = np.sinc(offset) * np.sinc(offset / 3)
        weights = (lanczos / lanczos.sum(axis=1, keepdims=True)).astype(np.float32)
        beats[rows] = np.einsum("bt,bts->bs", weights, sliding_window_view(around, size, axis=1))
    return beats


def window_lengths(time_s: Floats) -> NDArray[np.intp]:
    """Samples to score in each beat: the full window, or less when the next beat comes sooner."""
    interval = np.diff(time_s)
    interval = np.append(interval, interval[-1] if len(interval) else np.inf)[: len(time_s)]
    steps = np.floor(interval * ANALYSIS_FS_HZ / _LENGTH_STEP_SAMPLES + 1e-6)
    return np.clip(steps * _LENGTH_STEP_SAMPLES, _SHORTEST_SAMPLES, WINDOW_SAMPLES).astype(np.intp)


def standardise(rows: Floats) -> Floats:
    """Zero mean and unit variance along the last axis, as float32. A constant row becomes zeros."""
    centred = rows - rows.mean(axis=-1, keepdims=True, dtype=np.float64)
    spread = np.sqrt(np.mean(centred**2, axis=-1, keepdims=True))
    return (centred / np.where(spread > 0, spread, 1)).astype(np.float32)
