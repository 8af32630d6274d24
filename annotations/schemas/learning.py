"""What is learnt from a campaign's scores."""

from typing import Annotated, NotRequired, TypedDict

from analysis.agreement.advice import Advice
from analysis.agreement.learning import Roc
from scgweb.recordings.schemas.dashboard import SeparationCurve
from scgweb.schema import Amended


class PresentCutoff(TypedDict):
    threshold: float
    simulated: bool
    fit: Annotated[str | None, "The active fit of `quality`."]
    cutoff: Annotated[float, "The study's, as it is now."]
    outdated_recordings: int


class CutoffSuggestion(PresentCutoff):
    roc: Annotated[Roc, Amended(study_beats=int, kept=list[int])] | None
    advice: Advice | None
    message: str


class AdoptedCutoff(TypedDict):
    cutoff: float
    simulated: bool
    analysing: int


class FitErrors(TypedDict):
    mean_absolute_error: float
    rmse: float
    r2: float


class SubjectError(TypedDict):
    subject: str
    error: float
    trivial_error: float


class FitEvaluation(TypedDict):
    """A fit of scgweb 0.1 has no `trivial` or `by_subject`."""

    held_out: FitErrors
    unfitted: FitErrors
    trivial: NotRequired[str]
    by_subject: NotRequired[list[SubjectError]]
    kept: Annotated[float, "Of the rated beats, the share that reaches the default cutoff."]
    kept_unfitted: float


class AgainstRaters(TypedDict):
    """It has either `pairs` of activities and the `curve`, or what is `missing`."""

    simulated: bool
    raters: int
    simulated_raters: bool
    simulated_raters_left_out: int
    pairs: NotRequired[list[list[str]]]
    curve: NotRequired[SeparationCurve]
    missing: NotRequired[str]
