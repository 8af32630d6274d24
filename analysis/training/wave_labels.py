"""What the wave network learns from. All labels are model-labelled: rules and programs made them."""

from itertools import pairwise

import numpy as np
from scipy import ndimage, signal

from analysis.marks.averaged_beat import AveragedBeat
from analysis.marks.axis import FINE_MS, fine, usual_closure_ms

_SHOWN_BAND_HZ = (2.0, 42.0)
_SHARP_BAND_HZ = (8.0, 40.0)
_PEAK_SHARES = (0.06, 0.015)  # of the systolic complex's range: the least prominence of AO, and of MC
_LATEST_AO_MS, _LONGEST_RISE_MS, _LONGEST_FALL_MS = 190.0, 90.0, 60.0
# Each a usual value and a spread. A peak very soon after R is usually MC.
_IM_MS, _RISE_MS, _SOONEST_AO_MS = (58.0, 35.0), (30.0, 40.0), (60.0, 15.0)
_WITHOUT_MC = 0.7
_SOUND_REACH_MS = 95.0
_SHORTEST_EJECTION_MS = 140.0
_LEAST_SOUND = 0.12  # its envelope's rise above the noise
_SHORTEST_RR_MS = 460.0  # at rest, a faster heart is an arrhythmia, whose systole shortens less
_STRONG_SHARE = 0.6
_GUESS_SPREAD_MS = 18.0


def sternal_ao_ms(average: AveragedBeat) -> float:
    """The peak after the sharpest early trough, IM, with the SCG's sign taken as recorded."""
    wave = fine(average.band(_SHOWN_BAND_HZ).real)
    size = np.ptp(wave[(FINE_MS > -40) & (FINE_MS < 200)])
    strong, slight = (signal.find_peaks(wave, prominence=share * size)[0] for share in _PEAK_SHARES)
    scores = {np.nan: 0.0}
    for previous, ao in pairwise([0, *strong]):
        if not 0 <= FINE_MS[ao] <= _LATEST_AO_MS:
            continue
        rising = previous + np.flatnonzero(FINE_MS[previous:ao] >= FINE_MS[ao] - _LONGEST_RISE_MS)
        im = rising[np.argmin(wave[rising])]
        falling = previous + np.flatnonzero(FINE_MS[previous : im + 1] >= FINE_MS[im] - _LONGEST_FALL_MS)
        sharpness = np.sqrt((wave[falling].max() - wave[im]) * (wave[ao] - wave[im]))
        lateness = (FINE_MS[im] - _IM_MS[0]) / _IM_MS[1]
        slowness = max(FINE_MS[ao] - FINE_MS[im] - _RISE_MS[0], 0) / _RISE_MS[1]
        haste = max(_SOONEST_AO_MS[0] - FINE_MS[ao], 0) / _SOONEST_AO_MS[1]
        has_mc = np.isin(slight, falling[FINE_MS[falling] >= -10]).any()
        plausibility = np.exp(-(lateness**2 + slowness**2 + haste**2) / 2) * (1 if has_mc else _WITHOUT_MC)
        scores[float(FINE_MS[ao])] = sharpness * plausibility
    return max(scores, key=scores.__getitem__)


def sternal_ac_ms(average: AveragedBeat, ao_ms: float) -> float:
    """The first strong peak of the second heart sound as the sensor's axes hear it, if it is clear."""
    expected_ms = usual_closure_ms(max(average.rr_ms, _SHORTEST_RR_MS))
    sound = fine(ndimage.gaussian_filter1d(average.pooled[-1], 1))
    peaks, found = signal.find_peaks(sound, prominence=0.02)
    near = np.abs(FINE_MS[peaks] - expected_ms) < _SOUND_REACH_MS
    near &= FINE_MS[peaks] > ao_ms + _SHORTEST_EJECTION_MS
    if not near.any() or found["prominences"][near].max() < _LEAST_SOUND:
        return np.nan
    rise = sound[peaks[near]] - 1
    return float(FINE_MS[peaks[near][np.argmax(rise >= _STRONG_SHARE * rise.max())]])


def exercise_ao_ms(average: AveragedBeat, s2_ms: float, carotid_ms: float) -> float:
    """The strong peak nearest to where the two references put AO.

    Both overstate its changes, hence slopes under 1. The lines were read off plots of the averaged beats.
    """
    qrs_ms = average.qrs_ms
    guesses_ms = np.array([32 + 0.55 * (carotid_ms - qrs_ms), 85 + 0.3 * (s2_ms - qrs_ms - 270)])
    if np.isnan(guesses_ms).all():
        return np.nan
    wave = fine(average.band(_SHARP_BAND_HZ).real)
    peaks, found = signal.find_peaks(wave, prominence=0)
    off = (FINE_MS[peaks] - qrs_ms - np.nanmean(guesses_ms)) / _GUESS_SPREAD_MS
    return float(FINE_MS[peaks[np.argmax(np.log(found["prominences"]) - off**2 / 2)]])
