"""All of a subject's averaged beats in the order of time, so that a jump in their marks can be seen."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from analysis.marks.axis import START_MS
from analysis.marks.peaks import SHOWN_BAND_HZ
from analysis.marks.points import CHOSEN_POINTS, Marks
from analysis.quality.windows import SAMPLE_MS
from analysis.signals import Floats
from scgweb.recordings import storage
from scgweb.recordings.marks import reviews, subject_groups, windows
from scgweb.recordings.marks.offers import carried_in
from scgweb.recordings.models import Recording, Run
from scgweb.recordings.stage_results import FoundPolarity
from scgweb.studies.models import Subject


@dataclass(frozen=True, eq=False)
class StretchBeat:
    stretch: int
    is_main: Annotated[bool, "It stands for the recording, and has the marks that are approved."]
    start_s: float | None
    heart_rate_bpm: float
    values: Floats
    marks_ms: Marks


@dataclass(frozen=True, eq=False)
class RecordingBeats:
    id: int
    name: str
    session: str
    simulated: bool
    channel: str
    group: Annotated[int, "Marks are carried between the recordings that have the same."]
    run: int
    basis: str
    has_own_marks: Annotated[bool, "A person placed AO or AC on this very recording."]
    has_any_marks: Annotated[bool, "That, or they were carried here."]
    polarity: FoundPolarity | None
    review: reviews.Standing
    beats: list[StretchBeat]


@dataclass(frozen=True, eq=False)
class SubjectBeats:
    start_ms: float
    step_ms: float
    recordings: list[RecordingBeats]


@dataclass(frozen=True)
class Preview:
    recording: int
    stretch: int
    marks_ms: dict[str, float]
    unsure: list[str]


def _median_marks(own: list[windows.Window]) -> Marks:
    marks_ms: Marks = {}
    for point in CHOSEN_POINTS:
        times_ms = np.array([getattr(each, f"{point}_ms") for each in own], dtype=float)
        marks_ms[point] = float(np.nanmedian(times_ms)) if np.isfinite(times_ms).any() else None
    return marks_ms


def _beats_of(member: subject_groups.Member, marks_ms: Marks) -> list[StretchBeat]:
    evidence, run = member.evidence, member.run
    every, beats = windows.windows_of(run) if len(evidence.stretches) > 1 else [], []
    for number, stretch in evidence.stretches.items():
        own, is_main = [each for each in every if each.stretch == number], number == evidence.main
        wave = stretch.average.band(SHOWN_BAND_HZ).real
        if is_main:  # The one that the marks were placed on, which has a value for each millisecond.
            wave = storage.load_arrays(run.stage("timing").stored_as)["average"][:: round(SAMPLE_MS)]
        beats.append(
            StretchBeat(
                stretch=number,
                is_main=is_main,
                start_s=own[0].start_s if own else None,
                heart_rate_bpm=60_000 / stretch.average.rr_ms,
                values=(wave / (np.abs(wave).max() or 1)).astype(float).round(3),
                marks_ms={point: marks_ms.get(point) for point in CHOSEN_POINTS}
                if is_main
                else _median_marks(own),
            )
        )
    return beats


def beats_of(subject: Subject) -> SubjectBeats:
    """Of the recordings that count and are marked, a sensor position at a time."""
    recordings = Recording.objects.filter(session__subject=subject)
    in_order = recordings.order_by("session__date", "session", "date", "time", "name", "id")
    sessions, standings = dict(in_order.values_list("pk", "session__name")), reviews.standings(recordings)
    places, listed = {pk: place for place, pk in enumerate(sessions)}, []
    for number, group in enumerate(subject_groups.groups_of(subject.pk)):
        for member in sorted(group.members, key=lambda each: places[each.run.recording_id]):
            run, timing = member.run, member.run.timing
            if timing.average:
                listed.append(
                    RecordingBeats(
                        id=run.recording_id,
                        name=run.recording.name,
                        session=sessions[run.recording_id],
                        simulated=run.recording.simulated,
                        channel=run.scg_name,
                        group=number,
                        run=run.pk,
                        basis=run.found.basis,
                        has_own_marks="person" in map(timing.source_of, CHOSEN_POINTS),
                        has_any_marks=bool(timing.marked_by),
                        polarity=timing.polarity,
                        review=standings.get(run.recording_id, reviews.Standing()),
                        beats=_beats_of(member, timing.marks_ms),
                    )
                )
    return SubjectBeats(START_MS, SAMPLE_MS, listed)


def preview(source: Run, marks_ms: dict[str, float]) -> list[Preview]:
    """Where marks on one averaged beat would go in the subject's others. Nothing is changed."""
    group = subject_groups.group_of(source)
    everywhere = carried_in(group, source, marks_ms) if group.members and marks_ms else {}
    return [
        Preview(
            run.recording_id,
            stretch,
            {point: round(ms, 1) for point, ms in each.marks_ms.items()},
            each.unsure,
        )
        for (run, stretch), each in everywhere.items()
        if each.is_in_order
    ]
