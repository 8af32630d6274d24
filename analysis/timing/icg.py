"""The B, C and X points of the impedance cardiogram, dZ/dt."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from analysis.quality.windows import SAMPLE_MS, standardise
from analysis.signals import Channel, Floats
from analysis.timing.ensembles import highest_peak, read_beats, rolling_averages, rolling_groups

COLUMNS = ("icg_b_ms", "icg_c_ms", "icg_x_ms", "icg_b_avg_ms", "icg_x_avg_ms")
ICG_BAND_HZ = (0.8, 35.0)

_AXIS_MS = np.arange(-40, 600, SAMPLE_MS)
_BLOCK = 4096


@dataclass(frozen=True, eq=False)
class IcgPoints:
    columns: dict[str, Floats]  # a value for each beat, counted from its `time_s`


def find_icg_points(icg: Channel, time_s: ArrayLike, *, average_beats: int = 6) -> IcgPoints:
    times = np.asarray(time_s, dtype=float)
    columns: dict[str, Floats] = {name: np.full(len(times), np.nan) for name in COLUMNS}
    return IcgPoints(columns)


def choose_icg(channels: list[Channel], time_s: Floats) -> Channel | None:
    return channels[0] if channels else None
