"""The job that keeps a subject's recordings on the same waves, whatever the order they came in.

A finished run is never changed. Where a later recording moves its marks, it gets a new run that says so.
"""

from django.db.models import Q

from analysis.marks.choice import Choice
from scgweb.recordings import jobs, runs
from scgweb.recordings.marks import subject_groups
from scgweb.recordings.models import Job, Recording, Run, Stage

_LEAST_MOVE_MS = 2.0


def _moves(run: Run, choice: Choice) -> list[str]:
    """In words, how the choice differs from the one that the run followed."""
    result = run.timing
    if not result.waves:
        return []
    moves = []
    for point, wave in choice.best.items():
        moved_ms = wave.ms - result.waves[point].best.ms
        if result.source_of(point) != "machine":
            continue
        if (point in choice.withheld) != (point in result.withheld):
            moves.append(f"{'cast doubt on' if point in choice.withheld else 'settled'} {point.upper()}")
        elif point not in choice.withheld and abs(moved_ms) >= _LEAST_MOVE_MS:
            moves.append(f"moved {point.upper()} by {moved_ms:+.0f} ms")
    return moves


def _work(job: Job) -> None:
    recordings = Recording.objects.filter(session__subject=job.target_id)
    unmarked = Q(run__stages__name="timing", run__stages__state__in=Stage.UNFINISHED)
    if recordings.filter(
        Q(status__in=Recording.UNDER_WAY) | (Q(status=Recording.Status.READY) & unmarked)
    ).exists():
        raise jobs.NotYetError
    for group in subject_groups.groups_of(job.target_id):
        for run, choice in subject_groups.choices(group).items():
            if moves := _moves(run, choice):
                because = f"The subject's other recordings {' and '.join(moves)}."
                with jobs.writing(job):
                    # Unless someone has asked for another analysis, whose fate is theirs to see.
                    for recording in recordings.select_for_update(of=["self"]).filter(newest_run=run):
                        runs.start_run(recording, awaited=False, because=because)


def _give_up(job: Job, reason: str) -> None:
    """The marks stay as they are, and the subject's next analysis tries again."""


HANDLER = jobs.Handler(_work, _give_up)
