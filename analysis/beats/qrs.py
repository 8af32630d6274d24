"""Find QRS complexes, and the stretches of an ECG in which none can be told from noise."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from analysis.filters import true_runs
from analysis.signals import Floats

FS_HZ = 250

_CHUNK = 120 * FS_HZ
_OVERLAP = 10 * FS_HZ
_FRAME = 2 * FS_HZ  # long enough to hold a beat
_MIN_RUN = 2 * FS_HZ
_LEVEL_FRAMES = 9
_MAX_HEIGHT = 6.0  # times the height of the beats around
_MIN_CONTRAST = 3.0
_CONTRAST_BEATS = 9


def find_complexes(ecg: Floats) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """The sample of each complex in a band-passed ECG at `FS_HZ`, and a mask of what is unreadable."""
    found = [np.empty(0, dtype=np.intp)]
    unreadable = ~np.isfinite(ecg)
    for first in range(0, len(ecg), _CHUNK):
        begin = max(first - _OVERLAP, 0)
        index, bad = _search(ecg[begin : first + _CHUNK + _OVERLAP])
        index += begin
        # A complex on the seam is taken from both sides; the caller drops doubles.
        found.append(index[(index >= first - 10) & (index < first + _CHUNK + 10)])
        unreadable[first : first + _CHUNK] |= bad[first - begin :][:_CHUNK]
    return np.unique(np.concatenate(found)), unreadable


def windows(values: Floats, index: NDArray[np.intp], half: int) -> Floats:
    """One row of `2 * half + 1` samples around each index, with zeros for gaps."""
    return np.nan_to_num(values.take(index[:, None] + np.arange(-half, half + 1), mode="clip"))


def _search(chunk: Floats) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    from sleepecg import detect_heartbeats  # imports numba, which the web process must not

    missing = ~np.isfinite(chunk)
    ecg = np.where(missing, 0.0, chunk).astype(np.float64)
    nothing = np.empty(0, dtype=np.intp), np.ones(len(ecg), dtype=bool)
    if len(ecg) < _MIN_RUN or not ecg.any():
        return nothing
    envelope = np.sqrt(np.maximum(ndimage.uniform_filter1d(np.gradient(ecg) ** 2, round(0.08 * FS_HZ)), 0))
    dead = envelope <= 1e-6 * envelope.max()
    level = _beat_level(envelope, dead)
    swamped = ndimage.maximum_filter1d(envelope > _MAX_HEIGHT * level, round(0.3 * FS_HZ))
    # The detector's thresholds adapt slowly and favour one sign, so it gets beats of one height and sign.
    even = ecg / np.maximum(level, ndimage.maximum_filter1d(envelope, round(0.2 * FS_HZ)) / 1.5)
    even[swamped] = 0
    if not even.any():
        return nothing
    even *= 1 if np.sum(even**3) >= 0 else -1
    if len(even) - np.argmax(even != even[0]) < _MIN_RUN:
        return nothing
    index = detect_heartbeats(even, FS_HZ)
    index = index + windows(envelope, index, 12).argmax(axis=1) - 12
    index = index[(index >= 0) & (index < len(ecg))]
    index = index[~(swamped | dead | ndimage.maximum_filter1d(missing, 9))[index]]
    index = index[envelope[index] > 0.15 * level[index]]
    if len(index) < 3:
        return nothing

    background = np.quantile(windows(np.where(missing, level, envelope), index, FS_HZ // 2), 0.3, axis=1)
    contrast = envelope[index] / np.maximum(background, 1e-3 * envelope[index])
    distinct = ndimage.median_filter(contrast, _CONTRAST_BEATS, mode="mirror") >= _MIN_CONTRAST
    unreadable = swamped | dead
    for first, stop in true_runs(~distinct):
        unreadable[index[first] : index[stop - 1] + 1] = True
    return index[distinct], unreadable


def _beat_level(envelope: Floats, dead: NDArray[np.bool_]) -> Floats:
    """The envelope's usual height at a beat, around each sample."""
    starts = np.arange(0, len(envelope), _FRAME)
    heights = np.maximum.reduceat(envelope, starts)
    live = ~np.logical_and.reduceat(dead, starts)
    level = ndimage.median_filter(heights[live], _LEVEL_FRAMES, mode="mirror")
    return np.interp(np.arange(len(envelope)), starts[live] + _FRAME / 2, level)
