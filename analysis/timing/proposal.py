"""Where MC, IM, AO and AC probably are on an averaged dorsoventral beat."""

from itertools import pairwise

import numpy as np
from scipy import signal

from analysis.signals import Floats

LARGEST_WITHIN_MS = 200.0


def propose_systolic(wave: Floats, axis_ms: Floats, *, from_r: bool) -> dict[str, float]:
    """IM is the sharpest early trough, and MC and AO are the peaks on either side of it."""
    early = (axis_ms > -40) & (axis_ms < 200)
    size = np.ptp(wave[early])
    strong, slight = (signal.find_peaks(wave, prominence=share * size)[0] for share in (0.06, 0.015))
    earliest_mc_ms, usual_im_ms, spread_ms = (-10, 58, 35) if from_r else (-100, 40, 60)
    best, marks = 0.0, {}
    for previous, ao in pairwise([0, *strong]):
        if not 0 <= axis_ms[ao] <= 190:
            continue
        rising = previous + np.flatnonzero(axis_ms[previous:ao] >= axis_ms[ao] - 90)
        im = rising[np.argmin(wave[rising])]
        falling = previous + np.flatnonzero(axis_ms[previous : im + 1] >= axis_ms[im] - 60)
        fall, rise = wave[falling].max() - wave[im], wave[ao] - wave[im]
        lateness = (axis_ms[im] - usual_im_ms) / spread_ms
        slowness = max(axis_ms[ao] - axis_ms[im] - 30, 0) / 40
        haste = max(60 - axis_ms[ao], 0) / 15 if from_r else 0  # a peak so soon after R is usually MC
        closures = np.intersect1d(slight, falling[axis_ms[falling] >= earliest_mc_ms])
        plausibility = np.exp(-(lateness**2 + slowness**2 + haste**2) / 2)
        score = np.sqrt(fall * rise) * plausibility * (1 if len(closures) else 0.7)
        if score > best:
            best, marks = score, {"im": float(axis_ms[im]), "ao": float(axis_ms[ao])}
            if len(closures):
                marks["mc"] = float(axis_ms[closures[np.argmax(wave[closures])]])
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
