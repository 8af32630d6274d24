"""The job that gives automatic marks to beats that were frozen before their timing stage had run."""

from contextlib import suppress

import numpy as np

from analysis.errors import InputError
from analysis.table import Columns
from annotations.campaigns.frozen import machine_values
from annotations.models import FrozenBeat
from scgweb.pipeline.stages import timing
from scgweb.recordings import beat_rows, jobs, traces
from scgweb.recordings.models import Job, Run
from scgweb.recordings.results.layers import Views
from scgweb.rendering import plain


def _marks(run: Run) -> Columns:
    """Found here, since the run's own stage may be behind a backlog, or be dropped for a newer run."""
    with suppress(InputError):  # The stage is skipped too, and says why.
        return timing.run_stage(run, traces.load_signals(run.recording)).columns
    return {}


def _work(job: Job) -> None:
    waiting = FrozenBeat.objects.filter(campaign=job.target_id)
    for run in Run.objects.filter(pk__in=waiting.values("awaits_marks_of")).select_related("recording"):
        columns, time_s = _marks(run), beat_rows.read(run.found_beats(), "time_s")["time_s"]
        beats = list(waiting.filter(awaits_marks_of=run).select_related("campaign"))
        for beat in beats:
            place = np.searchsorted(time_s, [beat.time_s])
            members = (
                Views.around(place, beat.campaign.beats_per_average).averaged[0].clip(0, len(time_s) - 1)
            )
            rows = [plain({name: values[row] for name, values in columns.items()}) for row in members]
            beat.machine |= machine_values(rows)
            beat.awaits_marks_of = None
        with jobs.writing(job):
            FrozenBeat.objects.bulk_update(beats, ["machine", "awaits_marks_of"], batch_size=500)


def _give_up(job: Job, reason: str) -> None:
    """The beats stay without automatic marks, as they do when the stage itself fails."""


HANDLER = jobs.Handler(_work, _give_up)
