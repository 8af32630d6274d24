"""The `timing` stage: the fiducial points of the SCG, the ECG and the references, in every beat."""

from dataclasses import replace

import numpy as np

from analysis.ensembles import read_beats
from analysis.errors import InputError
from analysis.filters import ECG_BAND_HZ
from analysis.marks.axis import LENGTH_MS, START_MS
from analysis.marks.choice import Choice
from analysis.marks.timing import time_beats
from analysis.pipeline import choose_for
from analysis.signals import REFERENCE_ROLES, Channel, Floats, Signals
from scgweb.recordings import beat_rows
from scgweb.recordings.marks import subject_groups
from scgweb.recordings.marks.corrections import newest_marks, offsets_in
from scgweb.recordings.models import Run
from scgweb.recordings.results.timing import INTERVALS
from scgweb.recordings.stage_results import Candidates, FoundPolarity, TimeAxis, TimingResult
from scgweb.recordings.stages import Outcome

_MOST_ECG_BEATS = 200


def _percentiles(values: Floats) -> list[float] | None:
    known = values[np.isfinite(values)]
    return np.percentile(known, [5, 25, 50, 75, 95]).tolist() if len(known) else None


def _ecg_average(ecg: Channel, time_s: Floats) -> Floats:
    """On the averaged beat's axis: the QRS and the T wave's end help to tell which peaks are AO and AC."""
    some_s = time_s[:: len(time_s) // _MOST_ECG_BEATS + 1]
    return np.median(np.nan_to_num(read_beats(ecg, ECG_BAND_HZ, some_s, START_MS, LENGTH_MS)), axis=0)


def _with_waves(result: TimingResult, run: Run, choice: Choice) -> TimingResult:
    by_rule = {"ao"} if run.asked.rule == "largest" else set()
    in_doubt = [point for point in choice.doubtful if point not in by_rule]
    return replace(
        result,
        waves={point: Candidates(wave, choice.runner_up[point]) for point, wave in choice.best.items()},
        doubtful=[point for point in in_doubt if result.source_of(point) == "machine"],
        withheld=list(choice.withheld),
        polarity=FoundPolarity(choice.inverted, choice.polarity_probability),
    )


def run_stage(run: Run, signals: Signals) -> Outcome:
    if not run.found.scg and not signals.with_role(*REFERENCE_ROLES):
        raise InputError("There is no SCG, ICG, heart-sound or pulse channel to time.")
    beats, newest = beat_rows.scored_beats(run, signals), newest_marks(run)
    marks = newest if newest and not newest.removed else None
    # It has no group if it is excluded, or if its waves stage has not run.
    group = subject_groups.group_of(run)
    choice = subject_groups.choices(group)[run] if group else choose_for(beats, run.found.polarity)
    timing = time_beats(
        beats,
        choice,
        marks_ms=offsets_in(run, marks) if marks else None,
        carried=bool(marks and marks.carried),
        rule=run.asked.rule,
    )
    spread = {name: _percentiles(timing.columns[name]) for name in INTERVALS}
    result = TimingResult(spread, run.found.icg)
    arrays = {}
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
            marked_with=[member.run.recording_id for member in group if member.run != run],
            cautions=timing.cautions,
        )
        if choice:
            result = _with_waves(result, run, choice)
        if run.found.ecg:
            arrays["ecg_average"] = _ecg_average(signals.named(run.found.ecg), beats.time_s[beats.usable])
    return Outcome(result, arrays, timing.columns, others=subject_groups.as_input(group))
