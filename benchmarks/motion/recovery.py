"""A person's exercise recordings joined into one, and each beat's AC against its own second sound."""

from dataclasses import dataclass
from functools import partial
from itertools import groupby
from multiprocessing import Pool
from pathlib import Path

import numpy as np

from analysis.marks.timing import time_beats
from analysis.pipeline import choose_for
from analysis.readers import read
from analysis.signals import Floats
from analysis.table import Columns
from analysis.training import cohorts
from benchmarks.motion.inputs import joined
from benchmarks.waves.marking import median, weights_for

_SLIP_MS, _FAST_BPM, _FEWEST_BEATS = 20.0, 120.0, 10


@dataclass(frozen=True)
class Part:
    """One of the recordings."""

    person: str
    rate_bpm: float
    s2_ms: float
    ac_ms: float  # as marked within the joined recording
    beats: int
    marked: int
    beat_errors_ms: tuple[float, float]  # SD of AC less S2 when it is marked alone, and of a constant less S2


def _beat_errors_ms(columns: Columns) -> tuple[float, float]:
    both = np.isfinite(columns["ac_ms"] - columns["s2_ms"])
    if both.sum() < _FEWEST_BEATS:
        return np.nan, np.nan
    return float(np.std((columns["ac_ms"] - columns["s2_ms"])[both])), float(np.std(columns["s2_ms"][both]))


def _parts(entries: list[cohorts.Entry], folds: Path | None) -> list[Part]:
    weights, recordings = weights_for(entries[0], folds), [read([entry.path]) for entry in entries]
    whole = cohorts.analyse(joined(recordings))
    ac_ms: Floats = time_beats(whole, choose_for(whole, weights=weights)).columns["ac_ms"]
    part_of = np.searchsorted(np.cumsum([each.duration_s for each in recordings]), whole.time_s)
    parts = []
    for number, (entry, signals) in enumerate(zip(entries, recordings, strict=True)):
        alone, own_ms = cohorts.analyse(signals), ac_ms[part_of == number]
        known = cohorts.references_of(entry, alone)
        errors_ms = _beat_errors_ms(time_beats(alone, choose_for(alone, weights=weights)).columns)
        counts = len(own_ms), int(np.isfinite(own_ms).sum())
        parts.append(
            Part(
                entry.person,
                alone.heart_rate_bpm,
                known.s2_ms + known.marks_after_ms,
                median(own_ms),
                *counts,
                errors_ms,
            )
        )
    return parts


def run(folds: Path | None) -> None:
    people = [list(own) for _, own in groupby(cohorts.entries("exercise"), lambda entry: entry.person)]
    with Pool() as pool:
        parts = [part for own in pool.map(partial(_parts, folds=folds), people, 1) for part in own]
    names = np.array([part.person for part in parts])
    rate_bpm, s2_ms, ac_ms = np.array([(part.rate_bpm, part.s2_ms, part.ac_ms) for part in parts]).T
    known = np.isfinite(s2_ms)
    by_rate_ms = np.polyval(np.polyfit(rate_bpm[known], s2_ms[known], 1), rate_bpm)
    for name, found_ms in (("joined", ac_ms), ("heart rate alone", by_rate_ms)):
        error_ms = cohorts.about_own_mean(found_ms - s2_ms, names)
        given = np.isfinite(error_ms)
        print(
            f"{name}: SD within a person {np.nanstd(error_ms):.1f} ms; "
            f"{np.sum(np.abs(error_ms) > _SLIP_MS)} of "
            f"{given.sum()} stretches slip by {_SLIP_MS:g} ms; {known.sum() - given.sum()} have no AC"
        )
    fast = [part for part in parts if part.rate_bpm > _FAST_BPM]
    share = sum(part.marked for part in fast) / sum(part.beats for part in fast)
    print(f"Above {_FAST_BPM:g} bpm, {share:.1%} of beats have an AC")
    own_ms, constant_ms = np.nanmedian([part.beat_errors_ms for part in parts], axis=0)
    print(f"A beat's AC less its own S2 has an SD of {own_ms:.1f} ms; a constant gives {constant_ms:.1f} ms")
