"""A recording's run, stage, channel or beat; or an error that says why there is none."""

import numpy as np
from django.db.models import F, QuerySet
from django.db.models.functions import Abs

from analysis.errors import InputError
from analysis.movement.activity import Activity
from scgweb.errors import NotReadyError
from scgweb.recordings import storage
from scgweb.recordings.models import Beat, Channel, Recording, Run, Stage
from scgweb.recordings.stage_results import TimingResult


def run_in_view(recording: Recording) -> Run:
    if recording.run is None:
        raise NotReadyError(
            recording.message or "This recording is not analysed yet. Wait until it is ready."
        )
    return recording.run


def runs_with_beats(recording: Recording) -> QuerySet[Run]:
    """Those that came to `ready`, newest first."""
    return recording.runs.filter(has_beats=True)


def channel_named(recording: Recording, name: str) -> Channel:
    channels = {channel.name: channel for channel in recording.channels.all()}
    if name not in channels:
        raise InputError(f"This recording has no channel {name}. Choose from: {', '.join(channels)}.")
    return channels[name]


def finished_stage(run: Run, name: str) -> Stage:
    stage = run.stage(name)
    if stage.state != Stage.State.DONE:
        raise NotReadyError(stage.message or f"{stage.spec.purpose} is {stage.state}. Wait until it is done.")
    return stage


def stage_arrays(run: Run, name: str) -> dict[str, np.ndarray]:
    stage = run.stages.filter(name=name, state=Stage.State.DONE).first()
    return storage.load_arrays(stage.stored_as if stage else "")


def nearest_beat(beats: QuerySet[Beat], time_s: float, within_s: float) -> Beat | None:
    near = beats.filter(time_s__range=(time_s - within_s, time_s + within_s))
    return near.order_by(Abs(F("time_s") - time_s)).first()


def timings_of(recordings: QuerySet[Recording]) -> dict[int, TimingResult]:
    """By recording, of the runs in view."""
    timed = Stage.objects.filter(name="timing", run__in=recordings.values("run"))
    return {
        pk: TimingResult.from_stored(stored) for pk, stored in timed.values_list("run__recording", "result")
    }


def activity_of(run: Run) -> Activity:
    """Empty for a run from before version 0.3."""
    return Activity.from_arrays(stage_arrays(run, "quality"))
