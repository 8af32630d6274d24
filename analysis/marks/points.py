"""The points that are marked. It needs no SciPy, so the server's models can use it."""

from dataclasses import dataclass
from typing import Literal

from analysis.errors import InputError

Point = Literal["mc", "im", "ao", "ac", "mo"]
POINTS = ("mc", "im", "ao", "ac", "mo")
CHOSEN_POINTS = ("ao", "ac")  # the others follow from these

Marks = dict[str, float | None]  # in ms from the beat's time; None where a point cannot be identified


@dataclass(frozen=True)
class Wave:
    ms: float
    probability: float


def check_ac_after_ao(ao_ms: float | None, ac_ms: float | None) -> None:
    if ao_ms is not None and ac_ms is not None and ao_ms >= ac_ms:
        raise InputError("AC must come after AO.")


def merged(earlier: Marks, later: Marks) -> Marks:
    """The later marks, with those of the earlier that keep to the order."""

    def fits(point: str, ms: float | None) -> bool:
        return ms is None or all(
            at_ms is None or (POINTS.index(point) < POINTS.index(other)) == (ms < at_ms)
            for other, at_ms in later.items()
        )

    return {point: ms for point, ms in earlier.items() if fits(point, ms)} | later
