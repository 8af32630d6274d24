"""Which moment of one recording's beat is the same wave as a moment of another's."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from analysis.marks.averaged_beat import AveragedBeat
from analysis.marks.axis import AXIS_MS, FINE_MS, fine, sample_at
from analysis.marks.peaks import TURN_BAND_HZ
from analysis.quality.windows import SAMPLE_MS, standardise
from analysis.signals import Floats

_HALF_WIDTH = round(120 / SAMPLE_MS)
_TAPER = np.hanning(2 * _HALF_WIDTH + 3)[1:-1]
_SLOW_BAND_HZ, _FAST_BAND_HZ = (4.0, 16.0), (14.0, 42.0)
# Shares of the similarity: the slow and the fast wave, and the envelopes of fast vibration and of sound.
_SHARES = np.array([1.0, 1.0, 1.0, 0.1]) / 3.1
_SOUND_SMOOTHING_MS = 6.0

_PROBES_MS = (40, 100, 160, 220, 280, 340, 400)
_PROBE_REACH = round(60 / SAMPLE_MS)
_SIMILARITY_PER_MS = 1 / 500  # of two equally similar beats, the one with the nearer timing is the more alike

_COMPLEX_MS, _NEAR_MS, _SAME_COMPLEX = 80, 16, 0.85

_SHARPNESS = 20.0  # log odds for each unit of similarity
_UNLIKE_TO_ALIKE, _LEAST_TRUST = (0.6, 0.85), 0.2
_STRAY_SHARE = 1e-5  # two recordings may have nothing in common
# How far a point moves between a person's recordings: for each beat a minute, and besides.
_MS_PER_BPM = {"ao": 0.0, "ac": -1.2}
_SPREAD_MS = {"ao": 15.0, "ac": 25.0}
_APART_MS = AXIS_MS[:, None] - AXIS_MS


def surroundings(average: AveragedBeat, sign: float = 1.0) -> Floats:
    """A row for each moment. The product of two rows says how alike the beat looks around them, up to 1."""
    views = [
        sign * average.band(_SLOW_BAND_HZ).real,
        sign * average.band(_FAST_BAND_HZ).real,
        np.log(average.pooled[-2] + 1e-3),
        np.log(ndimage.gaussian_filter1d(average.pooled[-1], _SOUND_SMOOTHING_MS / SAMPLE_MS) + 1e-3),
    ]
    parts = []
    for view, share in zip(views, _SHARES, strict=True):
        windows = sliding_window_view(np.pad(view, _HALF_WIDTH, "edge"), len(_TAPER))
        centred = (windows - np.average(windows, axis=1, weights=_TAPER)[:, None]) * np.sqrt(_TAPER)
        parts.append(np.sqrt(share) * centred / (np.linalg.norm(centred, axis=1, keepdims=True) + 1e-6))
    return np.hstack(parts).astype(np.float32)


def overall_similarity(averages: Sequence[AveragedBeat], sign: float) -> Floats:
    """For each pair, how alike the beats are from end to end, if one is multiplied by `sign`.

    A few moments are compared, each where it fits best nearby. That is cheap for hundreds of recordings.
    """
    probes = np.array([sample_at(ms) for ms in _PROBES_MS])
    shifts = np.arange(-_PROBE_REACH, _PROBE_REACH + 1)
    at_probes = np.array([surroundings(each)[probes] for each in averages])
    similarity = np.empty((len(averages), len(averages)))
    for row, average in zip(similarity, averages, strict=True):
        around = surroundings(average, sign)[probes[:, None] + shifts]
        fits = np.einsum("psf,opf->ops", around, at_probes, optimize=True)
        row[:] = (fits - _SIMILARITY_PER_MS * SAMPLE_MS * np.abs(shifts)).max(axis=2).mean(axis=1)
    return (similarity + similarity.T) / 2


def trust_in_shape(overall: float) -> float:
    """A factor on a pair's similarity. Between beats that look unlike, timing says more than shape."""
    return float(np.interp(overall, _UNLIKE_TO_ALIKE, (_LEAST_TRUST, 1)))


def correspondence(similarity: Floats, point: str, faster_bpm: float) -> Floats:
    """How well each pair of times suits `point` in two recordings, of which the first is that much faster."""
    unusual = (_APART_MS - _MS_PER_BPM[point] * faster_bpm) / _SPREAD_MS[point]
    suits = np.exp(_SHARPNESS * (similarity.astype(float) - similarity.max()) - unusual**2 / 2)
    # Or the pair would be drawn to wherever the two beats happen to be most alike.
    return suits / np.sqrt(suits.sum(axis=0) * suits.sum(axis=1)[:, None] + 1e-60) + _STRAY_SHARE


def same_moment_ms(source: AveragedBeat, ms: float, target: AveragedBeat, near_ms: float) -> float:
    """The moment of `target` that is `ms` of `source`, if one near `near_ms` clearly is; else `near_ms`."""
    offsets_ms, moments_ms = (
        np.arange(-_COMPLEX_MS, _COMPLEX_MS + 1),
        near_ms + np.arange(-_NEAR_MS, _NEAR_MS + 1),
    )
    one, other = (fine(each.band(TURN_BAND_HZ).real) for each in (source, target))
    taper = np.hanning(len(offsets_ms)) ** 0.5
    shape = standardise(taper * np.interp(ms + offsets_ms, FINE_MS, one))
    shapes = standardise(taper * np.interp(moments_ms[:, None] + offsets_ms, FINE_MS, other))
    correlation = shapes @ shape / len(shape)
    return float(moments_ms[correlation.argmax()]) if correlation.max() >= _SAME_COMPLEX else near_ms
