"""A person's verdict on a recording: its marks are approved, or it is excluded."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from django.db import transaction
from django.db.models import F, QuerySet

from analysis.errors import InputError
from analysis.marks.points import CHOSEN_POINTS, POINTS, Marks
from scgweb.errors import NotReadyError
from scgweb.recordings import runs
from scgweb.recordings.lookups import finished_stage, run_in_view
from scgweb.recordings.marks import corrections
from scgweb.recordings.models import Recording, Review, Run, Stage
from scgweb.recordings.stage_results import TimingResult

State = Literal["unreviewed", "approved", "lapsed", "excluded"]

_LEAST_MOVE_MS = 2.0


@dataclass(frozen=True)
class Standing:
    state: State = "unreviewed"
    by: str | None = None
    at: datetime | None = None
    reason: str = ""  # why it was excluded, or why the approval lapsed
    marks_ms: Marks | None = None  # that were approved
    revision: int = 0


def _moves(approved: Marks, present: Marks) -> list[str]:
    said = []
    for point, was_ms in approved.items():
        now_ms = present.get(point)
        if was_ms is None or now_ms is None:
            said += (
                [] if was_ms == now_ms else [f"{'placed' if was_ms is None else 'emptied'} {point.upper()}"]
            )
        elif abs(now_ms - was_ms) >= _LEAST_MOVE_MS:
            said.append(f"moved {point.upper()} by {now_ms - was_ms:+.0f} ms")
    return said


def _standing(review: Review, present: dict[str, Any] | None) -> Standing:
    """`present` describes the timing stage in view."""
    if review.removed:
        return Standing(revision=review.revision)
    state: State = "excluded" if review.verdict == Review.Verdict.EXCLUDED else "approved"
    reason = review.reason
    # Marks that were changed on approving reach the beats only with the run that this started.
    if state == "approved" and present and present["run"] >= review.first_run_id:
        if present["channel"] != review.channel:
            state, reason = "lapsed", "A later analysis is of another channel."
        elif present["state"] not in Stage.UNFINISHED and (
            moves := _moves(review.marks_ms, present["marks"] or {})
        ):
            state, reason = "lapsed", f"A later analysis {' and '.join(moves)}."
    return Standing(state, review.reviewer, review.created_at, reason, review.marks_ms, review.revision)


def standings(recordings: QuerySet[Recording]) -> dict[int, Standing]:
    """By id, of those that were ever reviewed."""
    reviews = Review.objects.filter(recording__in=recordings.values("pk"), newest=True)
    timed = Stage.objects.filter(name="timing", run__in=reviews.values("recording__run"))
    named = {
        "recording": F("run__recording"),
        "channel": F("run__summary__scg"),
        "marks": F("result__marks_ms"),
    }
    present = {row["recording"]: row for row in map(dict, timed.values("run", "state", **named))}
    return {
        review.recording_id: _standing(review, present.get(review.recording_id))
        for review in reviews.select_related("author")
    }


def standing_of(recording: Recording) -> Standing:
    return standings(Recording.objects.filter(pk=recording.pk)).get(recording.pk, Standing())


def _record(recording: Recording, user: Any, **values: Any) -> None:
    was_excluded = Recording.objects.select_for_update(no_key=True).get(pk=recording.pk).excluded
    review = Review.record(recording.reviews.filter(newest=True).first(), user, recording=recording, **values)
    excluded = review.verdict == Review.Verdict.EXCLUDED and not review.removed
    if review.newest and excluded != was_excluded:
        Recording.objects.filter(pk=recording.pk).update(excluded=excluded)
        runs.realign_later(recording.session.subject_id)  # It had a say in the marks of the subject's others.


def _change_marks(run: Run, user: Any, changed_ms: Marks) -> Run:
    """A person's other marks stay, as far as the order allows."""
    # A run that scgweb started meanwhile is no obstacle: if it moves the other mark, the approval lapses.
    if any(not later.asked.because for later in run.recording.runs.filter(pk__gt=run.pk)):
        raise NotReadyError("This recording has been analysed again since. Look at it once more.")
    timing = run.timing
    present = timing.marks_ms

    def fits(point: str) -> bool:
        at_ms = present.get(point)
        return at_ms is None or all(
            ms is None or (POINTS.index(point) < POINTS.index(other)) == (at_ms < ms)
            for other, ms in changed_ms.items()
        )

    kept = {
        point: present.get(point) for point in POINTS if timing.source_of(point) != "machine" and fits(point)
    }
    corrections.set_marks(
        run.recording, user, **{f"{point}_ms": ms for point, ms in (kept | changed_ms).items()}
    )
    return run.recording.runs.all()[0]


@transaction.atomic
def approve(recording: Recording, user: Any, run_id: int | None, changed_ms: Marks, **guards: Any) -> None:
    """The marks of the run that the reviewer saw, with any that they changed."""
    run = recording.runs.filter(pk=run_id).first() if run_id else run_in_view(recording)
    if run is None:
        raise InputError(f"This recording has no run {run_id}. Leave it out to approve the run in view.")
    if not (seen_ms := TimingResult.from_stored(finished_stage(run, "timing").result).marks_ms):
        raise InputError("This recording has no averaged beat, so there are no marks to approve.")
    approved_ms = {point: (seen_ms | changed_ms).get(point) for point in CHOSEN_POINTS}
    ao_ms, ac_ms = approved_ms.values()
    if ao_ms is not None and ac_ms is not None and ao_ms >= ac_ms:
        raise InputError("AC must come after AO.")
    first_run = _change_marks(run, user, changed_ms) if changed_ms else run
    what = {"channel": run.scg_name, "marks_ms": approved_ms, "first_run_id": first_run.pk}
    _record(recording, user, verdict=Review.Verdict.APPROVED, reason="", **what, **guards)


@transaction.atomic
def exclude(recording: Recording, user: Any, reason: str, **guards: Any) -> None:
    _record(recording, user, verdict=Review.Verdict.EXCLUDED, reason=reason, marks_ms={}, **guards)


@transaction.atomic
def withdraw(recording: Recording, user: Any) -> None:
    if recording.reviews.standing().exists():
        _record(recording, user, removed=True)
