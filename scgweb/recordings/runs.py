"""Starting a run, and handing it on from stage to stage."""

from dataclasses import asdict, replace
from typing import Any

from django.db import transaction
from django.db.models import BigIntegerField, QuerySet
from django.db.models.functions import Coalesce

from analysis import __version__
from scgweb.recordings import jobs, stages
from scgweb.recordings.models import Job, Recording, Run, Stage
from scgweb.recordings.priorities import AWAITED_LEAD, Priority, Queue
from scgweb.recordings.run_facts import Parameters
from scgweb.recordings.stage_inputs import in_words, stale_in
from scgweb.studies.models import Study, Subject


def owed_stages() -> QuerySet[Stage]:
    waiting_for_a_person = Recording.objects.filter(status=Recording.Status.NEEDS_INPUT).values("pk")
    return Stage.objects.filter(state__in=Stage.UNFINISHED).exclude(run__recording__in=waiting_for_a_person)


def backlog_start(study_id: int) -> int | None:
    """The id of the first run since the study last had nothing waiting. None if it has nothing now."""
    owed = owed_stages().filter(run__recording__session__subject__study=study_id)
    return (
        owed.order_by("id")
        .values_list(Coalesce("run__backlog_from", "run", output_field=BigIntegerField()), flat=True)
        .first()
    )


def _enqueue(kind: str, target_id: int, stage: stages.StageSpec, *, awaited: bool) -> None:
    jobs.enqueue(kind, target_id, stage.queue, stage.priority - (AWAITED_LEAD if awaited else 0))


@transaction.atomic
def start_run(recording: Recording, *, awaited: bool = True, because: str = "", **changes: Any) -> Run:
    """Analyse with the last run's parameters and `changes`. The last results stay in view meanwhile.

    A run is `awaited` when someone changed this one recording and is watching for the result.
    """
    earlier = recording.runs.first()
    # The run records the beat edits that stand when it starts.
    asked = replace(earlier.asked if earlier else Parameters(), **changes, because=because, beat_edits=None)
    run = Run.objects.create(
        recording=recording,
        parameters=asdict(asked),
        code_version=__version__,
        backlog_from=backlog_start(recording.session.subject.study_id),
    )
    Stage.objects.bulk_create(Stage(run=run, name=stage.name) for stage in stages.TABLE)
    recording.newest_run, recording.status, recording.message = run, Recording.Status.QUEUED, ""
    recording.questions = []
    recording.save(update_fields=["newest_run", "status", "message", "questions"])
    _enqueue("analyse", run.pk, stages.TABLE[0], awaited=awaited)
    return run


def start_next_stage(run: Run, finished: Job) -> None:
    pending = {row.name: row for row in run.stages.filter(state=Stage.State.PENDING)}
    if stage := next((stage for stage in stages.TABLE if stage.name in pending), None):
        _enqueue("stage", pending[stage.name].pk, stage, awaited=finished.awaited)
    else:
        measure_later(run)


def measure_later(run: Run) -> None:
    jobs.enqueue("measure", run.pk, Queue.FAST, Priority.VERDICTS)


def realign_later(subject_id: int) -> None:
    """Have a worker see whether the subject's recordings still share their waves and their factors' space."""
    if not Job.objects.filter(
        kind="realign", target_id=subject_id, state=Job.State.QUEUED, not_before=None
    ).exists():
        jobs.enqueue("realign", subject_id, Queue.FAST, Priority.MOVED_MARKS)


def realign_without(leaving: list[QuerySet[Recording]]) -> None:
    """These are being deleted. They had a say in their subjects' marks, and in their study's polarity."""
    for study_id, subject_id in {
        pair for rows in leaving for pair in rows.values_list("session__subject__study", "session__subject")
    }:
        another = Subject.objects.filter(study=study_id).exclude(pk=subject_id).values_list("pk", flat=True)
        for each in (subject_id, *another[:1]):
            realign_later(each)


def analyse_study(study: Study, *, only_simulated: bool = False) -> int:
    """Analyse again the recordings that have results, and return how many they are."""
    recordings = Recording.analysed_in(study.pk).filter(simulated__in={True, only_simulated})
    return len([start_run(each, awaited=False) for each in recordings.order_by("id")])


def analyse_stale(study: Study) -> list[Run]:
    """Analyse again the recordings whose results a setting or an upgrade has left behind."""
    stale = stale_in(study)
    return [
        start_run(each, awaited=False, because=f"It was analysed again because {in_words(stale[each.pk])}.")
        for each in Recording.analysed_in(study.pk).order_by("id")
        if each.pk in stale
    ]
