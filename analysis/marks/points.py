"""The points that are marked. It needs no SciPy, so the server's models can use it."""

from dataclasses import dataclass
from typing import Literal

Point = Literal["mc", "im", "ao", "ac", "mo"]
POINTS = ("mc", "im", "ao", "ac", "mo")
CHOSEN_POINTS = ("ao", "ac")  # the others follow from these

Marks = dict[str, float | None]  # in ms from the beat's time; None where a point cannot be identified


@dataclass(frozen=True)
class Wave:
    ms: float
    probability: float
