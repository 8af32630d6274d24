"""Real motion added to real patients, against the same windows without it."""

from functools import partial
from multiprocessing import Pool
from pathlib import Path

import numpy as np

from analysis import pipeline
from analysis.channels import Options
from analysis.marks.evidence import gather_evidence
from analysis.marks.network import Weights
from analysis.readers import read
from analysis.results.course import DEFAULT_WINDOW_S, course
from analysis.signals import Floats, Signals
from analysis.training import cohorts
from benchmarks.motion import inputs
from benchmarks.waves.marking import weights_for

# The last two were kept out of choosing the settings.
SOURCES = ("M1-sway_side", "M1-left_arm", "M1-walking", "U1-walking2", "M1-sway_forward", "F1-protocol")
_DELAY_MS = 12.0
_NEAR_MS, _FAR_MS = (6.0, 10.0), 25.0
_WINDOWS = round(inputs.ADDED_S / DEFAULT_WINDOW_S)


def marks_ms(signals: Signals, weights: Weights | None = None) -> Floats:
    """AO and LVET in each row of the course."""
    scored = pipeline.score(signals, Options())
    (choice,) = pipeline.choose_together([gather_evidence(scored.beats_in(signals), weights)])
    rows = course(pipeline.finish(signals, scored, choice).columns, scored.activity, signals.duration_s)
    return np.array([(row.ao_ms, row.lvet_ms) for row in rows], dtype=float)


def _errors_ms(entry: cohorts.Entry, folds: Path | None) -> dict[str, Floats]:
    patient, weights = read([entry.path]), weights_for(entry, folds)
    start_s = inputs.middle_start_s(patient, DEFAULT_WINDOW_S)
    middle = round(start_s / DEFAULT_WINDOW_S) + np.arange(_WINDOWS)
    still_ms = marks_ms(patient, weights)
    errors_ms = {}
    for source in SOURCES:
        motion = inputs.motion_for(patient, source)
        moved_ms = marks_ms(inputs.with_motion(patient, motion, start_s), weights)
        errors_ms[source] = (moved_ms - still_ms)[middle]
    walk = inputs.motion_for(patient, "M1-walking")
    delay_ms = np.array(
        [1000 * round(_DELAY_MS * patient.channels[-1].fs_hz / 1000) / patient.channels[-1].fs_hz, 0]
    )
    delayed_ms = marks_ms(inputs.with_motion(patient, walk, start_s, _DELAY_MS), weights)
    errors_ms["M1-walking, with the heart's vibration delayed"] = (delayed_ms - still_ms)[middle] - delay_ms
    only_walking = inputs.cut(inputs.with_motion(patient, walk, start_s), start_s, start_s + inputs.ADDED_S)
    errors_ms["M1-walking, with no still part"] = (
        marks_ms(only_walking, weights)[:_WINDOWS] - still_ms[middle]
    )
    held_ms = np.nanmedian(np.delete(still_ms, middle, axis=0), axis=0) - still_ms[middle]
    return errors_ms | {"baseline, holding the still value": held_ms, "baseline, delayed": held_ms - delay_ms}


def _marked_without_a_heart(entry: cohorts.Entry) -> list[bool]:
    patient = read([entry.path])
    part = inputs.cut(patient, start_s := inputs.middle_start_s(patient, 1.0), start_s + inputs.ADDED_S)
    return [
        bool(np.isfinite(marks_ms(inputs.only_motion(part, inputs.motion_for(patient, source)))).any())
        for source in SOURCES
    ]


def run(folds: Path | None) -> None:
    patients = cohorts.entries("valve")
    with Pool() as pool:
        errors = pool.map(partial(_errors_ms, folds=folds), patients, 1)
        marked = np.array(pool.map(_marked_without_a_heart, patients, 1))
    print(f"{len(patients)} patients, {_WINDOWS} windows each; an empty mark is a miss")
    for name in errors[0]:
        error_ms = np.abs(np.vstack([each[name] for each in errors]))
        ao, lvet = np.mean(error_ms <= _NEAR_MS, axis=0)
        far = np.sum((error_ms > _FAR_MS).any(axis=1)) / np.isfinite(error_ms).any(axis=1).sum()
        print(
            f"  {name}: AO within 6 ms {ao:.0%}, LVET within 10 ms {lvet:.0%}; "
            f"{far:.1%} of those given over 25 ms off"
        )
    print(f"Motion alone, beside a patient's ECG, has marks in {marked.sum()} of {marked.size}")
