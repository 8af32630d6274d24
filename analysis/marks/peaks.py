"""From a belief over the averaged beat to one of its waves."""

import numpy as np
from scipy import ndimage, signal

from analysis.marks.averaged_beat import AveragedBeat
from analysis.marks.axis import AXIS_MS, FINE_MS, fine
from analysis.quality.windows import SAMPLE_MS
from analysis.signals import Floats

TURN_BAND_HZ = (8.0, 42.0)
SHOWN_BAND_HZ = (2.0, 42.0)
SNAP_MS = {"ao": 12.0, "ac": 5.0}
_MODE_SMOOTHING_MS = 6.0
_MODE_WIDTH_MS = 10.0


def mode_ms(belief: Floats) -> float:
    """The middle of the heaviest hump."""
    ms = AXIS_MS[np.argmax(ndimage.gaussian_filter1d(belief, _MODE_SMOOTHING_MS / SAMPLE_MS))]
    for _ in range(4):
        ms = np.average(
            AXIS_MS, weights=belief * np.exp(-0.5 * ((AXIS_MS - ms) / _MODE_WIDTH_MS) ** 2) + 1e-300
        )
    return float(ms)


def nearest_peak_ms(average: AveragedBeat, sign: float, ms: float, within_ms: float) -> float | None:
    """The peak that one sees; or, where a slow swing has made it a shoulder, the sharper band's."""
    for band_hz in (SHOWN_BAND_HZ, TURN_BAND_HZ):
        peaks_ms = FINE_MS[signal.find_peaks(sign * fine(average.band(band_hz).real))[0]]
        if len(near_ms := peaks_ms[np.abs(peaks_ms - ms) <= within_ms]):
            return float(near_ms[np.argmin(np.abs(near_ms - ms))])
    return None
