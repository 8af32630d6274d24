"""The points that follow from AO and AC on the averaged beat. Waves are upright, and on FINE_MS."""

import numpy as np
from scipy import signal

from analysis.marks.axis import FINE_MS
from analysis.signals import Floats

LARGEST_WITHIN_MS = 200.0

_IM_BEFORE_AO_MS = (6.0, 70.0)
_MC_BEFORE_IM_MS = (6.0, 60.0)
_EARLIEST_MC_MS = -10.0  # after R
_MO_AFTER_AC_MS = (30.0, 130.0)
_LEAST_MC_SHARE = 0.015  # of the range around it, for the point's prominence
_LEAST_MO_SHARE = 0.3
_AROUND_MS = 60.0
_SAME_PEAK_MS = 4.0


def _highest_peak_ms(
    wave: Floats, earliest_ms: float, latest_ms: float, least_share: float = 0.0
) -> float | None:
    around = (earliest_ms - _AROUND_MS <= FINE_MS) & (latest_ms + _AROUND_MS >= FINE_MS)
    if not around.any():
        return None
    peaks = signal.find_peaks(wave, prominence=least_share * np.ptp(wave[around]))[0]
    peaks = peaks[(FINE_MS[peaks] >= earliest_ms) & (FINE_MS[peaks] <= latest_ms)]
    return float(FINE_MS[peaks[np.argmax(wave[peaks])]]) if len(peaks) else None


def on_its_peak(wave: Floats, ms: float) -> float:
    """The mark, moved onto a peak of the wave as it is shown if there is one very near."""
    peak_ms = _highest_peak_ms(wave, ms - _SAME_PEAK_MS, ms + _SAME_PEAK_MS)
    return round(ms, 1) if peak_ms is None else peak_ms


def propose_before_ao(wave: Floats, ao_ms: float | None, *, from_r: bool) -> dict[str, float | None]:
    """IM is the deepest trough shortly before AO, and MC the highest peak shortly before that."""
    im_ms = mc_ms = None
    if ao_ms is not None:
        im_ms = _highest_peak_ms(-wave, ao_ms - _IM_BEFORE_AO_MS[1], ao_ms - _IM_BEFORE_AO_MS[0])
    if im_ms is not None:
        earliest_ms = max(im_ms - _MC_BEFORE_IM_MS[1], _EARLIEST_MC_MS if from_r else -np.inf)
        mc_ms = _highest_peak_ms(wave, earliest_ms, im_ms - _MC_BEFORE_IM_MS[0], _LEAST_MC_SHARE)
    return {"mc": mc_ms, "im": im_ms}


def propose_mo(wave: Floats, ac_ms: float | None) -> float | None:
    """The deepest trough after AC, if it stands out."""
    if ac_ms is None:
        return None
    return _highest_peak_ms(-wave, ac_ms + _MO_AFTER_AC_MS[0], ac_ms + _MO_AFTER_AC_MS[1], _LEAST_MO_SHARE)


def propose_largest(wave: Floats) -> float | None:
    """Ashouri's AO: the largest peak or trough of the first 200 ms."""
    return _highest_peak_ms(np.abs(wave), 0, LARGEST_WITHIN_MS)
