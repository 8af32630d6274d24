"""A study's dashboard."""

from typing import Annotated, Literal, NotRequired, TypedDict

from analysis.agreement.separation import Curve
from analysis.signals import Floats
from scgweb.schema import Amended, FloatRows

Status = Literal["queued", "running", "needs_input", "ready", "failed"]
SeparationCurve = Annotated[
    Curve,
    Amended(significant_share=FloatRows),
    "Each list has a value for each `size`. That of `significant_share` is a share for each of the `pairs`.",
]


class Page(TypedDict):
    count: int
    page: int
    pages: int


class Problem(TypedDict):
    kind: Annotated[str, "Such as failed, needs_input, failed_stage, few_usable, doubtful or warning."]
    text: str
    severity: Literal["serious", "note"]


class NeedsAttention(TypedDict):
    id: int
    name: str
    simulated: bool
    status: Status
    subject: str
    problems: list[Problem]


class AttentionPage(Page):
    rows: list[NeedsAttention]


class FirstAttentionPage(AttentionPage):
    only_warned: Annotated[int, "Of `count`, those with nothing worse than a warning."]
    only_noted: Annotated[int, "Of those, the ones with no serious warning."]


class Group(TypedDict):
    label: str
    subject: NotRequired[Annotated[int, "An activity has none."]]
    beats: int
    usable: int
    percentiles: Floats


class GroupPage(Page):
    rows: list[Group]


class Analysed(TypedDict):
    real: int
    simulated: int


class PoolCounts(TypedDict):
    simulated: bool
    statuses: dict[Status, int]
    analysed: Analysed
    recordings: int
    pending: int
    subjects: int
    beats: int
    usable: int
    usable_time: float | None


class ExampleBeat(TypedDict):
    recording: int
    name: str
    subject: str
    time_s: float
    value: float
    unit: str
    values: Floats | list[float]


class ActivityExamples(TypedDict):
    label: str
    top: list[ExampleBeat]
    median: list[ExampleBeat]
    bottom: list[ExampleBeat]


class Examples(TypedDict):
    start_ms: float
    step_ms: float
    activities_left_out: int
    activities: list[ActivityExamples]


class Friedman(TypedDict):
    statistic: float
    degrees_of_freedom: int
    p: float


class PairTest(TypedDict):
    activities: list[str]
    medians: Floats
    p: float
    p_holm: float


class ActivityTests(TypedDict):
    activities: list[str]
    activities_left_out: int
    subjects: int
    subjects_left_out: int
    friedman: Friedman
    pairs: list[PairTest]


class Missing(TypedDict):
    missing: Annotated[str, "What it would take to work this out."]


class Overview(PoolCounts):
    measure: str
    attention: FirstAttentionPage
    groups: dict[Literal["activity", "subject", "session"], GroupPage]
    examples: Examples
    tests: ActivityTests | Missing


class Groups(PoolCounts, GroupPage):
    measure: str


class AgainstTemplates(PoolCounts):
    """It has either `pairs` of activities and both curves, or what is `missing`."""

    template_set: str
    not_sampled: int
    pairs: NotRequired[list[list[str]]]
    dtfm: NotRequired[SeparationCurve]
    dtw: NotRequired[SeparationCurve]
    missing: NotRequired[str]
