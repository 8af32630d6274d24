"""What the marks are made from."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.channels import sensor_axes
from analysis.signals import Channel, Floats, Signals

_INTERVAL_MS = (200.0, 2000.0)
_ENOUGH_USABLE, _ENOUGH_USABLE_SHARE = 16, 0.2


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

    @property
    def axes(self) -> list[Channel]:
        """The scored channel, then the other axes of its sensor."""
        return [] if self.scg is None else sensor_axes(self.signals, self.scg)

    @property
    def interval_ms(self) -> Floats:
        """Before each beat, within what a heart can do. The first is given the second's."""
        rr_ms = 1000 * np.diff(self.time_s)
        return (
            np.r_[rr_ms[:1], rr_ms].clip(*_INTERVAL_MS) if len(rr_ms) else np.full(len(self.time_s), 1000.0)
        )

    def only(self, kept: NDArray[np.bool_]) -> "ScoredBeats":
        """The other beats stay for the intervals that they give, but are neither averaged nor marked."""
        return ScoredBeats(
            self.signals, self.scg, self.time_s, self.usable & kept, self.abnormal | ~kept, self.from_r
        )

    @property
    def is_legible(self) -> bool:
        """Whether enough single beats are usable for the averaged beat to be made of them alone."""
        usable, normal = np.count_nonzero(self.usable), np.count_nonzero(~self.abnormal)
        return bool(usable >= min(normal / 2, max(_ENOUGH_USABLE, _ENOUGH_USABLE_SHARE * normal)))
