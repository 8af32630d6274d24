"""A finished study of simulated recordings, for trying scgweb without data."""

import logging
from dataclasses import replace
from typing import Any

import numpy as np
from django.db import transaction

from analysis.signals import POSITIONS, Signals
from analysis.simulate import Simulation, Subject, make_subject, simulate, write_csv
from scgweb.library import training
from scgweb.library.kinds import kind_named
from scgweb.recordings import jobs, storage
from scgweb.recordings.ingest import uploads
from scgweb.recordings.lookups import run_in_view, stage_arrays
from scgweb.recordings.marks import reviews
from scgweb.recordings.models import ActivitySpan, Job, Recording, Stage
from scgweb.recordings.priorities import Priority, Queue
from scgweb.studies.accounts import share_demo_study
from scgweb.studies.models import Study
from scgweb.studies.variables import grid

EXERCISE = "Exercise"
_CODE_PREFIX = "SIM-"
_POSITIONS, _AT_HOME = "Five positions", "At home"
_SUBJECTS, _SUBJECTS_AT_FIVE_POSITIONS = 8, 4
_PROTOCOLS = {
    EXERCISE: [("rest", 100.0), ("walking", 20.0), ("squatting", 20.0), ("recovery", 40.0)],
    _POSITIONS: [("rest", 60.0)],
}
_RESTING_BPM = {"trained": 58.0, "untrained": 74.0}  # the difference that Compare is to find
_RESTING_SD_BPM = 4.0
_VARIABLES = {"Group": "category", "Age": "number", "Sex": "category"}
_SIGNS = {"mc": 1, "im": -1, "ao": 1, "ac": 1}  # peak or trough
_WAVE_WITHIN_MS = 14.0
_MOST_NOISE = 0.16
_LVET_MS_PER_BPM = 1.7  # the simulator's


def _group(number: int) -> str:
    return "untrained" if number % 2 else "trained"


def _subject(number: int) -> Subject:
    """Its ejection lengthens with a slower heart, as a real one's does."""
    subject = make_subject(number)
    rate_bpm = np.random.default_rng(number).normal(_RESTING_BPM[_group(number)], _RESTING_SD_BPM)
    ejection_ms = subject.ejection_ms + _LVET_MS_PER_BPM * (subject.heart_rate_bpm - rate_bpm)
    return replace(
        subject, heart_rate_bpm=rate_bpm, ejection_ms=ejection_ms, noise=min(subject.noise, _MOST_NOISE)
    )


def _simulated(number: int, session: str, **options: Any) -> Simulation:
    return simulate(_subject(number), protocol=_PROTOCOLS[session], seed=number, **options)


def _add(study: Study, number: int, session: str, signals: Signals) -> None:
    with storage.scratch_folder() as folder:
        path = folder / f"{session.lower().replace(' ', '-')}-{number:02}.csv"
        write_csv(signals, path)
        recording, _ = uploads.add_recording(
            study, [(path.name, path)], subject=f"{_CODE_PREFIX}{number:02}", session=session, simulated=True
        )
    ActivitySpan.objects.bulk_create(
        ActivitySpan(recording=recording, **vars(span)) for span in signals.spans
    )


def _worn_on_the_left(number: int) -> Signals:
    """With nothing in the file to say where the sensor was."""
    signals = simulate(
        _subject(number), protocol=[("rest", 60.0)], positions=["left"], axes=["SCG_Z"]
    ).signals
    (ecg,), (scg,) = signals.with_role("ecg"), signals.with_role("scg")
    return replace(signals, channels=(ecg, replace(scg, name="SCG_Z", position="")))


def _add_variables(study: Study) -> None:
    variables = {
        name: study.variables.create(name=name, kind=kind, level="subject")
        for name, kind in _VARIABLES.items()
    }
    ages = np.random.default_rng(0).integers(20, 70, _SUBJECTS)
    for number, subject in enumerate(study.subjects.order_by("code"), start=1):
        texts = {
            "Group": _group(number),
            "Age": str(ages[number - 1]),
            "Sex": "female" if number % 4 < 2 else "male",
        }
        for name, text in texts.items():
            grid.set_value(variables[name], subject, None, text)


@transaction.atomic
def add_demo_study() -> None:
    if Study.objects.filter(simulated=True).exists():
        return
    study = Study.objects.create(
        name="Demo (simulated)",
        description="Simulated subjects, reviewer and raters. No real person was recorded or gave a score.",
        simulated=True,
        polarity="upright",
    )
    for number in range(1, _SUBJECTS + 1):
        _add(study, number, EXERCISE, _simulated(number, EXERCISE, fs_hz=250).signals)
    for number in range(1, _SUBJECTS_AT_FIVE_POSITIONS + 1):
        five = _simulated(number, _POSITIONS, positions=POSITIONS, axes=["SCG_Z"], fs_hz=250)
        _add(study, number, _POSITIONS, five.signals)
    _add(study, 2, _AT_HOME, _worn_on_the_left(2))
    _add_variables(study)
    jobs.enqueue("demo-review", study.pk, Queue.FAST, Priority.DEMO)
    share_demo_study()


def analysed_session(job: Job, session: str) -> list[Recording]:
    """The demo's recordings of that session. The job waits until they have their marks."""
    recordings = Recording.objects.filter(
        session__subject__study=job.target_id, session__name=session, simulated=True
    )
    if (
        recordings.filter(newest_run__stages__name="timing", newest_run__stages__state__in=Stage.UNFINISHED)
        .exclude(status="needs_input")
        .exists()
    ):
        raise jobs.NotYetError
    return list(recordings)


def _true_marks_ms(recording: Recording) -> reviews.Marks:
    """The averaged beat's waves that lie nearest to the simulator's own times."""
    number = int(recording.session.subject.code.removeprefix(_CODE_PREFIX))
    truth = _simulated(number, recording.session.name, axes=["SCG_Z"], fs_hz=250).truth
    run = run_in_view(recording)
    usable_s = np.array(run.found_beats().filter(usable=True).values_list("time_s", flat=True))
    usable = np.abs(truth.r_s[:, None] - usable_s).argmin(axis=0)
    average, axis = stage_arrays(run, "timing")["average"], run.timing.average
    assert axis is not None
    axis_ms = axis.times_ms(len(average))
    marks_ms: reviews.Marks = {}
    for point, sign in _SIGNS.items():
        true_ms = np.median(getattr(truth, f"{point}_ms")[usable])
        near = np.abs(axis_ms - true_ms) <= _WAVE_WITHIN_MS
        marks_ms[point] = round(float(axis_ms[near][np.argmax(sign * average[near])]), 1)
    return marks_ms


def _review(job: Job) -> None:
    """A review with no author is the simulated reviewer's, who knows the truth."""
    by_session = {session: analysed_session(job, session) for session in (*_PROTOCOLS, _AT_HOME)}
    marks_ms = {each: _true_marks_ms(each) for session in _PROTOCOLS for each in by_session[session]}
    with jobs.writing(job, last=True):
        for recording, true_ms in marks_ms.items():
            if recording.run_id != recording.newest_run_id:
                raise jobs.NotYetError
            reviews.approve(recording, None, None, true_ms)
        for recording in by_session[_AT_HOME]:
            reviews.exclude(recording, None, "The sensor was worn to the left of the sternum.")
        jobs.enqueue("demo-campaign", job.target_id, Queue.FAST, Priority.DEMO)
        jobs.enqueue("demo-model", job.target_id, Queue.SLOW, Priority.DEMO)


def _train_a_classifier(job: Job) -> None:
    """To show a model's page. Four subjects are too few to let it judge recordings."""
    if recordings := analysed_session(job, _POSITIONS):
        with jobs.writing(job, last=True):
            settings = kind_named("qda").settings().run_validation({})
            training.start(recordings[0].study, "qda", settings, recordings, None)


def log_failure(job: Job, reason: str) -> None:
    logging.getLogger(__name__).warning("The demo study is incomplete: %s", reason)


REVIEW_HANDLER = jobs.Handler(_review, log_failure)
HANDLER = jobs.Handler(_train_a_classifier, log_failure)
