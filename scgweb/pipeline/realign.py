"""The job that keeps a subject's recordings on the same waves and in one space, as others come and go.

A finished run is never changed. It gets a successor that says why, and that reuses all but the stale stages.
Nearly every newcomer moves the marks a little, so they are made again only once it matters.
"""

from collections import defaultdict

from django.db.models import Q

from analysis.marks.choice import Choice
from scgweb.pipeline import projections
from scgweb.recordings import jobs, runs
from scgweb.recordings.fingerprints import changed, fingerprint
from scgweb.recordings.marks import subject_groups
from scgweb.recordings.models import Job, Recording, Run, Stage
from scgweb.recordings.stage_inputs import in_words, stale_in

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


def _reasons(subject_id: int) -> dict[Run, list[str]]:
    reasons = defaultdict(list)
    for group in subject_groups.groups_of(subject_id):
        present = {member.run.recording_id for member in group}
        now = fingerprint(**subject_groups.as_input(group))
        for member in group:
            run = member.run
            if not changed(run.stage("timing").fingerprint, now):
                continue
            if not present.issuperset(run.timing.marked_with):
                reasons[run].append("A recording that it was marked with no longer counts for this subject.")
            elif moves := _moves(run, subject_groups.choices(group)[run]):
                reasons[run].append(f"The subject's other recordings {' and '.join(moves)}.")
    for run in projections.left_behind(subject_id):
        reasons[run].append("The session's recordings changed, so its generative factors were fitted again.")
    return reasons


def _work(job: Job) -> None:
    recordings = Recording.objects.filter(session__subject=job.target_id)
    unmarked = Q(
        status=Recording.Status.READY, run__stages__name="timing", run__stages__state__in=Stage.UNFINISHED
    )
    if recordings.filter(Q(status__in=Recording.UNDER_WAY) | unmarked).exists():
        raise jobs.NotYetError
    if not (reasons := _reasons(job.target_id)):
        return
    also_stale = stale_in(next(iter(reasons)).recording.study, recordings)
    with jobs.writing(job):
        for run, said in reasons.items():
            if causes := also_stale.get(run.recording_id):
                said.append(f"Besides, {in_words(causes)}.")
            # Unless someone has asked for another analysis, whose fate is theirs to see.
            for recording in recordings.select_for_update(of=["self"]).filter(newest_run=run):
                runs.start_run(recording, awaited=False, because=" ".join(said))


def _give_up(job: Job, reason: str) -> None:
    """The marks stay as they are, and the subject's next analysis tries again."""


HANDLER = jobs.Handler(_work, _give_up)
