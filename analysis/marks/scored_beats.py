"""What the marks are made from."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.signals import Channel, Floats, Signals


@dataclass(frozen=True, eq=False)
class ScoredBeats:
    signals: Signals
    scg: Channel | None  # the channel that was scored, if any
    time_s: Floats
    usable: NDArray[np.bool_]
    abnormal: NDArray[np.bool_]  # never averaged
    from_r: bool  # the times are R peaks, and not only near them

    @classmethod
    def at_r_peaks(
        cls, signals: Signals, scg: Channel | None, r_s: ArrayLike, usable: ArrayLike = True
    ) -> "ScoredBeats":
        """For beats that are known, and normal."""
        time_s = np.asarray(r_s, dtype=float)
        every = np.ones(len(time_s), dtype=bool)
        return cls(signals, scg, time_s, every & np.asarray(usable, dtype=bool), ~every, from_r=True)
