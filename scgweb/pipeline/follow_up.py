"""The job that runs one stage after `ready`. Its fate is its own: the next stage follows regardless."""

import time
from dataclasses import replace
from typing import Any

from django.utils.module_loading import import_string

from analysis.errors import InputError
from scgweb.recordings import beat_rows, jobs, runs, stages, storage, traces
from scgweb.recordings.fingerprints import fingerprint
from scgweb.recordings.models import Job, Run, Stage
from scgweb.recordings.results import measured
from scgweb.recordings.stage_inputs import inputs_of
from scgweb.recordings.stage_results import StageResult
from scgweb.rendering import plain

_SHARED = ("timing", "sgfe")  # the stages that read other recordings


def _end(job: Job, stage: Stage, state: str, message: str, **fields: Any) -> None:
    Stage.objects.filter(pk=stage.pk).update(state=state, message=message, **fields)
    runs.start_next_stage(stage.run, job)
    if stage.name == measured.STAGES[-1]:
        runs.measure_later(stage.run)
    if stage.name in _SHARED:
        runs.realign_later(stage.run.recording.session.subject_id)


def _keep(job: Job, stage: Stage, outcome: stages.Outcome, inputs: dict[str, Any], began_s: float) -> None:
    run, result = stage.run, outcome.result
    if outcome.columns:
        beat_rows.update(job, beat_rows.read(run.found_beats(), "id")["id"], outcome.columns)
    stored_as = storage.save_arrays(outcome.arrays) if outcome.arrays else ""
    with jobs.writing(job, last=True):
        Run.objects.filter(pk=run.pk).update(
            model_versions=run.model_versions | outcome.model_versions,
            summary=plain(replace(run.found, **outcome.summary)),
        )
        _end(
            job,
            stage,
            Stage.State.DONE,
            outcome.message,
            result=result.to_stored() if isinstance(result, StageResult) else plain(result),
            stored_as=stored_as,
            fingerprint=fingerprint(**inputs, **outcome.others),
            took_s=time.monotonic() - began_s,
        )
        if outcome.then:
            outcome.then()


def _work(job: Job) -> None:
    stage = Stage.objects.select_related("run__recording").filter(pk=job.target_id).first()
    if stage is None:
        return
    run, began_s = stage.run, time.monotonic()
    with jobs.writing(job):
        Stage.objects.filter(pk=stage.pk).update(state=Stage.State.RUNNING)
    inputs = inputs_of(run)[stage.name]
    if "polarity" in inputs:
        inputs["polarity"] = run.found.polarity  # The study's may have changed since the run began.
    try:
        if run.recording.run_id != run.pk:
            raise InputError("A newer analysis replaced this one.")
        outcome = import_string(stages.named(stage.name).runner)(run, traces.load_signals(run.recording))
    except jobs.NotYetError:
        with jobs.writing(job):
            Stage.objects.filter(pk=stage.pk).update(state=Stage.State.PENDING)
        raise
    except InputError as error:
        # The recording does not lend itself to this stage, which is no failure.
        with jobs.writing(job, last=True):
            ended = {"took_s": time.monotonic() - began_s, "fingerprint": fingerprint(**inputs)}
            _end(job, stage, Stage.State.SKIPPED, str(error), **ended)
        return
    _keep(job, stage, outcome, inputs, began_s)


def _give_up(job: Job, reason: str) -> None:
    for stage in Stage.objects.filter(pk=job.target_id):
        _end(job, stage, Stage.State.FAILED, reason)


HANDLER = jobs.Handler(_work, _give_up)
