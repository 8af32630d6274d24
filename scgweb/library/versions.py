"""Numbering a study's trained models, and choosing which of them judges a recording."""

from typing import Any

from django.db import transaction
from django.db.models import Max

from analysis.errors import InputError
from scgweb.library.models import TrainedModel
from scgweb.recordings.models import Recording
from scgweb.studies.models import Study


def _take_turn(study_id: int) -> None:
    Study.objects.select_for_update(no_key=True).get(pk=study_id)


@transaction.atomic
def new_version(study: Study, kind: str, **fields: Any) -> TrainedModel:
    _take_turn(study.pk)
    last = study.trained_models.filter(kind=kind).aggregate(last=Max("version"))["last"] or 0
    # The study remembers, so that a deleted model's number is never given to another.
    study.refresh_from_db(fields=["last_model_versions"])
    study.last_model_versions[kind] = version = max(last, study.last_model_versions.get(kind, 0)) + 1
    study.save(update_fields=["last_model_versions"])
    return study.trained_models.create(kind=kind, version=version, **fields)


@transaction.atomic
def set_active(model: TrainedModel, active: bool) -> None:
    """At most one real and one simulated model of a kind are active in a study."""
    _take_turn(model.study_id)
    if active:
        if model.status != TrainedModel.Status.READY:
            raise InputError(f"{model.label} is {model.status}. Only a model that is ready can be used.")
        rivals = TrainedModel.objects.filter(study=model.study_id, kind=model.kind, simulated=model.simulated)
        rivals.exclude(pk=model.pk).update(active=False)
    if model.kind == "quality" and model.active != active:
        # A fit changes the scale of `quality`, so a cutoff that was learnt on the old scale is cleared.
        learnt = Study.objects.filter(pk=model.study_id, cutoff_simulated=model.simulated).exclude(
            cutoff_source=""
        )
        learnt.update(cutoff=None, cutoff_source="", cutoff_simulated=False)
    model.active = active
    model.save(update_fields=["active"])


def active_for(study: Study, kind: str, *, simulated: bool) -> TrainedModel | None:
    """Real data gets only a real model. Simulated data gets a simulated one, or else the real one."""
    active = study.trained_models.filter(kind=kind, active=True, simulated__in={False, simulated})
    return active.order_by("-simulated").first()


def active_model(recording: Recording, kind: str) -> TrainedModel | None:
    return active_for(recording.study, kind, simulated=recording.simulated)
