"""A subject's PEP from R-to-AO, calibrated in an earlier session against the ICG."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from rest_framework import serializers

from analysis.agreement.advice import Advice, Measure, advise
from analysis.errors import InputError
from scgweb.api import StrictSerializer
from scgweb.library import examples
from scgweb.library.kinds import Arrays, Case, Finding, Kind, Trained, Training
from scgweb.recordings import beat_rows, traces
from scgweb.recordings.activities import activities_at
from scgweb.recordings.lookups import stage_arrays
from scgweb.recordings.models import Run
from scgweb.recordings.results import explore
from scgweb.rendering import plain

if TYPE_CHECKING:
    from analysis.classify.pep import MarkedBeat, Pairs


class PepSettings(StrictSerializer):
    curve = serializers.ChoiceField(["linear", "quadratic", "cubic"], default="linear")


def _beats(run: Run) -> Arrays:
    beats = beat_rows.read(run.found_beats(), "time_s", "usable", "ao_ms", "icg_b_ms")
    beats["ao_ms"][beats["usable"] == 0] = np.nan
    return beats | {"activity": activities_at(run.recording, beats["time_s"]).astype(str)}


def _averaged_beat(run: Run) -> "MarkedBeat | None":
    """As the Timing tab shows it, with any expert's mark."""
    from analysis.classify.pep import MarkedBeat

    timing = run.timing
    if timing.average is None or (ao_ms := timing.marks_ms.get("ao")) is None:
        return None
    start_ms = 1000 * timing.average.start_s
    return MarkedBeat(stage_arrays(run, "timing")["average"], round(ao_ms - start_ms))


def _pairs(run: Run, notes: list[str]) -> Iterator["Pairs"]:
    from analysis.classify.pep import MarkedBeat, Pairs, paired_averages
    from analysis.pipeline import fiducials_of

    recording, beats = run.recording, _beats(run)
    has = {
        "ECG": run.found.ecg,
        "ICG with a B point": np.isfinite(beats["icg_b_ms"]).any(),
    }
    if missing := [name for name, present in has.items() if not present]:
        notes.append(f"{recording.name} has no {' and no '.join(missing)}.")
        return
    signals = traces.load_signals(recording)
    main = signals.named(run.scg_name)
    for position, scg in (
        examples.sensors(signals, main.name) | {main.position or examples.CENTRE: main}
    ).items():
        if scg is main:
            ao_ms, beat = beats["ao_ms"], _averaged_beat(run)
        else:
            there = replace(beat_rows.scored_beats(run, signals), scg=scg)
            found = fiducials_of(there, run.found.polarity, rule=run.asked.rule)
            ao_ms, beat = found.columns["ao_ms"], None
            if found.average is not None and (mark_ms := found.marks_ms["ao"]) is not None:
                beat = MarkedBeat(found.average, round(mark_ms - found.average_start_ms))
        if beat is None:
            notes.append(f"{recording.name} has no AO in {scg.name}.")
            continue
        ao_ms, b_ms = paired_averages(beats["time_s"], beats["activity"], ao_ms, beats["icg_b_ms"])
        yield Pairs(recording.session.subject.code, position, ao_ms, b_ms, beat)


def _train(training: Training) -> Trained:
    from analysis.classify.pep import CURVES, calibrate

    sessions: list[Pairs] = []
    notes: list[str] = []
    paired = set()
    for done, recording in enumerate(training.recordings):
        training.progress(done / len(training.recordings), f"Timing {recording.name}")
        if recording.run and (found := list(_pairs(recording.run, notes))):
            sessions += found
            paired.add(recording)
    if not sessions:
        raise InputError(" ".join(["A calibration needs ECG, SCG and ICG in one recording.", *notes[:3]]))
    arrays, evaluation = calibrate(sessions, CURVES.index(training.model.settings["curve"]) + 1)
    evaluation["notes"] += notes
    headline = (
        f"The {evaluation['curve']} calibration misses R-to-B by {evaluation['error_ms']:.1f} ms on average, "
        "on held-out stretches of the same sessions "
        f"(a constant misses by {evaluation['constant_error_ms']:.1f} ms)."
    )
    calibrated = [each for each in training.of_subjects(arrays["subject"].tolist()) if each in paired]
    return Trained(arrays, evaluation, headline, recordings=calibrated)


def _check(arrays: Arrays) -> None:
    from analysis.classify.pep import read_calibrations

    read_calibrations(arrays)


def _withheld(reason: str) -> Finding:
    return Finding(f"PEP is withheld: {reason}.")


def _apply(case: Case) -> Finding:
    from analysis.classify.pep import averaged_ao_ms, read_calibrations

    subject, position = case.run.recording.session.subject.code, case.scg.position or examples.CENTRE
    calibrations = read_calibrations(case.arrays)
    if case.model.imported:
        return _withheld("an imported calibration is of another study's subjects. Calibrate in this study")
    if case.misplaced:
        return _withheld("the sensor appears to be misplaced, and a calibration holds for one position only")
    if not case.run.found.ecg:
        return _withheld("it is timed from the R peak, and these beats were found without an ECG")
    if (calibration := calibrations.get((subject, position))) is None:
        where = f" at the position “{position}”" if any(code == subject for code, _ in calibrations) else ""
        return _withheld(f"{subject} has no calibration{where}. Train one on a recording with ICG")
    if (beat := _averaged_beat(case.run)) is None:
        return _withheld("AO was not identified. Mark it on the Timing tab")
    if (offset_ms := beat.offset_ms(calibration.wave)) is None:
        return _withheld(
            "the wave that was AO at calibration is not in this beat. Check the sensor's position"
        )
    if not beat.has_ao_on(calibration.wave):
        return _withheld(
            f"AO is on another wave than at calibration. On the Timing tab, that wave is {abs(offset_ms)} ms "
            f"{'later' if offset_ms > 0 else 'earlier'}"
        )

    beats = _beats(case.run)
    ao_ms = averaged_ao_ms(beats["time_s"], beats["activity"], beats["ao_ms"])
    pep_ms = calibration.curve.pep_ms(ao_ms)
    timed, given = int(np.isfinite(ao_ms).sum()), int(np.isfinite(pep_ms).sum())
    low_ms, high_ms = calibration.curve.range_ms.tolist()
    outside = f"R-to-AO is outside the calibrated {low_ms:.0f} to {high_ms:.0f} ms"
    if not given:
        return _withheld(
            f"{outside} in all {timed} timed beats" if timed else "too few usable beats have an AO"
        )
    median_ms = float(np.nanmedian(pep_ms))
    text = f"Median PEP is {median_ms:.0f} ms in {given} beats, as R-to-B, which leaves out Q-to-R."
    if given < timed:
        text += f" It is withheld for {timed - given} of {timed} timed beats, where {outside}."
    details = {
        "median_ms": median_ms,
        "error_ms": calibration.error_ms,
        "beats": given,
        "outside_range": timed - given,
        "untimed": len(ao_ms) - timed,
        "trend": plain(explore.thinned({"time_s": beats["time_s"], "pep_ms": pep_ms})),
    }
    return Finding(text, details, columns={"pep_ms": pep_ms})


def _advise(evaluation: dict[str, Any]) -> Advice:
    rows = evaluation["calibrations"]
    own = [row["curves"][evaluation["curve"]]["error_ms"] for row in rows]
    measure = Measure(
        "On held-out stretches, its mean error", "a constant", ".1f", " ms", lower_is_better=True
    )
    return advise(measure, own, [row["constant_error_ms"] for row in rows], [row["subject"] for row in rows])


KIND = Kind(
    title="PEP calibration",
    description="Learns each subject's R-to-B from R-to-AO, so that later sessions need no ICG.",
    check=_check,
    settings=PepSettings,
    train=_train,
    apply=_apply,
    advise=_advise,
)
