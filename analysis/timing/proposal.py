"""Where MC, IM, AO and AC probably are on an averaged dorsoventral beat."""

from itertools import pairwise

import numpy as np
from scipy import signal

from analysis.signals import Floats

LARGEST_WITHIN_MS = 200.0


def propose_systolic(wave: Floats, axis_ms: Floats, *, from_r: bool) -> dict[str, float]:
    """IM is the sharpest early trough, and MC and AO are the peaks on either side of it."""
    early = (axis_ms > -40) & (axis_ms < 200)
    prominence = 0.06 * np.ptp(wave[early])
    peaks = signal.find_peaks(wave, prominence=prominence)[0]
    earliest_ao_ms, spread_ms = (45, 35) if from_r else (0, 60)
    best, marks = 0.0, {}
    for mc, ao in pairwise(peaks):
        im = mc + int(np.argmin(wave[mc:ao]))
        if not earliest_ao_ms <= axis_ms[ao] <= 190 or axis_ms[ao] - axis_ms[im] > 90:
            continue
        fall, rise = wave[mc] - wave[im], wave[ao] - wave[im]
        score = np.sqrt(fall * rise) * np.exp(-0.5 * ((axis_ms[im] - 58) / spread_ms) ** 2)
        has_mc = axis_ms[im] - axis_ms[mc] <= 60
        score *= 1 if has_mc else 0.6
        if score > best:
            best, marks = score, {"im": float(axis_ms[im]), "ao": float(axis_ms[ao])}
            if has_mc:
                marks["mc"] = float(axis_ms[mc])
    return marks


def propose_ac(wave: Floats, sharp: Floats, axis_ms: Floats, centre_ms: float) -> float | None:
    """The first strong peak of the diastolic complex. `sharp` is `wave` without its slow swings."""
    peaks = signal.find_peaks(sharp)[0]
    peaks = peaks[(axis_ms[peaks] > centre_ms - 45) & (axis_ms[peaks] < centre_ms + 30)]
    if not len(peaks):
        return None
    bend = -np.diff(sharp, 2)[peaks - 1]
    found_ms = axis_ms[peaks[np.argmax(bend >= 0.8 * bend.max())]]
    shown_ms = axis_ms[signal.find_peaks(wave)[0]]
    return float(min(shown_ms[np.abs(shown_ms - found_ms) <= 6], default=found_ms))


def propose_largest(wave: Floats, axis_ms: Floats) -> float | None:
    """Ashouri's AO: the largest peak or trough of the first 200 ms."""
    peaks = signal.find_peaks(np.abs(wave))[0]
    peaks = peaks[(axis_ms[peaks] >= 0) & (axis_ms[peaks] <= LARGEST_WITHIN_MS)]
    return float(axis_ms[peaks[np.argmax(np.abs(wave[peaks]))]]) if len(peaks) else None
