"""The job that makes a recording ready: decode it, find its beats, and score them."""

from typing import Any

import numpy as np
from django.db.models import QuerySet

from analysis import pipeline
from analysis.errors import InputError
from analysis.quality import DEFAULT_CUTOFF, assess, population_templates
from analysis.signals import Floats
from scgweb.recordings import beat_rows, jobs, storage, traces
from scgweb.recordings.decode import decode
from scgweb.recordings.models import Job, Recording, Run, Stage
from scgweb.rendering import plain

_SCORES = ("sqi", "sqi_own", "sqi_dtw", "correlation", "quality", "usable", "reason")


def _if_newest(run_id: int) -> QuerySet[Recording]:
    return Recording.objects.filter(newest_run=run_id)


def _set_stage(run: Run, name: str, state: str, message: str = "", **fields: Any) -> None:
    run.stages.filter(name=name).update(state=state, message=message, **fields)


def _median(values: Floats) -> float | None:
    return float(np.nanmedian(values)) if np.isfinite(values).any() else None


def work(job: Job) -> None:
    run = Run.objects.select_related("recording").filter(pk=job.target_id).first()
    if run is None:
        return
    with jobs.writing(job):
        if not _if_newest(run.pk).update(status=Recording.Status.RUNNING):
            run.stages.update(state=Stage.State.SKIPPED, message="A newer analysis replaced this one.")
            return
        _set_stage(run, "beats", Stage.State.RUNNING, "Reading the files and finding the beats")
    if not run.recording.channels.exists():
        decode(run.recording, job)
    signals = traces.load_signals(run.recording)
    options = pipeline.Options(scg=run.parameters.get("scg"), ecg=run.parameters.get("ecg"))
    beats = pipeline.find_beats(signals, options)
    scg = pipeline.choose_scg(signals, options)
    if scg is None:
        raise InputError("This recording has no SCG channel. Name one scg or SCG_Z and upload it again.")
    with jobs.writing(job):
        _set_stage(run, "beats", Stage.State.DONE)
        _set_stage(run, "quality", Stage.State.RUNNING, f"Scoring {len(beats.time_s):,} beats")

    templates = population_templates()
    cutoff = run.parameters.get("cutoff", DEFAULT_CUTOFF)
    quality = assess(scg, beats.time_s, templates=templates, cutoff=cutoff)
    scores = {name: getattr(quality, name) for name in _SCORES}
    beat_rows.insert(job, run, {"time_s": beats.time_s, "rr_ms": beats.rr_ms, **scores})
    stored_as = "" if quality.template is None else storage.save_arrays({"template": quality.template})
    run.model_versions = {"templates": templates.name}
    run.summary = plain(
        {
            "beats": len(beats.time_s),
            "usable": quality.usable.sum(),
            "median_quality": _median(quality.quality),
            "median_sqi": _median(quality.sqi),
            "heart_rate_bpm": _median(60_000 / beats.rr_ms),
            "reasons": dict(
                zip(*plain(np.unique(quality.reason[~quality.usable], return_counts=True)), strict=True)
            ),
            "cutoff": cutoff,
            "scg": scg.name,
            "ecg": beats.channel,
            "ecg_inverted": beats.inverted,
            "templates_left_out": quality.left_out,
            "warnings": beats.warnings,
        }
    )
    with jobs.writing(job, last=True):
        run.save(update_fields=["model_versions", "summary"])
        _set_stage(run, "quality", Stage.State.DONE, stored_as=stored_as)
        _if_newest(run.pk).update(run=run, status=Recording.Status.READY)


def give_up(job: Job, reason: str) -> None:
    unfinished = Stage.objects.filter(run=job.target_id, state__in=Stage.UNFINISHED)
    if failed := unfinished.first():
        unfinished.filter(pk=failed.pk).update(state=Stage.State.FAILED, message=reason)
        unfinished.update(state=Stage.State.SKIPPED, message=f"The {failed.name} stage did not finish.")
    _if_newest(job.target_id).update(status=Recording.Status.FAILED, message=reason)


HANDLER = jobs.Handler(work, give_up)
