"""The agreement report. A locked campaign keeps its own as JSON, so a key added later is NotRequired."""

from typing import Annotated, NotRequired, TypedDict

from analysis.agreement.bootstrap import Estimate
from annotations.reports.conclusions import Conclusion
from scgweb.recordings.schemas.timing import Point

PerBeat = Annotated[list[float | None], "A value for each of `beats.id`."]


class Counts(TypedDict):
    beats: int
    rated_beats: int
    subjects: int
    raters: int
    ratings: int


class ReportedBeats(TypedDict):
    id: list[int]
    activity: list[str]


class Figures(TypedDict):
    beats: int
    note: Annotated[str, "Why figures are null, if they are."]


class Fit(Figures):
    slope: Estimate
    intercept: Estimate
    r2: Estimate
    spearman: Estimate


class ActivityFit(Fit):
    activity: str


class AutomaticScore(TypedDict):
    column: str
    label: str
    values: PerBeat
    overall: Fit
    by_activity: list[ActivityFit]


class Reliability(Figures):
    icc: Estimate
    icc_average: Estimate
    alpha: Estimate
    kappa: Estimate


class Standing(TypedDict):
    beats: int
    bias: Estimate
    mean_error: Estimate
    pearson: NotRequired[Estimate]
    kappa: NotRequired[Estimate]


class RaterStanding(Standing):
    """One against each of the others. Only scores have `pearson` and `kappa`, and a machine no repeats."""

    name: str
    kind: Annotated[str, "A rater's kind, or `machine`."]
    repeats: NotRequired[int]
    repeatability: NotRequired[Estimate]


class ScoreAgreement(TypedDict):
    consensus: PerBeat
    automatic: list[AutomaticScore]
    between_raters: Reliability
    with_machine: Reliability | None
    raters: list[RaterStanding]


class BlandAltman(Figures):
    bias_ms: Estimate
    limits_ms: list[Estimate]
    mean_error_ms: Estimate


class BetweenRaters(BlandAltman):
    first_ms: PerBeat
    second_ms: PerBeat


class Reference(BlandAltman):
    column: str
    label: str
    values_ms: PerBeat


class MarkAgreement(TypedDict):
    consensus_ms: PerBeat
    between_raters: BetweenRaters
    references: list[Reference]
    raters: list[RaterStanding]


class Report(TypedDict):
    conclusions: NotRequired[list[Conclusion]]
    counts: Counts
    cautions: list[str]
    methods: str
    beats: ReportedBeats
    score: ScoreAgreement | None
    marks: dict[Point, MarkAgreement]
