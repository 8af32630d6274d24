"""A recording's signals and beats, as the plots get them."""

from collections.abc import Iterable
from typing import Annotated, Any, NotRequired, TypedDict

from analysis.beats.types import BeatType
from analysis.quality.alignment import Alignment
from analysis.signals import Floats
from analysis.table import COLUMNS
from scgweb.recordings.models import Beat
from scgweb.recordings.results.layers import Scale, ShownLane
from scgweb.recordings.traces import Trace
from scgweb.schema import Amended, IntRows

_COLUMN_TYPES: dict[str, Any] = {"FloatField": float, "BooleanField": bool, "CharField": str}


def beat_columns(names: Iterable[str]) -> dict[str, Any]:
    """Their types, from the model, so that a new column needs no line here."""
    fields: dict[str, Any] = {name: Beat._meta.get_field(name) for name in names}
    types = {name: _COLUMN_TYPES[field.get_internal_type()] for name, field in fields.items()}
    return {name: each | None if fields[name].null else each for name, each in types.items()}


class ShadedBeats(TypedDict):
    """Each list has a value for each beat."""

    time_s: Floats
    quality: Floats
    usable: Annotated[Floats, "1 or 0."]
    ao_ms: Floats
    ac_ms: Floats
    icg_b_ms: Floats
    icg_c_ms: Floats
    icg_x_ms: Floats
    q_ms: Floats
    s1_ms: Floats
    s2_ms: Floats
    pulse_foot_ms: Floats
    beat_type: list[BeatType | None]


class Window(TypedDict):
    traces: list[Trace]
    beats: ShadedBeats | None


class Trend(TypedDict):
    beats_per_point: Annotated[int, "Each value of the lists is the median of this many beats."]
    time_s: Floats


class QualityTrend(Trend):
    quality: Floats
    sqi: Floats
    sqi_own: Floats
    usable: Annotated[Floats, "1 or 0."]
    heart_rate_bpm: Floats


class OverlaidBeat(TypedDict):
    time_s: float
    usable: bool
    values: Floats


class Overlay(TypedDict):
    offset_ms: Floats
    unit: str
    template: Floats | None
    total: Annotated[int, "The beats in the stretch."]
    beats: list[OverlaidBeat]


class AlignedBeat(TypedDict):
    """Step `k` of the `path` pairs `beat[beat_index[k]]` with `template[template_index[k]]`."""

    offset_ms: Floats
    beat: Floats
    template: Floats
    path: Annotated[Alignment, Amended(matches=IntRows)]


class BeatTraces(TypedDict):
    scg: NotRequired[Trace]
    ecg: NotRequired[Trace]


class _Context(TypedDict):
    reason_text: str
    number: int
    previous_s: float | None
    next_s: float | None
    traces: BeatTraces
    sample_ms: float | None
    alignment: AlignedBeat | None


BeatInContext = Annotated[_Context, Amended(**beat_columns(COLUMNS))]


class Scene(TypedDict):
    run: int
    scale: Scale
    lanes: list[ShownLane]


class MappedBeats(TypedDict):
    """Each list has a value for each row of the heat map."""

    time_s: Floats
    ao_ms: Floats
    ac_ms: Floats


class AverageScene(Scene):
    mapped: MappedBeats
