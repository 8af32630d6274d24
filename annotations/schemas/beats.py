"""Frozen beats, as raters and adjudicators get them."""

from typing import Annotated, Literal, NotRequired, TypedDict

from analysis.signals import Floats
from analysis.table import COLUMNS
from scgweb.recordings.results.layers import Scale, ShownLane
from scgweb.recordings.schemas.plots import beat_columns
from scgweb.recordings.schemas.timing import Point, Waveform
from scgweb.schema import Amended

MarkColumn = Literal["mc_ms", "im_ms", "ao_ms", "ac_ms", "mo_ms"]
Measure = Literal["score", MarkColumn]


class BeatView(TypedDict):
    traces: dict[Literal["scg", "ecg"], Waveform]
    length_ms: float | None
    sample_ms: float
    # A campaign of scgweb 0.1 has neither.
    scale: NotRequired[Scale]
    lanes: NotRequired[list[ShownLane]]


class Judgement(TypedDict):
    score: float | None
    mc_ms: float | None
    im_ms: float | None
    ao_ms: float | None
    ac_ms: float | None
    mo_ms: float | None
    unidentifiable: list[Point]
    not_a_beat: bool
    comment: str


class Judged(Judgement):
    revision: int


class OwnItem(BeatView):
    id: int
    state: Literal["to_do", "done", "skipped"]
    practice: bool
    suggestions: NotRequired[Annotated[dict[MarkColumn, float], "If the campaign shows them."]]
    annotation: Judged | None


class OwnQueue(TypedDict):
    items: list[OwnItem]
    to_do: int
    done: int
    skipped: int
    recent: list[int]


class Feedback(TypedDict):
    reference: Judged | None


class Disagreement(TypedDict):
    beat: int
    subject: str
    activity: str
    raters: int
    ranges: Annotated[
        dict[Literal[Measure, "not_a_beat"], float | None], "Null where fewer than two raters gave a value."
    ]


class Disagreements(TypedDict):
    open: list[Disagreement]
    settled: list[Disagreement]


class RatersAnswer(Judgement):
    """Blind, it has no `rater` or `revision`."""

    rater: NotRequired[str]
    repeat: bool
    revision: NotRequired[int]


class Final(Judged):
    by: str
    machine_seen: bool | None


class _Provenance(TypedDict):
    marks_guided: Annotated[bool, "The automatic marks followed a person's on the averaged beat."]
    code_version: str
    templates: str


MachineValues = Annotated[
    _Provenance,
    Amended(partial=True, **beat_columns((*COLUMNS, "base_quality"))),
    "The beat's values when it was frozen. It lacks the columns that came later.",
]


class AdjudicatedBeat(BeatView):
    """Blind, it has no `recording`, `time_s` or `machine`."""

    id: int
    recording: NotRequired[int]
    time_s: NotRequired[float]
    activity: str
    practice: bool
    machine: NotRequired[MachineValues]
    annotations: list[RatersAnswer]
    pooled: Annotated[dict[Measure, float | None], "Empty for a practice beat."]
    final: Final | None


class SampledBeat(TypedDict):
    subject: str
    quality: float | None
    values: Floats


Tally = Annotated[list[tuple[str, int]], "Pairs of a name and its number of beats."]


class SamplePreview(TypedDict):
    beats: int
    subjects: Tally
    activities: Tally
    quality: Tally
    examples: list[SampledBeat]


class AddedPractice(TypedDict):
    campaign: int
    beat: int


class MachineScores(TypedDict):
    time_s: float
    sqi: float | None
    sqi_own: float | None
    sqi_dtw: float | None
    quality: float | None
