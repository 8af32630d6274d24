"""Jobs that survive a lost message, a doubled message and a killed worker.

A message nudges a worker to take the most urgent job of a queue, which need not be the one that it
names. A worker claims a job with a conditional update and renews a lease while it works. The attempt
number is its fence: once the job has been given to another worker, its writes are refused.
"""

import logging
import threading
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.conf import settings
from django.db import DatabaseError, InterfaceError, connection, transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone
from django.utils.module_loading import import_string

from analysis.errors import InputError
from scgweb.celery import app
from scgweb.faults import passing_cause
from scgweb.recordings import time_limits
from scgweb.recordings.models import Job
from scgweb.recordings.priorities import QUEUES, Queue

logger = logging.getLogger(__name__)

LEASE = timedelta(seconds=settings.LEASE_S)
NUDGE_AGAIN_AFTER = 0.75 * LEASE
MAX_ATTEMPTS = 3
_FAULT_PAUSES_S = (2, 5, 15, 30, 60, 120, 300, 600)
_NUDGES_PER_SWEEP = 20
_LOOK_AGAIN_AFTER = timedelta(seconds=1)

# Named by string: the web process enqueues jobs without importing the code that runs them.
HANDLERS = {
    "analyse": "scgweb.pipeline.analyse.HANDLER",
    "stage": "scgweb.pipeline.follow_up.HANDLER",
    "realign": "scgweb.pipeline.realign.HANDLER",
    "digest": "scgweb.pipeline.digest.HANDLER",
    "measure": "scgweb.pipeline.measure.HANDLER",
    "freeze-marks": "annotations.campaigns.late_marks.HANDLER",
    "demo-review": "scgweb.ops.demo.REVIEW_HANDLER",
    "demo-campaign": "annotations.campaigns.simulated.HANDLER",
    "demo-model": "scgweb.ops.demo.HANDLER",
    "train": "scgweb.library.training.HANDLER",
    "import": "scgweb.recordings.ingest.batches.HANDLER",
}


@dataclass(frozen=True)
class Handler:
    work: Callable[[Job], None]
    give_up: Callable[[Job, str], None]  # tells the user why, inside the job's last transaction


class JobLostError(Exception):
    """The job has been cancelled, or given to another worker."""


class NotYetError(Exception):
    """The job needs other work to finish first. It is put back, and that counts as no attempt."""


def enqueue(kind: str, target_id: int, queue: Queue, priority: int) -> Job:
    due_at = timezone.now() + NUDGE_AGAIN_AFTER
    job = Job.objects.create(
        kind=kind, target_id=target_id, queue=queue.value, priority=int(priority), due_at=due_at
    )
    transaction.on_commit(lambda: _nudge(job))
    return job


def _nudge(job: Job) -> None:
    try:
        app.send_task("scgweb.run_job", args=[job.pk], queue=job.queue)
    except Exception as error:
        logger.warning("The broker did not take job %s (%s). It will be sent again.", job.pk, error)


def _held(job: Job) -> QuerySet[Job]:
    return Job.objects.filter(pk=job.pk, state=Job.State.RUNNING, attempts=job.attempts)


@contextmanager
def writing(job: Job, *, last: bool = False) -> Iterator[None]:
    """A transaction that happens only while this worker holds the job. The `last` one ends the job."""
    with transaction.atomic():
        state = Job.State.DONE if last else Job.State.RUNNING
        if not _held(job).update(state=state, due_at=timezone.now() + LEASE):
            raise JobLostError
        time_limits.note_progress()
        yield


@contextmanager
def _renewing_lease(job: Job) -> Iterator[None]:
    finished = threading.Event()

    def renew() -> None:
        while not finished.wait(LEASE.total_seconds() / 5):
            try:
                _held(job).update(due_at=timezone.now() + LEASE)
            except DatabaseError:
                logger.warning("Could not renew the lease of job %s.", job.pk)
            finally:
                connection.close()

    threading.Thread(target=renew, daemon=True).start()
    try:
        yield
    finally:
        finished.set()


def _give_up(job: Job, reason: str) -> None:
    with transaction.atomic():
        if _held(job).update(state=Job.State.FAILED):
            import_string(HANDLERS[job.kind]).give_up(job, reason)


def waiting() -> QuerySet[Job]:
    """The jobs that could start now, the most urgent first."""
    free = Q(not_before=None) | Q(not_before__lte=timezone.now())
    return Job.objects.filter(free, state=Job.State.QUEUED).order_by("priority", "id")


def answer_nudge(job_id: int, queues: Collection[str] = ()) -> None:
    """Do the most urgent job of the nudge's queue, or of the others that this worker serves.

    Every job sends a nudge and every nudge starts a job, so none is left behind.
    """
    nudged = Job.objects.filter(pk=job_id).first()
    while nudged and (job := waiting().filter(queue__in={nudged.queue, *queues}).first()):
        if job.queue != nudged.queue and waiting().filter(queue=nudged.queue).exists():
            _nudge(nudged)  # Its own queue still needs it.
        if execute(job.pk):  # Else another worker was quicker.
            return


def execute(job_id: int) -> bool:
    """Do the job, unless it is taken or done; then False."""
    job = Job.objects.filter(pk=job_id, state=Job.State.QUEUED).first()
    if job is None:
        return False
    unclaimed = Job.objects.filter(pk=job.pk, state=Job.State.QUEUED, attempts=job.attempts)
    if not unclaimed.update(
        state=Job.State.RUNNING, attempts=F("attempts") + 1, due_at=timezone.now() + LEASE
    ):
        return False
    job.attempts += 1
    _work_on(job)
    return True


def _put_back(job: Job, pause: timedelta, **changes: int) -> None:
    """It counts as no attempt."""
    later = timezone.now() + pause
    _held(job).update(
        state=Job.State.QUEUED, attempts=job.attempts - 1, not_before=later, due_at=later, **changes
    )


def _wait_out(job: Job, cause: str) -> None:
    """Try again later, and each time later still. While the database is away, that cannot even be noted."""
    for pause_s in _FAULT_PAUSES_S:
        try:
            if job.faults < len(_FAULT_PAUSES_S):
                _put_back(job, timedelta(seconds=_FAULT_PAUSES_S[job.faults]), faults=job.faults + 1)
            else:
                _give_up(
                    job, f"The server's {cause} kept failing. Your files are not at fault: try again later."
                )
            return
        except (DatabaseError, InterfaceError):
            connection.close()
            time.sleep(pause_s)


def _explained(job: Job, error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "The worker ran out of memory. Try again when it is less busy, or split the recording."
    if isinstance(error, OSError):
        return f"The server could not use its files ({error.strerror}). Tell its administrator."
    return f"scgweb met a fault of its own. The server's log has the details under job {job.pk}."


def _work_on(job: Job) -> None:
    try:
        with _renewing_lease(job), time_limits.limited(job):
            import_string(HANDLERS[job.kind]).work(job)
        _held(job).update(state=Job.State.DONE)
    except NotYetError:
        _put_back(job, _LOOK_AGAIN_AFTER)
    except JobLostError:
        logger.info("Job %s was taken from this worker.", job.pk)
    except InputError as error:
        _give_up(job, str(error).replace("\0", " "))
    except time_limits.OvertimeError as error:
        logger.exception("Job %s ran out of time.", job.pk)
        _give_up(job, str(error))
    except Exception as error:
        logger.exception("Job %s failed.", job.pk)
        if cause := passing_cause(error):
            _wait_out(job, cause)
        else:
            _give_up(job, _explained(job, error))


@transaction.atomic
def _take_back(job: Job, now: datetime) -> None:
    silent = _held(job).filter(due_at__lt=now)  # Unless its worker has renewed the lease meanwhile.
    if job.attempts < MAX_ATTEMPTS:
        # A job that kills its worker goes behind the others of its rank, so that they are not held up.
        silent.update(state=Job.State.QUEUED, due_at=now, priority=F("priority") + 1)
    elif silent.update(due_at=now):
        _give_up(job, f"The worker stopped {job.attempts} times on this; it may need more memory.")


def sweep() -> None:
    """Take back jobs whose worker has gone silent, and nudge those that never started."""
    now = timezone.now()
    for job in Job.objects.filter(state=Job.State.RUNNING, due_at__lt=now):
        try:
            _take_back(job, now)
        except Exception as error:  # One job's trouble must not hold up the rest.
            logger.warning("Could not take back job %s: %s", job.pk, error)
    for queue in QUEUES:
        # Only the head of the line, or a long backlog would flood the broker with reminders.
        for job in waiting().filter(queue=queue)[:_NUDGES_PER_SWEEP]:
            overdue = Job.objects.filter(pk=job.pk, state=Job.State.QUEUED, due_at__lte=now)
            if job.due_at <= now and overdue.update(due_at=now + NUDGE_AGAIN_AFTER):
                _nudge(job)
