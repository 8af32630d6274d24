"""The net under every detector: does the chest vibrate at the rate of the beats that were found?"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage, signal

from analysis.beats.hmm import SURE_CONFIDENCE, find_vibration_beats
from analysis.filters import condition_window
from analysis.movement.activity import find_activity
from analysis.signals import Channel, Floats

_BAND_HZ = (8.0, 40.0)
_FS_HZ = 200.0
_STRETCH_S = 30.0
_SHORTEST_S = 8.0
_PERIODS_S = (0.27, 2.2)
_FAST_PERIODS_S = (0.08, 0.27)
_DIFFERENT = 0.2  # as a share of the rate


def _stretch_s(axis: Channel) -> tuple[float, float]:
    """From the middle, since the ends hold the handling of the sensor."""
    middle_s = (axis.start_s + axis.end_s) / 2
    return max(axis.start_s, middle_s - _STRETCH_S / 2), min(axis.end_s, middle_s + _STRETCH_S / 2)


def _repetition(values: Floats) -> Floats:
    """The autocorrelation, by lag."""
    centred = values - values.mean()
    products = signal.correlate(centred, centred, method="fft")[len(values) - 1 :]
    return products / max(products[0], np.finfo(float).tiny)


def _wave_and_envelope(axis: Channel) -> tuple[Floats, Floats]:
    wave = np.nan_to_num(condition_window(axis, _BAND_HZ, *_stretch_s(axis), fs_hz=_FS_HZ)).astype(float)
    envelope = ndimage.gaussian_filter1d(np.abs(signal.hilbert(wave)), 0.015 * _FS_HZ)
    return wave, np.minimum(envelope, np.quantile(envelope, 0.98))


def _peaks(repetition: Floats, periods_s: tuple[float, float]) -> np.ndarray:
    lags = signal.find_peaks(repetition[: round(periods_s[1] * _FS_HZ) + 1], prominence=0.1)[0]
    return lags[lags >= periods_s[0] * _FS_HZ]


def _is_suspect(axis: Channel, rr_s: float) -> bool:
    """A quick look at the envelope, which spares most recordings the slower one."""
    repetition = _repetition(_wave_and_envelope(axis)[1])
    lags = _peaks(repetition, _PERIODS_S)
    if not len(lags) or repetition[lags].max() < 0.15:
        return False
    period_s = lags[repetition[lags] >= 0.8 * repetition[lags].max()][0] / _FS_HZ
    return bool(abs(period_s / rr_s - 1) > _DIFFERENT)


def _cut(axis: Channel, start_s: float, end_s: float) -> Channel:
    first, stop = (max(0, round((at_s - axis.start_s) * axis.fs_hz)) for at_s in (start_s, end_s))
    return replace(axis, samples=axis.samples[first:stop], start_s=axis.start_s + first / axis.fs_hz)


def disagreeing_rates_bpm(
    axes: Sequence[Channel], time_s: Floats, rr_ms: Floats
) -> tuple[float, float] | None:
    """The rates of the ECG's beats and of the vibration's, if the vibration is clear and they differ."""
    start_s, end_s = _stretch_s(axes[0])
    known_ms = rr_ms[(time_s > start_s) & (time_s < end_s) & np.isfinite(rr_ms)]
    if known_ms.sum() < 1000 * _SHORTEST_S or not _is_suspect(axes[0], float(known_ms.mean()) / 1000):
        return None
    if find_activity([replace(_cut(axis, start_s, end_s), start_s=0.0) for axis in axes]).spans("walking"):
        return None
    found = find_vibration_beats([_cut(axis, start_s, end_s) for axis in axes])
    sure_ms = found.rr_ms[(found.confidence >= SURE_CONFIDENCE) & np.isfinite(found.rr_ms)]
    if sure_ms.sum() < 0.75 * 1000 * (end_s - start_s):
        return None
    ecg_bpm, vibration_bpm = 60_000 / float(known_ms.mean()), 60_000 / float(sure_ms.mean())
    return (ecg_bpm, vibration_bpm) if abs(ecg_bpm / vibration_bpm - 1) > _DIFFERENT else None


def too_fast_rate_bpm(axis: Channel) -> float | None:
    """The rate at which the vibration repeats, if that is faster than beats can be found in it."""
    wave, envelope = map(_repetition, _wave_and_envelope(axis))
    lags, slow = _peaks(envelope, _FAST_PERIODS_S), _peaks(envelope, _PERIODS_S)
    least = max(0.4, 0.9 * envelope[slow].max(initial=0))
    # The two complexes of one beat may be evenly spaced, but their waves are not alike.
    lags = lags[(envelope[lags] >= least) & (ndimage.maximum_filter1d(wave, 5)[lags] >= 0.5)]
    return 60 * _FS_HZ / float(lags[0]) if len(lags) else None
