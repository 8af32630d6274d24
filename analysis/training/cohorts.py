"""The corpus's cohorts, person by person, and their split into folds."""

import csv
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from analysis import pipeline
from analysis.beats.agreement import nearest
from analysis.channels import Options
from analysis.errors import InputError
from analysis.marks.scored_beats import ScoredBeats
from analysis.readers import read
from analysis.signals import Channel, Floats, Signals
from analysis.table import Columns
from analysis.training.corpus import corpus_folder, label_times_s

COHORTS = ("exercise", "valve", "healthy", "repeats")
STERNAL = ("valve", "healthy")
FOLDS = 4


@dataclass(frozen=True)
class Entry:
    cohort: str
    path: Path
    person: str
    fold: int  # all of a person's recordings are in one

    @property
    def name(self) -> str:
        return self.path.name.split(".")[0]


@dataclass(frozen=True, eq=False)
class Analysed(ScoredBeats):
    scg: Channel
    columns: Columns

    @property
    def heart_rate_bpm(self) -> float:
        return 60 / float(np.median(np.diff(self.time_s)))


@dataclass(frozen=True)
class References:
    """Of a recording in exercise/. Both were computed by a program, and count from the corpus's own marks."""

    s2_ms: float
    carotid_ms: float
    marks_after_ms: float  # how much later those marks are than our beats' times
    phase: str


def entries(*cohorts: str) -> list[Entry]:
    """In order of name, which within a person is the order of recording."""
    found = []
    for cohort in cohorts:
        paths = sorted((corpus_folder() / cohort).glob("*.csv.gz" if cohort == "repeats" else "*.hea"))
        if not paths:
            raise SystemExit(f"SCGWEB_CORPUS holds no {cohort}/ recordings.")
        people = [path.stem if cohort in STERNAL else path.name.split("-")[0] for path in paths]
        numbers = {person: number for number, person in enumerate(dict.fromkeys(people))}
        found += [
            Entry(cohort, path, person, numbers[person] % FOLDS)
            for path, person in zip(paths, people, strict=True)
        ]
    return found


def ecg_and_scg(entry: Entry) -> Signals:
    """Without the reference channels, so that nothing can lean on them."""
    return Signals(tuple(read([entry.path]).with_role("ecg", "scg", "gyro")))


def analyse(signals: Signals, *, use_ecg: bool = True) -> Analysed:
    scored = pipeline.score(signals, Options(use_ecg=use_ecg))
    if scored.scg is None:
        raise InputError("The recording has no SCG that can be scored.")
    return Analysed(**vars(scored.beats_in(signals)), columns=scored.columns)


@cache
def _exercise_rows() -> dict[str, dict[str, str]]:
    with (corpus_folder() / "exercise/records.csv").open() as table:
        return {row["record"]: row for row in csv.DictReader(table)}


def references_of(entry: Entry, analysed: Analysed) -> References:
    row, marks_s = _exercise_rows()[entry.name], label_times_s(entry.path, "qrs", analysed.scg.fs_hz)
    after_ms = 1000 * float(np.median(marks_s[nearest(marks_s, analysed.time_s)] - analysed.time_s))
    return References(float(row["s2_ms"] or "nan"), float(row["carotid_ms"] or "nan"), after_ms, row["phase"])


def about_own_mean(values: Floats, people: np.ndarray) -> Floats:
    """Each value less its person's mean. NaN stays, and so a person with one value becomes NaN too."""
    centred = np.full(len(values), np.nan)
    for person in set(people):
        own = (people == person) & np.isfinite(values)
        if own.sum() > 1:
            centred[own] = values[own] - values[own].mean()
    return centred


def within_person_correlation(first: Floats, second: Floats, people: np.ndarray) -> float:
    both = np.isfinite(first + second)
    pairs = np.array([about_own_mean(values[both], people[both]) for values in (first, second)])
    return float(np.corrcoef(pairs[:, np.isfinite(pairs[0])])[0, 1])
