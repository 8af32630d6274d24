"""Heart sounds and the pulse's foot: references for AC and AO, which never feed the SCG's own marks.

Each is found on the average of a run of beats, and then in each beat near that place.
"""

from collections.abc import Callable

import numpy as np
from scipy import ndimage, signal

from analysis.ensembles import highest_peak, read_beats
from analysis.marks.axis import usual_closure_ms
from analysis.quality.windows import standardise
from analysis.signals import Channel, Floats

SOUND_COLUMNS = ("s1_ms", "s2_ms")
PULSE_COLUMNS = ("pulse_foot_ms",)

_FS_HZ = 500.0
_STEP_MS = 1000 / _FS_HZ
_AXIS_MS = np.arange(-140.0, 640.0, _STEP_MS)
_RUN_BEATS = 24  # few enough to follow a recovery from exercise
_FEWEST_BEATS = 4
_BEATS_AT_ONCE = 100 * _RUN_BEATS

_LOWEST_SOUND_FS_HZ = 250.0
_S1_BAND_HZ, _S2_BAND_HZ = (30.0, 150.0), (70.0, 220.0)
_ENVELOPE_SMOOTHING_MS = 5.0
_S1_WITHIN_MS = (-60.0, 140.0)
_EARLIEST_S2_MS = 140.0
_BEFORE_NEXT_BEAT_MS = 90.0
_USUAL_S2_SPREAD_MS = 80.0
_STRONG_SHARE = 0.6  # the aortic part of S2 comes first, but the pulmonary part may be a little louder
_LEAST_SOUND = 1.3  # times the envelope's median
_SOUND_REACH_MS = 20.0

_LOWEST_PULSE_FS_HZ = 40.0
_PULSE_BAND_HZ = (0.7, 18.0)
_PULSE_SMOOTHING_MS = 10.0
_UPSTROKE_WITHIN_MS = (40.0, 480.0)  # from the carotid artery to the toe
_LONGEST_RISE_MS = 110.0
_LEAST_PULSE_SIMILARITY = 0.6
_FOOT_REACH_MS = 30.0

_Finder = Callable[[Floats, float], Floats]  # from a run's beats and interval, a time in each


def find_heart_sounds(pcg: Channel, time_s: Floats) -> dict[str, Floats]:
    """The loudest moment of the first sound and the first strong one of the second, from each beat's time."""
    if pcg.fs_hz < _LOWEST_SOUND_FS_HZ:
        return {name: np.full(len(time_s), np.nan) for name in SOUND_COLUMNS}
    return {
        "s1_ms": _by_runs(pcg, _S1_BAND_HZ, time_s, _first_sound_ms),
        "s2_ms": _by_runs(pcg, _S2_BAND_HZ, time_s, _second_sound_ms),
    }


def find_pulse_foot(pulse: Channel, time_s: Floats) -> dict[str, Floats]:
    """The sharpest bend before the upstroke. A sensor whose pulse points down is turned over."""
    if pulse.fs_hz < _LOWEST_PULSE_FS_HZ or len(time_s) < _FEWEST_BEATS:
        return {"pulse_foot_ms": np.full(len(time_s), np.nan)}
    some_s = time_s[:: len(time_s) // _BEATS_AT_ONCE + 1]
    slope = np.median(_derivative(_read(pulse, _PULSE_BAND_HZ, some_s), 1), axis=0)
    sign = 1 if slope.max() >= -slope.min() else -1  # A pulse rises faster than it falls.
    return {
        "pulse_foot_ms": _by_runs(pulse, _PULSE_BAND_HZ, time_s, lambda rows, rr: _foot_ms(sign * rows, rr))
    }


def _read(channel: Channel, band_hz: tuple[float, float], time_s: Floats) -> Floats:
    length_ms = len(_AXIS_MS) * _STEP_MS
    return np.nan_to_num(read_beats(channel, band_hz, time_s, _AXIS_MS[0], length_ms, fs_hz=_FS_HZ))


def _by_runs(channel: Channel, band_hz: tuple[float, float], time_s: Floats, find: _Finder) -> Floats:
    found_ms = np.full(len(time_s), np.nan)
    if len(time_s) < _FEWEST_BEATS:
        return found_ms
    for part in np.array_split(np.arange(len(time_s)), len(time_s) // _BEATS_AT_ONCE + 1):
        rows = _read(channel, band_hz, time_s[part])
        for run in np.array_split(np.arange(len(part)), max(round(len(part) / _RUN_BEATS), 1)):
            found_ms[part[run]] = find(rows[run], 1000 * float(np.median(np.diff(time_s[part[run]]))))
    return found_ms


def _peaks_near(rows: Floats, at_ms: float, reach_ms: float) -> Floats:
    return _AXIS_MS[0] + _STEP_MS * highest_peak(rows, np.abs(_AXIS_MS - at_ms) <= reach_ms)


def _envelopes(rows: Floats) -> tuple[Floats, Floats]:
    """Of each beat, and of their median relative to its own."""
    envelopes = ndimage.gaussian_filter1d(np.abs(signal.hilbert(rows)), _ENVELOPE_SMOOTHING_MS / _STEP_MS)
    average = np.median(envelopes, axis=0)
    return envelopes, average / (np.median(average) or np.inf)


def _sound_peaks(average: Floats, earliest_ms: float, latest_ms: float) -> np.ndarray:
    peaks = signal.find_peaks(average, height=_LEAST_SOUND)[0]
    return peaks[(_AXIS_MS[peaks] >= earliest_ms) & (_AXIS_MS[peaks] <= latest_ms)]


def _first_sound_ms(rows: Floats, rr_ms: float) -> Floats:
    envelopes, average = _envelopes(rows)
    peaks = _sound_peaks(average, *_S1_WITHIN_MS)
    at_ms = _AXIS_MS[peaks[np.argmax(average[peaks])]] if len(peaks) else np.nan
    return _peaks_near(envelopes, at_ms, _SOUND_REACH_MS)


def _second_sound_ms(rows: Floats, rr_ms: float) -> Floats:
    envelopes, average = _envelopes(rows)
    peaks = _sound_peaks(average, _EARLIEST_S2_MS, rr_ms - _BEFORE_NEXT_BEAT_MS)
    if not len(peaks):
        return np.full(len(rows), np.nan)
    off = (_AXIS_MS[peaks] - usual_closure_ms(rr_ms)) / _USUAL_S2_SPREAD_MS
    strength = (average[peaks] - 1) * np.exp(-(off**2) / 2)
    first_strong = peaks[np.argmax(strength >= _STRONG_SHARE * strength.max())]
    return _peaks_near(envelopes, _AXIS_MS[first_strong], _SOUND_REACH_MS)


def _derivative(rows: Floats, order: int) -> Floats:
    return ndimage.gaussian_filter1d(rows, _PULSE_SMOOTHING_MS / _STEP_MS, order=order, truncate=6)


def _foot_ms(rows: Floats, rr_ms: float) -> Floats:
    slopes, bends = _derivative(rows, 1), _derivative(rows, 2)
    slope, bend = np.median(slopes, axis=0), np.median(bends, axis=0)
    earliest_ms, latest_ms = _UPSTROKE_WITHIN_MS
    within = (earliest_ms <= _AXIS_MS) & (min(latest_ms, rr_ms) >= _AXIS_MS)
    steepest_ms = _AXIS_MS[0] + _STEP_MS * highest_peak(slope[None], within)[0]
    foot_ms = _peaks_near(bend[None], steepest_ms - _LONGEST_RISE_MS / 2, _LONGEST_RISE_MS / 2)[0]
    similarity = np.mean(standardise(slopes) * standardise(slope), axis=1)
    return np.where(
        similarity >= _LEAST_PULSE_SIMILARITY, _peaks_near(bends, foot_ms, _FOOT_REACH_MS), np.nan
    )
