"""The `timing` stage: the fiducial points of the SCG, the ECG and the references, in every beat."""

from dataclasses import replace

import numpy as np

from analysis.errors import InputError
from analysis.marks.choice import Choice
from analysis.marks.points import CHOSEN_POINTS, Marks
from analysis.marks.recording import Correction
from analysis.marks.scored_beats import ScoredBeats
from analysis.marks.subject import RecordingChoice, disputed
from analysis.marks.timing import time_beats
from analysis.pipeline import choose_for
from analysis.results.measures import marked_seconds
from analysis.signals import REFERENCE_ROLES, Floats, Signals
from scgweb.recordings import beat_rows
from scgweb.recordings.marks import reviews, subject_groups, windows
from scgweb.recordings.marks.corrections import newest_marks, offsets_in
from scgweb.recordings.models import Run
from scgweb.recordings.results.timing import INTERVALS
from scgweb.recordings.stage_results import Candidates, FoundPolarity, TimeAxis, TimingResult
from scgweb.recordings.stages import Outcome


def _percentiles(values: Floats) -> list[float] | None:
    known = values[np.isfinite(values)]
    return np.percentile(known, [5, 25, 50, 75, 95]).tolist() if len(known) else None


def _with_waves(result: TimingResult, run: Run, choice: Choice, group: subject_groups.Group) -> TimingResult:
    by_rule = {"ao"} if run.asked.rule == "largest" else set()
    is_told = any(each.found.polarity != "auto" for each in (run, *group.runs))
    in_doubt = [point for point in choice.doubtful if point not in by_rule]
    return replace(
        result,
        waves={point: Candidates(wave, choice.runner_up[point]) for point, wave in choice.best.items()},
        doubtful=[point for point in in_doubt if result.source_of(point) == "machine"],
        withheld=list(choice.withheld),
        polarity=FoundPolarity(choice.inverted, None if is_told else choice.polarity_probability),
        study_sign=group.study_sign,
    )


def _as_reviewed(result: TimingResult, choice: Choice, approved_ms: Marks, unsure: list[str]) -> TimingResult:
    """A person who placed a mark has seen the machine's, so only one that was merely approved is disputed."""
    doubtful = [
        point for point in CHOSEN_POINTS if point in (*result.doubtful, *unsure) and point not in approved_ms
    ]
    against = [point for point in disputed(choice, approved_ms) if result.source_of(point) == "machine"]
    return replace(result, doubtful=doubtful, disputed=against)


def _beat_near(beats: ScoredBeats, time_s: float) -> float:
    """Another lead may time a window's first beat a little earlier or later."""
    return float(beats.time_s[np.abs(beats.time_s - time_s).argmin()])


def _averaged_s(beats: ScoredBeats, choice: RecordingChoice | None) -> Floats:
    """The beats of the stretch whose averaged beat is shown."""
    main = choice.evidence.windows.stretches_of(beats)[choice.evidence.main] if choice else beats
    return beats.time_s[main.usable if main.is_legible else ~main.abnormal]


def run_stage(run: Run, signals: Signals) -> Outcome:
    if not run.found.scg and not signals.with_role(*REFERENCE_ROLES):
        raise InputError("There is no SCG, ICG, heart-sound or pulse channel to time.")
    beats, newest = beat_rows.scored_beats(run, signals), newest_marks(run)
    marks = newest if newest and not newest.removed else None
    # It has no group if it is excluded, or if its waves stage has not run.
    group = subject_groups.group_of(run)
    choice = group.choices[run] if group.members else choose_for(beats, run.found.polarity)
    corrections = [
        Correction(_beat_near(beats, each.time_s), offsets_in(run, each))
        for each in windows.standing_marks(run)
    ]
    approved_ms = reviews.held_marks(run)
    timing = time_beats(
        beats,
        choice,
        marks_ms=offsets_in(run, marks) if marks else None,
        carried=bool(marks and marks.carried),
        approved_ms=approved_ms,
        corrections=corrections,
        rule=run.asked.rule,
    )
    spread = {name: _percentiles(timing.reported[name]) for name in INTERVALS}
    result = TimingResult(spread, run.found.icg)
    arrays: dict[str, np.ndarray] = {}
    if (found := timing.fiducials) and found.average is not None:
        arrays["average"] = found.average
        result = replace(
            result,
            average=TimeAxis(found.average_start_ms / 1000, 1 / found.average_fs_hz),
            proposed_ms=found.proposed_ms,
            marks_ms=found.marks_ms,
            sources=timing.sources,
            marks_revision=newest.revision if newest else 0,
            marked_by=marks.reviewer if marks else None,
            marked_with=[other.recording_id for other in group.runs if other != run],
            cautions=timing.cautions,
            from_windows=timing.from_windows,
            corrected_in_windows=sorted({point for each in corrections for point in each.marks_ms}),
        )
        if choice:
            result = _with_waves(result, run, choice.main, group)
            result = _as_reviewed(result, choice.main, approved_ms, marks.unsure if marks else [])
            arrays |= {
                "window_start_s": choice.evidence.windows.start_s,
                "window_stretch": choice.evidence.windows.stretch,
            }
        if run.found.ecg:
            averaged_s = _averaged_s(beats, choice)
            arrays["ecg_average"] = windows.ecg_average(signals.named(run.found.ecg), averaged_s)
    rr_ms = beat_rows.read(run.found_beats(), "rr_ms")["rr_ms"]
    marked_s = (
        round(marked_seconds(timing.columns | {"time_s": beats.time_s, "rr_ms": rr_ms}), 3)
        if run.found.scg
        else None
    )
    return Outcome(result, arrays, timing.columns, others=group.as_input(), summary={"marked_s": marked_s})
