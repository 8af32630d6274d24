"""Marks a recording of the corpus as the product does, with networks that have not seen its person."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from analysis.errors import InputError
from analysis.marks import network
from analysis.marks.choice import Choice
from analysis.marks.evidence import gather_evidence
from analysis.marks.subject import RecordingChoice
from analysis.marks.timing import time_beats
from analysis.pipeline import choose_together
from analysis.signals import Floats, Signals
from analysis.training import cohorts


@dataclass(frozen=True, eq=False)
class Marked:
    """Medians over the recording's beats, NaN where it has no marks."""

    heart_rate_bpm: float = np.nan
    ao_ms: float = np.nan
    ac_ms: float = np.nan
    lvet_ms: float = np.nan
    ac_confidence: float = np.nan
    q_ms: float = np.nan
    mo_ms: float = np.nan
    average: Floats | None = None
    choice: Choice | None = None


def weights_for(entry: cohorts.Entry, folds: Path | None) -> network.Weights | None:
    return network.load_weights(folds / f"fold-{entry.fold}.safetensors") if folds else None


def analysed(signals: Signals, *, use_ecg: bool = True) -> cohorts.Analysed | None:
    try:
        return cohorts.analyse(signals, use_ecg=use_ecg)
    except InputError:
        return None


def median(values: Floats) -> float:
    return float(np.nanmedian(values)) if np.isfinite(values).any() else np.nan


def _marked(found: cohorts.Analysed, choice: RecordingChoice | None) -> Marked:
    timing = time_beats(found, choice)
    names = ("ao_ms", "ac_ms", "lvet_ms", "ac_confidence", "q_ms", "mo_ms")
    medians = {name: median(timing.columns[name]) for name in names}
    average = timing.fiducials.average if timing.fiducials else None
    return Marked(found.heart_rate_bpm, **medians, average=average, choice=choice.main if choice else None)


def mark_together(group: Sequence[cohorts.Analysed | None], weights: network.Weights | None) -> list[Marked]:
    choices = choose_together([gather_evidence(each, weights) if each else None for each in group])
    return [_marked(each, choice) if each else Marked() for each, choice in zip(group, choices, strict=True)]


def mark_alone(found: cohorts.Analysed | None, weights: network.Weights | None) -> Marked:
    return mark_together([found], weights)[0]


def half(signals: Signals, index: int) -> Signals:
    return Signals(
        tuple(replace(each, samples=np.array_split(each.samples, 2)[index]) for each in signals.channels)
    )


def negated(signals: Signals) -> Signals:
    return Signals(
        tuple(
            replace(each, samples=-each.samples) if each.role == "scg" else each for each in signals.channels
        )
    )
