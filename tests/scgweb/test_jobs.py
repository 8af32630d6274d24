from datetime import timedelta

import pytest
from django.utils import timezone

from scgweb.recordings import jobs
from scgweb.recordings.models import Beat, Job, Recording


@pytest.fixture
def job(study, owner, simulated_csv):
    owner.upload(study, {"a.csv": simulated_csv.read_bytes()})
    return Job.objects.get()


def abandon(job, attempts):
    Job.objects.filter(pk=job.pk).update(
        state="running", attempts=attempts, due_at=timezone.now() - timedelta(1)
    )
    job.refresh_from_db()


def test_a_message_delivered_twice_does_the_work_once(job):
    jobs.execute(job.pk)
    beats = list(Beat.objects.values_list("id"))
    jobs.execute(job.pk)
    assert beats
    assert list(Beat.objects.values_list("id")) == beats


def test_a_silent_workers_job_is_taken_back_and_its_late_writes_refused(job):
    abandon(job, attempts=1)
    jobs.sweep()
    jobs.execute(job.pk)
    assert Recording.objects.get().status == "ready"
    with pytest.raises(jobs.JobLostError), jobs.writing(job):
        pass


def test_a_job_within_its_lease_is_left_alone(job):
    Job.objects.update(state="running", attempts=1, due_at=timezone.now() + jobs.LEASE)
    jobs.sweep()
    assert Job.objects.get().state == "running"


def test_attempts_are_capped(job):
    abandon(job, attempts=jobs.MAX_ATTEMPTS)
    jobs.sweep()
    recording = Recording.objects.get()
    assert recording.status == "failed"
    assert "stopped 3 times" in recording.message


def test_a_nudge_starts_the_most_urgent_job_of_its_queue(study, owner, recording, simulated_csv):
    backlog = owner.upload(study, {"b.csv": simulated_csv.read_bytes() + b"\n"}).json()["id"]
    nudge = Job.objects.get(kind="analyse", state="queued").pk
    owner.post(f"{recording}runs/", {"cutoff": 0.4})
    for _ in ("analyse", "waves", "timing"):
        jobs.answer_nudge(nudge)
    assert owner.get(recording).json()["stages"]["timing"] == "done"
    assert Recording.objects.get(pk=backlog).status == "queued"


def test_uploads_become_ready_before_any_is_marked(study, owner, job, simulated_csv):
    owner.upload(study, {"b.csv": simulated_csv.read_bytes() + b"\n"})
    for _ in range(2):
        jobs.answer_nudge(job.pk)
    assert list(Recording.objects.values_list("status", flat=True)) == ["ready", "ready"]


def test_a_job_that_must_wait_loses_no_attempt_and_blocks_no_other(job, monkeypatch):
    def not_yet(_):
        raise jobs.NotYetError

    monkeypatch.setattr("scgweb.pipeline.analyse.HANDLER", jobs.Handler(not_yet, None))
    monkeypatch.setattr(jobs, "_LOOK_AGAIN_AFTER", timedelta(hours=1))
    jobs.execute(job.pk)
    job.refresh_from_db()
    assert (job.state, job.attempts, jobs.waiting().count()) == ("queued", 0, 0)
    Job.objects.update(not_before=timezone.now())
    assert jobs.waiting().get() == job
