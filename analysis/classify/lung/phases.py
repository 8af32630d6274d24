"""A trained subject's later recording, sorted into phases."""

from typing import Any

import numpy as np

from analysis.beats.agreement import compare_beats
from analysis.classify.lung.evaluation import phase_averages, phase_sums
from analysis.classify.lung.events import find_events
from analysis.classify.lung.model import SubjectModel
from analysis.classify.lung.training import Source
from analysis.signals import Floats

MOST_POINTS = 600
_LEAST_EVENTS = 5
_LEAST_MATCHED = 0.5  # of the recording's beats


def classify(subject: SubjectModel, source: Source) -> dict[str, Any] | None:
    """The phases' averages and course, or None if too few beats resemble the subject's template."""
    times, phases, sums = [], [], []
    for found_s, events in find_events(source.scg, subject.template, source.beats_s):
        times.append(found_s)
        phases.append(subject.classifier.decision(events) > 0)
        sums.append(phase_sums(events, phases[-1]))
    if sum(map(len, times)) < _LEAST_EVENTS:
        return None
    time_s, high = np.concatenate(times), np.concatenate(phases)
    # Noise matches a template now and then too, but not in step with the heart.
    if compare_beats(source.beats_s, time_s).sensitivity < _LEAST_MATCHED:
        return None
    volume = source.volume(time_s)
    known = np.isfinite(volume)
    measured = np.where(known, volume > 0, np.nan)
    step = -(-len(high) // MOST_POINTS)
    return {
        "phases": phase_averages(np.sum(sums, axis=0), high),
        "agreement": float((high == measured)[known].mean()) if known.any() else None,
        "course": {
            "events_per_point": step,
            "time_s": _means(time_s, step),
            "classified": _means(high.astype(float), step),
            "measured": _means(measured, step) if known.any() else None,
        },
    }


def _means(values: Floats, step: int) -> list[float | None]:
    first = np.arange(0, len(values), step)
    means = np.add.reduceat(values, first) / np.diff(first, append=len(values))
    return [None if np.isnan(mean) else round(mean, 2) for mean in means.tolist()]
