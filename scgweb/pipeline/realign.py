"""The job that keeps a subject's recordings on one axis, on the same waves and in one space.

A finished run is never changed. It gets a successor that says why, and that reuses all but the stale stages.
Nearly every newcomer moves the marks a little, so they are made again only once it matters.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain

from django.db.models import F, Q

from analysis.marks.choice import Choice
from analysis.marks.points import Marks
from analysis.marks.subject import disputed
from scgweb.pipeline import projections
from scgweb.recordings import jobs, runs
from scgweb.recordings.fingerprints import changed, fingerprint
from scgweb.recordings.marks import subject_groups
from scgweb.recordings.marks.subject_axis import SubjectAxes
from scgweb.recordings.models import Job, Recording, Run, Stage
from scgweb.recordings.stage_inputs import in_words, stale_in
from scgweb.recordings.stage_results import FoundPolarity
from scgweb.studies.models import Subject

_LEAST_MOVE_MS = 2.0
_SURE_POLARITY = 0.95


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


def _dispute_changed(run: Run, choice: Choice, approved_ms: Marks) -> bool:
    timing = run.timing
    return timing.disputed != [
        each for each in disputed(choice, approved_ms) if timing.source_of(each) == "machine"
    ]


def _on_another_axis(subject_id: int) -> Iterator[tuple[Run, str]]:
    axes = SubjectAxes(subject_id)
    scored = Stage.objects.filter(
        name="quality", run__recording__session__subject=subject_id, run__recording__run=F("run")
    )
    for stage in scored.exclude(fingerprint="").select_related("run__recording"):
        if stage.run.found.axis_scores and changed(
            stage.fingerprint, fingerprint(**axes.as_input(stage.run))
        ):
            yield stage.run, "The subject's other recordings show that another axis holds the heartbeat."


def _on_other_waves(subject_id: int) -> Iterator[tuple[Run, str]]:
    for group in subject_groups.groups_of(subject_id):
        present, now = {run.recording_id for run in group.runs}, fingerprint(**group.as_input())
        for member in group.members:
            run = member.run
            if "subject_group" not in changed(run.stage("timing").fingerprint, now):
                continue
            if not present.issuperset(run.timing.marked_with):
                yield run, "A recording that it was marked with no longer counts for this subject."
            elif member.approved_ms:
                if _dispute_changed(run, group.choices[run].main, member.approved_ms):
                    yield (
                        run,
                        "Other recordings changed what the machine would mark. The approved marks stay.",
                    )
            elif moves := _moves(run, group.choices[run].main):
                yield run, f"The subject's other recordings {' and '.join(moves)}."


def _of_another_sign(study_id: int) -> Iterator[tuple[Run, str]]:
    """In the whole study. One whose own signal leaves no doubt would come out the same."""
    signs = subject_groups.study_signs(study_id)
    weighed = subject_groups.weighed(run__recording__session__subject__study=study_id)
    devices = dict(weighed.values_list("run", "result__device"))
    timed = Stage.objects.filter(name="timing", run__in=weighed.values("run"), result__has_key="study_sign")
    for run_id, was, stored in timed.values_list("run", "result__study_sign", "result__polarity"):
        polarity, sign = FoundPolarity(**stored), signs.get(devices.get(run_id, ""), 0)
        if was == sign or polarity.probability is None:
            continue
        if was or polarity.probability < _SURE_POLARITY or polarity.inverted != (sign < 0):
            run = Run.objects.get(pk=run_id)
            if subject_groups.group_of(run).study_sign != was:
                yield run, "The study's other subjects changed what is known of its sensor's polarity."


def _reasons(subject: Subject) -> dict[Run, list[str]]:
    refitted = "The session's recordings changed, so its generative factors were fitted again."
    reasons = defaultdict(list)
    for run, reason in chain(
        _on_another_axis(subject.pk),
        _on_other_waves(subject.pk),
        _of_another_sign(subject.study_id),
        ((run, refitted) for run in projections.left_behind(subject.pk)),
    ):
        reasons[run].append(reason)
    return reasons


def _work(job: Job) -> None:
    recordings = Recording.objects.filter(session__subject=job.target_id)
    unmarked = Q(
        status=Recording.Status.READY, run__stages__name="timing", run__stages__state__in=Stage.UNFINISHED
    )
    if recordings.filter(Q(status__in=Recording.UNDER_WAY) | unmarked).exists():
        raise jobs.NotYetError
    subject = Subject.objects.filter(pk=job.target_id).first()
    if subject is None or not (reasons := _reasons(subject)):
        return
    recordings = Recording.objects.filter(pk__in=[run.recording_id for run in reasons])
    also_stale = stale_in(subject.study, recordings)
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
