"""The experts' marks on the averaged beat, which steer the `timing` stage."""

from typing import Any

from django.db import transaction
from django.db.models import F

from analysis.errors import InputError
from analysis.marks.points import POINTS, Marks, merged
from scgweb.recordings import runs
from scgweb.recordings.lookups import nearest_beat, run_in_view
from scgweb.recordings.models import AverageMarks, Recording, Run, Stage, WindowMarks

# Another way of finding beats may time them up to this far from where they were.
_SAME_BEAT_S = 0.3


def newest_marks(run: Run) -> AverageMarks | None:
    return AverageMarks.objects.filter(recording=run.recording_id, channel=run.found.scg, newest=True).first()


def own_marks(run: Run) -> AverageMarks | None:
    """Those that a person placed on this very recording."""
    marks = newest_marks(run)
    return marks if marks and not marks.removed and not marks.carried else None


def offsets_in(run: Run, marks: AverageMarks | WindowMarks) -> dict[str, float | None]:
    """The marks, counted from this run's time for the beat that they are anchored to."""
    anchor = nearest_beat(run.beats.all(), marks.time_s, _SAME_BEAT_S)
    moved_ms = (marks.time_s - anchor.time_s) * 1000 if anchor else 0.0
    offsets_ms = {name: getattr(marks, f"{name}_ms") for name in marks.points}
    return {name: None if offset is None else offset + moved_ms for name, offset in offsets_ms.items()}


def follows_an_expert(run: Run) -> bool:
    """Whether the run's marks are, or will be, an expert's and not the machine's own proposal."""
    stage = run.stage("timing")
    if stage.state in Stage.UNFINISHED:
        return (marks := newest_marks(run)) is not None and not marks.removed
    return bool(run.timing.marked_by)


def lock(recording: Recording) -> None:
    Recording.objects.select_for_update(no_key=True).get(pk=recording.pk)


def record(run: Run, user: Any, carried_from: Recording | None, **values: Any) -> AverageMarks:
    anchor = run.found_beats().order_by(F("quality").desc(nulls_last=True)).first()
    if not run.found.scg or anchor is None:
        raise InputError("This recording has no SCG beats to mark.")
    place = {"recording": run.recording, "channel": run.found.scg, "time_s": anchor.time_s}
    origin = {
        "carried": carried_from is not None,
        "carried_from": carried_from,
        "unsure": values.pop("unsure", []),
    }
    points = [name for name in POINTS if f"{name}_ms" in values]
    values = {f"{name}_ms": None for name in POINTS} | values
    return AverageMarks.record(newest_marks(run), user, **place, **origin, points=points, **values)


@transaction.atomic
def set_marks(recording: Recording, user: Any, **values: Any) -> AverageMarks:
    """`values` has NAME_ms for each point that the person decides."""
    lock(recording)
    marks = record(run_in_view(recording), user, None, **values)
    runs.start_run(recording)
    return marks


def with_their_others(run: Run, changed_ms: Marks) -> dict[str, float | None]:
    """By field, the changed marks and a person's other ones, as far as the order allows."""
    timing = run.timing
    theirs = {point: timing.marks_ms.get(point) for point in POINTS if timing.source_of(point) != "machine"}
    return {f"{point}_ms": ms for point, ms in merged(theirs, changed_ms).items()}


@transaction.atomic
def remove_marks(recording: Recording, user: Any) -> None:
    if marks := newest_marks(run_in_view(recording)):
        marks.revise(user, removed=True)
        runs.start_run(recording)
