"""What a study learns from a campaign's scores: its usable cutoff, and a fit of `quality`."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from django.db.models import Count, F, QuerySet
from django.db.models.functions import Floor

from analysis.agreement import learning
from analysis.agreement.advice import advise_cutoff
from analysis.errors import InputError
from analysis.quality import DEFAULT_CUTOFF
from analysis.signals import Floats
from annotations.models import Campaign, Rater
from annotations.reports import ratings
from annotations.schemas.learning import CutoffSuggestion, PresentCutoff
from scgweb.library import versions
from scgweb.library.models import TrainedModel
from scgweb.recordings import storage
from scgweb.recordings.models import REJECTED, Beat, Recording
from scgweb.rendering import plain
from scgweb.studies.models import Study, User

KIND = "quality"


@dataclass(frozen=True, eq=False)
class _Scored:
    """The beats that have both a consensus score and the machine's values."""

    columns: dict[str, np.ndarray]
    scores: Floats
    subjects: np.ndarray
    raters: list[str]
    simulated: bool


def _scored(campaign: Campaign) -> _Scored:
    rated = ratings.load(campaign)
    scores = rated.consensus("score")
    columns = {name: rated.machine.get(name, np.full(len(scores), np.nan)) for name in learning.FEATURES}
    reasons = dict(campaign.beats.values_list("id", "machine__reason"))
    columns["reason"] = np.array([reasons[beat] or "" for beat in rated.beat_id.tolist()], dtype=str)
    kept = np.isfinite(scores) & np.isfinite(columns["base_quality"])
    took_part = np.isfinite(rated.first["score"][kept]).any(axis=0)
    raters = [rated.raters[index] for index in np.flatnonzero(took_part)]
    return _Scored(
        {name: values[kept] for name, values in columns.items()},
        scores[kept],
        rated.subject[kept],
        [rater.name for rater in raters],
        bool(rated.simulated[kept].any()) or any(rater.kind == Rater.Kind.SIMULATED for rater in raters),
    )


def _analysed(study: Study, simulated: bool) -> QuerySet[Recording]:
    """The analysed recordings to which something learnt from real, or from simulated, data may apply."""
    recordings = Recording.analysed_in(study.pk).filter(excluded=False)
    return recordings.filter(simulated=True) if simulated else recordings


def _beats_kept(recordings: QuerySet[Recording]) -> dict[str, Any]:
    beats = Beat.objects.filter(run__in=recordings.values("run")).exclude(reason=REJECTED).order_by()
    steps = len(learning.CUTOFFS) - 1
    counts = np.zeros(steps + 1, dtype=int)
    soft = beats.filter(reason__in=learning.SOFT_REASONS, quality__isnull=False)
    for step, count in soft.values_list(Floor(F("quality") * steps)).annotate(Count("id")):
        counts[int(step)] = count
    return {"study_beats": beats.count(), "kept": counts[::-1].cumsum()[::-1]}


def suggest_cutoff(campaign: Campaign, threshold: float) -> CutoffSuggestion:
    """The ROC curve of `quality` as the study computes it now, or a message that says what is missing."""
    study, scored = campaign.study, _scored(campaign)
    model = versions.active_for(study, KIND, simulated=scored.simulated)
    quality = scored.columns["base_quality"]
    if model:
        quality = learning.QualityFit(**storage.load_arrays(model.stored_as)).rescore(scored.columns)
    label = model.label if model else None
    recordings = _analysed(study, scored.simulated)
    used = recordings.filter(simulated=scored.simulated).values_list("run__model_versions", flat=True)
    answer: PresentCutoff = {
        "threshold": threshold,
        "simulated": scored.simulated,
        "fit": label,
        "cutoff": DEFAULT_CUTOFF if study.cutoff is None else study.cutoff,
        "outdated_recordings": sum(models.get(KIND) != label for models in used if models),
    }
    try:
        curve = learning.roc(quality, scored.scores, threshold)
    except InputError as error:
        return {**answer, "roc": None, "advice": None, "message": str(error)}
    known = np.isfinite(quality)
    advice = advise_cutoff(quality[known], scored.scores[known] >= threshold, scored.subjects[known])
    return {**answer, "roc": plain(curve) | _beats_kept(recordings), "advice": advice, "message": ""}


def adopt_cutoff(campaign: Campaign, cutoff: float) -> None:
    study, simulated = campaign.study, _scored(campaign).simulated
    study.cutoff, study.cutoff_simulated = cutoff, simulated
    study.cutoff_source = f"{'simulated data in ' if simulated else ''}the campaign {campaign.name}"
    study.save(update_fields=["cutoff", "cutoff_simulated", "cutoff_source"])


def _beside_the_trivial(scored: _Scored, predicted: Floats) -> dict[str, Any]:
    """Each subject's mean error, and that of the better of two answers that need no fit."""
    owns = {code: scored.subjects == code for code in np.unique(scored.subjects).tolist()}
    constant = np.empty(len(predicted))
    for own in owns.values():
        constant[own] = np.median(scored.scores[~own])
    answers = {"the unfitted score": scored.columns["base_quality"], "a constant score": constant}
    trivial = min(answers, key=lambda name: np.abs(answers[name] - scored.scores).mean())
    errors, trivial_errors = np.abs(predicted - scored.scores), np.abs(answers[trivial] - scored.scores)
    rows = [
        {
            "subject": code,
            "error": float(errors[own].mean()),
            "trivial_error": float(trivial_errors[own].mean()),
        }
        for code, own in owns.items()
    ]
    return {"trivial": trivial, "by_subject": rows}


def fit(campaign: Campaign, user: User) -> TrainedModel:
    """A new version, tested on held-out subjects. It judges nothing until it is adopted."""
    scored = _scored(campaign)
    features = learning.features_of(scored.columns)
    predicted = learning.held_out(features, scored.scores, scored.subjects)
    fitted = learning.fit_quality(features, scored.scores)
    return versions.new_version(
        campaign.study,
        KIND,
        status=TrainedModel.Status.READY,
        simulated=scored.simulated,
        settings={"features": learning.FEATURES},
        trained_on={
            "campaign": campaign.pk,
            "campaign_name": campaign.name,
            "beats": len(scored.scores),
            "subjects": len(set(scored.subjects)),
            "raters": scored.raters,
        },
        evaluation={
            "held_out": learning.errors(predicted, scored.scores),
            "unfitted": learning.errors(scored.columns["base_quality"], scored.scores),
            **_beside_the_trivial(scored, predicted),
            # Of the rated beats, the shares that reach the default cutoff.
            "kept": float(np.mean(fitted.rescore(scored.columns) >= DEFAULT_CUTOFF)),
            "kept_unfitted": float(np.mean(scored.columns["base_quality"] >= DEFAULT_CUTOFF)),
        },
        stored_as=storage.save_arrays(asdict(fitted)),
        created_by=user,
    )
