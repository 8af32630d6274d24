"""The types of the JSON that the API sends about models. Their docstrings go into its schema."""

from typing import Annotated, Any, Literal, NotRequired, TypedDict

from analysis.signals import Floats
from scgweb.library.trajectory import Trajectory
from scgweb.recordings.schemas.plots import Trend
from scgweb.recordings.stage_results import ModelFinding
from scgweb.schema import FloatRows

Settings = Annotated[dict[str, Any], "Each kind of model has its own; see the manual."]
Evaluation = Annotated[dict[str, Any], "Each kind of model has its own. It may be partial while training."]
FromItsFile = Annotated[dict[str, Any], "Of an imported model: whatever its file held."]


class TrainingRecording(TypedDict):
    id: int
    name: str
    subject: str
    run: int | None


class FromRecordings(TypedDict):
    recordings: list[TrainingRecording]
    subjects: int
    code_version: str


class FromScores(TypedDict):
    """Of a fit of `quality`."""

    campaign: int
    campaign_name: str
    beats: int
    subjects: int
    raters: list[str]


class PlacementVerdict(TypedDict):
    """The optional keys come once the stage is done."""

    state: Literal["pending", "running", "done", "skipped", "failed"]
    message: str
    decision: NotRequired[Literal["accepted", "refused", "uncertain", "none"]]
    text: NotRequired[str]
    findings: NotRequired[list[ModelFinding]]


class FactorPair(TypedDict):
    """The two factors, counted from 1, along which the beats move most nearly in a line."""

    factors: tuple[int, int]
    r2: float


class FactorPath(TypedDict):
    time_s: Floats
    x: Floats
    y: Floats


class Reconstructions(TypedDict):
    """A row for each of `time_s`, from 0 to `window_ms`."""

    time_s: Floats
    inputs: FloatRows
    reconstructions: FloatRows


class EstimateTrend(Trend):
    sgfe_error: Floats
    sgfe_ao_ms: Floats
    sgfe_ac_ms: Floats
    ao_ms: Floats
    ac_ms: Floats
    icg_b_avg_ms: Floats
    icg_x_avg_ms: Floats
    pulse_foot_ms: Floats
    s2_ms: Floats


class Encoded(TypedDict):
    state: Literal["done"]
    model: str
    weights_id: str
    space: NotRequired[Annotated[str | None, "Recordings with the same one share a projection."]]
    encoded: int
    error: float
    mean_beat_error: float
    window_ms: float
    estimated: bool
    estimates_note: str
    session: Trajectory | None
    pair: FactorPair
    trajectory: FactorPath
    examples: Reconstructions
    trend: EstimateTrend


class NotEncoded(TypedDict):
    state: Literal["pending", "running", "skipped", "failed"]
    message: str


class FactorGroup(TypedDict):
    recording: int
    name: str
    subject: str
    position: str
    x: Floats
    y: Floats


class FactorComparison(TypedDict):
    model: str
    simulated: bool
    shares: Annotated[Floats | None, "Of the variance, along `x` and `y`."]
    groups: list[FactorGroup]
