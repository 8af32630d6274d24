"""The time axis of the averaged beat. It counts from each beat's `time_s`."""

from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from analysis.quality.windows import SAMPLE_MS
from analysis.signals import Floats

START_MS = -160.0
LENGTH_MS = 840.0
AXIS_MS = np.arange(START_MS, START_MS + LENGTH_MS, SAMPLE_MS)
FINE_MS = np.arange(AXIS_MS[0], AXIS_MS[-1] + 0.5)


def sample_at(ms: float) -> int:
    return round((ms - START_MS) / SAMPLE_MS)


def fine(wave: Floats) -> Floats:
    """From AXIS_MS to FINE_MS."""
    return CubicSpline(AXIS_MS, wave)(FINE_MS)


def usual_closure_ms(rr_ms: Any) -> Any:
    """R-to-AC as the heart rate alone suggests it. A weak prior: at one rate, people differ by 50 ms."""
    return 515 - 2 * np.clip(60_000 / rr_ms, 45, 170)
