"""What every reader returns and every algorithm takes."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Role = Literal["scg", "gyro", "ecg", "icg", "resp", "pcg", "pulse", "other"]
Polarity = Literal["auto", "upright", "inverted"]  # Upright, AO is a peak of the SCG.
REFERENCE_ROLES: tuple[Role, ...] = ("icg", "pcg", "pulse")  # what the SCG's marks are compared with

CENTRE = "centre"
POSITIONS = (CENTRE, "left", "right", "top", "bottom")
ACTIVITIES = ("rest", "recovery", "walking", "squatting")


@dataclass(frozen=True, eq=False)
class Channel:
    """Evenly spaced samples in physical units, with NaN wherever nothing was recorded.

    Sample `i` was taken at `start_s + i / fs_hz`, counted from the recording's first sample.
    `samples` may be a read-only memory map of a whole day, so work on it by slices.
    """

    name: str
    samples: Floats
    fs_hz: float
    unit: str = ""
    role: Role = "other"
    axis: str = ""  # "x", "y", "z" (dorsoventral), or unknown
    position: str = ""  # one of POSITIONS, the lab's own word, or unknown
    start_s: float = 0.0

    @property
    def sensor(self) -> str:
        """A subject's recordings are marked together if their channels agree in this."""
        return "/".join((self.role, self.axis, self.position or CENTRE))

    @property
    def device(self) -> str:
        """Within a study, channels that agree in this are taken to have one sign."""
        return f"{self.sensor}/{self.unit}"

    @property
    def end_s(self) -> float:
        return self.start_s + len(self.samples) / self.fs_hz


@dataclass(frozen=True)
class Span:
    """A labelled stretch of a recording."""

    start_s: float
    end_s: float
    label: str


@dataclass(frozen=True, eq=False)
class Signals:
    """One recording. Channel names are unique."""

    channels: tuple[Channel, ...]
    warnings: tuple[str, ...] = ()
    spans: tuple[Span, ...] = ()
    stretch: float = 1.0  # the files' own rate over the one that the user gave

    @property
    def duration_s(self) -> float:
        return max((channel.end_s for channel in self.channels), default=0.0)

    def named(self, name: str) -> Channel:
        return {channel.name: channel for channel in self.channels}[name]

    def with_role(self, *roles: Role) -> list[Channel]:
        return [channel for channel in self.channels if channel.role in roles]
