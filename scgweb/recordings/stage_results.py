"""What each stage after `ready` keeps in its row, as a JSON object with these keys and a `version`.

A stage that has not finished reads as the defaults. So does a field that is younger than the row.
"""

import types
import typing
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from functools import cache
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np

from analysis.marks.points import Marks, Wave
from analysis.signals import Floats
from analysis.warning import CodedWarning, from_stored
from scgweb.rendering import plain

_hints_of = cache(typing.get_type_hints)


def _typed(hint: Any, stored: Any) -> Any:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if stored is None:
        return None
    if hint is CodedWarning:
        return from_stored(stored)
    if origin is types.UnionType:
        return _typed(arguments[0], stored)
    if origin is list:
        return [_typed(arguments[0], each) for each in stored]
    if origin is dict:
        return {key: _typed(arguments[1], each) for key, each in stored.items()}
    if isinstance(hint, type) and is_dataclass(hint):
        hints, known = _hints_of(hint), [each.name for each in fields(hint) if each.name in stored]
        return hint(**{name: _typed(hints[name], stored[name]) for name in known})
    return stored


@dataclass(frozen=True)
class StageResult:
    VERSION: ClassVar[int] = 2  # Rows of version 1 do not state it.

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any] | None) -> Self:
        return _typed(cls, stored or {})

    def to_stored(self) -> dict[str, Any]:
        return plain(self) | {"version": self.VERSION}


@dataclass(frozen=True)
class WavesResult(StageResult):
    group: str = ""  # the same for those of a subject's recordings that are marked together
    device: str = ""  # the same for those of a study's that have one sign
    upright_odds: float = 0.0


@dataclass(frozen=True)
class TimeAxis:
    start_s: float
    step_s: float

    def times_ms(self, count: int) -> Floats:
        return 1000 * (self.start_s + self.step_s * np.arange(count))


@dataclass(frozen=True)
class Candidates:
    best: Wave
    runner_up: Wave


@dataclass(frozen=True)
class FoundPolarity:
    inverted: bool
    probability: Annotated[
        float | None, "Null if a person set it, here or for another recording of the subject."
    ]


@dataclass(frozen=True)
class TimingResult(StageResult):
    percentiles: dict[str, list[float] | None] = field(default_factory=dict)
    icg: str | None = None
    # These need an averaged beat.
    average: TimeAxis | None = None
    proposed_ms: Marks = field(default_factory=dict)
    marks_ms: Marks = field(default_factory=dict)
    sources: dict[str, str] = field(default_factory=dict)
    marks_revision: int = 0
    marked_by: str | None = None
    marked_with: list[int] = field(default_factory=list)  # the other recordings that had a say
    cautions: list[CodedWarning] = field(default_factory=list)
    from_windows: bool = False  # too few beats are legible, so the percentiles are of windows
    corrected_in_windows: list[str] = field(
        default_factory=list
    )  # points that a person moved from a window on
    # And these, waves that could be told.
    waves: dict[str, Candidates] = field(default_factory=dict)
    doubtful: list[str] = field(default_factory=list)
    withheld: list[str] = field(default_factory=list)
    polarity: FoundPolarity | None = None
    disputed: list[str] = field(
        default_factory=list
    )  # approved points that the machine would now put elsewhere
    study_sign: int = 0  # 1 or -1, if the study's sensor as a whole had one

    def to_stored(self) -> dict[str, Any]:
        """Without the keys that it has no averaged beat or no waves for."""
        stored = super().to_stored() | {"cautions": [each.fields() for each in self.cautions]}
        names = [each.name for each in fields(self)]
        if self.average is None or not self.waves:
            for name in names[names.index("waves" if self.average else "average") :]:
                del stored[name]
        return stored

    def source_of(self, point: str) -> str:
        """Version 0.1 kept only whether a person had marked them all."""
        return self.sources.get(point) or ("person" if self.marked_by else "machine")

    @property
    def doubts(self) -> list[str]:
        """In words, all that a reviewer should check."""
        points = " and ".join(point.upper() for point in self.doubtful)
        return [*self.cautions, *([f"{points} may be on the wrong wave."] if points else [])]


@dataclass(frozen=True)
class ModelFinding:
    kind: str
    model: int
    model_label: str
    of_position: bool
    text: str
    label: Annotated[str | None, "A classifier's verdict; null when it is uncertain."]
    acceptable: Annotated[bool | None, "Its say in what is usable; null if it has none."]
    details: Annotated[dict[str, Any], "Each kind of model has its own."]


Decision = Literal["accepted", "refused", "uncertain", "none"]


@dataclass(frozen=True)
class PlacementResult(StageResult):
    decision: Decision = "none"
    text: str = ""
    findings: list[ModelFinding] = field(default_factory=list)


@dataclass(frozen=True)
class HmmResult(StageResult):
    """The figures of analysis.beats.agreement.BeatAgreement."""

    beats: int = 0
    intervals: int = 0
    lag_ms: float | None = None
    f1: float = 0.0
    sensitivity: float = 0.0
    precision: float = 0.0
    median_error_ms: float | None = None
    bias_ms: float | None = None
    limits_ms: list[float | None] = field(default_factory=list)
    hits: int = 0
    false: int = 0
    missed: int = 0
    judged: list[bool] = field(default_factory=list)
    matched: list[bool] = field(default_factory=list)


@dataclass(frozen=True)
class SensorFactors:
    position: str
    sample: list[list[float]]  # the factors of some of its beats


@dataclass(frozen=True)
class FactorsResult(StageResult):
    model: str = ""
    weights_id: str = ""
    space: str | None = None  # the analysed sensor's projection
    # By its id, the channels that each projection was fitted to. Version 1 did not keep them.
    projections: dict[str, Any] = field(default_factory=dict)
    encoded: int = 0
    error: float | None = None
    mean_beat_error: float | None = None
    window_ms: float | None = None
    estimated: bool = False
    estimates_note: str = ""
    sensors: list[SensorFactors] = field(default_factory=list)
