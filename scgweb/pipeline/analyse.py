"""The job that makes a recording ready: decode it, find its beats, and score them."""

import time
from dataclasses import replace
from typing import Any

from django.db.models import F, QuerySet

from analysis import __version__
from analysis.quality import REASONS
from analysis.quality.scoring import unscored_columns
from scgweb.pipeline import reuse
from scgweb.pipeline.decode import decode
from scgweb.pipeline.stages import beats, quality
from scgweb.recordings import beat_rows, jobs, runs, storage, traces
from scgweb.recordings.fingerprints import fingerprint
from scgweb.recordings.models import REJECTED, Job, Recording, Run, Stage
from scgweb.recordings.priorities import Priority, Queue
from scgweb.recordings.run_facts import Summary
from scgweb.recordings.stage_inputs import Inputs, inputs_of
from scgweb.rendering import plain


def _if_newest(run_id: int) -> QuerySet[Recording]:
    return Recording.objects.filter(newest_run=run_id)


def _set_stage(run: Run, name: str, state: str, message: str = "", **fields: Any) -> None:
    run.stages.filter(name=name).update(state=state, message=message, **fields)


def _find_and_score(job: Job, run: Run, inputs: Inputs, began_s: float) -> tuple[Summary, dict[str, str]]:
    """Returns what it found, and the models that it used."""
    signals = traces.load_signals(run.recording)
    found = beats.run_stage(run, signals)
    run.amend_parameters(beat_edits=found.edits)
    with jobs.writing(job):
        ended: dict[str, Any] = {
            "took_s": time.monotonic() - began_s,
            "fingerprint": fingerprint(**inputs["beats"]),
        }
        _set_stage(run, "beats", Stage.State.DONE, **ended)
        _set_stage(run, "quality", Stage.State.RUNNING, f"Scoring {len(found.beats.time_s):,} beats")

    began_s = time.monotonic()
    scored = quality.run_stage(run, signals, found.beats)
    beat_rows.insert(job, run, scored.columns)
    beat_rows.insert(job, run, unscored_columns(found.rejected_s, REJECTED))
    stored_as = storage.save_arrays(scored.arrays) if scored.arrays else ""
    with jobs.writing(job):
        ended = {
            "took_s": time.monotonic() - began_s,
            "fingerprint": fingerprint(**inputs["quality"], axis=scored.axis),
        }
        run.stages.filter(name="quality").update(stored_as=stored_as, **ended)
    return scored.summary, scored.model_versions


def _bring_into_view(
    job: Job, run: Run, summary: Summary, model_versions: dict[str, str], reused: dict[str, Stage]
) -> None:
    with jobs.writing(job, last=True):
        Run.objects.filter(pk=run.pk).update(
            parameters=run.parameters,
            code_version=__version__,  # It may have been queued before an upgrade.
            model_versions=model_versions,
            summary=plain(summary),
            has_beats=True,
            has_scg=summary.scg is not None,
        )
        if summary.scg:
            _set_stage(run, "quality", Stage.State.DONE)
        else:
            _set_stage(run, "quality", Stage.State.SKIPPED, REASONS["no_scg"])
        reuse.take_over(run, reused)
        _if_newest(run.pk).update(run=run, status=Recording.Status.READY)
        runs.start_next_stage(run, job)
        jobs.enqueue("digest", run.pk, Queue.SLOW, Priority.CHECKS)


def work(job: Job) -> None:
    run = Run.objects.select_related("recording").filter(pk=job.target_id).first()
    if run is None:
        return
    with jobs.writing(job):
        if not _if_newest(run.pk).update(status=Recording.Status.RUNNING):
            run.stages.update(state=Stage.State.SKIPPED, message="A newer analysis replaced this one.")
            return
        _set_stage(run, "beats", Stage.State.RUNNING, "Reading the files and finding the beats")
    began_s = time.monotonic()
    if not decode(run, job):
        return
    with jobs.writing(job):
        run.beats.all().delete()  # What an interrupted attempt left.
    inputs = inputs_of(run)
    in_view = Run.objects.filter(recording=run.recording_id, recording__run=F("pk")).first()
    reused = reuse.reusable(in_view, inputs)
    if "quality" in reused:
        run.amend_parameters(beat_edits=reused["quality"].run.asked.beat_edits)
        summary, model_versions = reuse.copy_beats(job, run, reused)
    else:
        summary, model_versions = _find_and_score(job, run, inputs, began_s)
    summary = replace(summary, polarity=inputs["timing"]["polarity"], reused_stages=list(reused))
    _bring_into_view(job, run, summary, model_versions, reused)


def give_up(job: Job, reason: str) -> None:
    unfinished = Stage.objects.filter(run=job.target_id, state__in=Stage.UNFINISHED)
    if failed := unfinished.first():
        unfinished.filter(pk=failed.pk).update(state=Stage.State.FAILED, message=reason)
        unfinished.update(state=Stage.State.SKIPPED, message=f"The {failed.name} stage did not finish.")
    _if_newest(job.target_id).update(status=Recording.Status.FAILED, message=reason)


HANDLER = jobs.Handler(work, give_up)
