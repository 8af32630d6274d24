"""A person's verdict on a recording: its marks are approved, or it is excluded."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from django.db import transaction
from django.db.models import F, QuerySet

from analysis.errors import InputError
from analysis.marks.points import CHOSEN_POINTS, Marks, check_ac_after_ao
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
    disputed: tuple[str, ...] = ()  # approved points that a later analysis would put on another wave

    @property
    def is_settled(self) -> bool:
        return self.state in ("approved", "excluded") and not self.disputed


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
        if present["summary"].get("scg") != review.channel:
            state, reason = "lapsed", "A later analysis is of another channel."
        elif present["state"] not in Stage.UNFINISHED and (
            moves := _moves(review.marks_ms, present["marks"] or {})
        ):
            state, reason = "lapsed", f"A later analysis {' and '.join(moves)}."
    is_later = state == "approved" and present and present["run"] > review.first_run_id
    disputed = tuple(present["disputed"] or ()) if present and is_later else ()
    return Standing(
        state, review.reviewer, review.created_at, reason, review.marks_ms, review.revision, disputed
    )


def standings(recordings: QuerySet[Recording]) -> dict[int, Standing]:
    """By id, of those that were ever reviewed."""
    reviews = Review.objects.filter(recording__in=recordings.values("pk"), newest=True)
    timed = Stage.objects.filter(name="timing", run__in=reviews.values("recording__run"))
    named = {
        "recording": F("run__recording"),
        "summary": F("run__summary"),  # Whole, since SQLite would read a channel named "2" as a number.
        "disputed": F("result__disputed"),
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
    runs.realign_later(
        recording.session.subject_id
    )  # A verdict changes its say in the subject's other marks.


def held_marks(run: Run) -> Marks:
    """Those of an approval, unless a person has moved them since, or they would count from something else."""
    review = (
        run.recording.reviews.standing()
        .filter(verdict=Review.Verdict.APPROVED, channel=run.found.scg)
        .first()
    )
    if review is None or ((marks := corrections.newest_marks(run)) and marks.created_at > review.created_at):
        return {}
    seen = run.recording.runs.filter(pk=review.first_run_id, has_beats=True).first()
    is_same_clock = seen is None or (seen.found.ecg, seen.asked.mapping) == (run.found.ecg, run.asked.mapping)
    return review.marks_ms if is_same_clock else {}


def _first_run_with(run: Run, user: Any, changed_ms: Marks, carried_from: Recording | None) -> Run:
    """The first that has the marks which were seen in `run`, and changed."""
    later = list(run.recording.runs.filter(pk__gt=run.pk))
    if any(not each.asked.because for each in later):
        if changed_ms:
            raise NotReadyError(f"{run.recording.name} has been analysed again since. Look at it once more.")
        return run
    if changed_ms:
        corrections.lock(run.recording)
        is_own = carried_from is None or corrections.own_marks(run)
        corrections.record(
            run, user, None if is_own else carried_from, **corrections.with_their_others(run, changed_ms)
        )
        return runs.start_run(run.recording)
    # What scgweb moved meanwhile goes back.
    return (
        runs.start_run(run.recording, because="Its marks were put back where they were approved.")
        if later
        else run
    )


@transaction.atomic
def approve(
    recording: Recording,
    user: Any,
    run_id: int | None,
    changed_ms: Marks,
    carried_from: Recording | None = None,
    **guards: Any,
) -> None:
    """The marks of the run that the reviewer saw, with any that they changed or carried there."""
    run = recording.runs.filter(pk=run_id).first() if run_id else run_in_view(recording)
    if run is None:
        raise InputError(f"This recording has no run {run_id}. Leave it out to approve the run in view.")
    if not (seen_ms := TimingResult.from_stored(finished_stage(run, "timing").result).marks_ms):
        raise InputError("This recording has no averaged beat, so there are no marks to approve.")
    approved_ms = {point: (seen_ms | changed_ms).get(point) for point in CHOSEN_POINTS}
    check_ac_after_ao(approved_ms["ao"], approved_ms["ac"])
    first_run = _first_run_with(run, user, changed_ms, carried_from)
    what = {"channel": run.scg_name, "marks_ms": approved_ms, "first_run_id": first_run.pk}
    _record(recording, user, verdict=Review.Verdict.APPROVED, reason="", **what, **guards)


@transaction.atomic
def exclude(recording: Recording, user: Any, reason: str, **guards: Any) -> None:
    _record(recording, user, verdict=Review.Verdict.EXCLUDED, reason=reason, marks_ms={}, **guards)


@transaction.atomic
def withdraw(recording: Recording, user: Any, **guards: Any) -> None:
    if recording.reviews.standing().exists():
        _record(recording, user, removed=True, **guards)
