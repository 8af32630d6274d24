"""Cross-validation within each subject: the paper's Table II and Fig. 3."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from analysis.classify.lung.bins import BINNINGS, bin_means
from analysis.classify.lung.events import EVENT_MS, EVENT_SAMPLES, LEAD_S
from analysis.classify.lung.svm import Flags, fit, share_out
from analysis.signals import Floats

PAPER_COUNTS = (16, 32, 64, 128, 256, 512, 1024)
SCHEMES = ("shuffled", "contiguous")
FOLDS = 10
LEAST_PER_PHASE = 15
_DRAWN_EVERY = 4

Scores = dict[str, dict[str, dict[str, float]]]  # by scheme, binning, and "accuracy" or "f1"


def held_out(events: Floats, high: Flags, binning: str, count: int, scheme: str) -> Flags:
    """Each event's phase, by a classifier whose bins, grid and fit never saw its fold."""
    if scheme == "shuffled":
        fold = share_out(high, np.random.default_rng(0).permutation(len(high)), FOLDS)
    else:
        fold = np.arange(len(high)) * FOLDS // len(high)
    found = np.empty(len(high), dtype=bool)
    for held in (fold == each for each in range(FOLDS)):
        known = high[~held]
        if min(known.sum(), (~known).sum()) < 2:  # nearly all of one phase lies in this fold
            found[held] = known.mean() > 0.5
        else:
            found[held] = fit(events[~held], known, binning, count).decision(events[held]) > 0
    return found


def score(found: Flags, high: Flags) -> dict[str, float]:
    """High lung volume is the positive class."""
    f1 = 2 * (found & high).sum() / (found.sum() + high.sum())
    return {"accuracy": float((found == high).mean()), "f1": float(f1)}


def cross_validate(events: Floats, high: Flags, count: int) -> Scores:
    return {
        scheme: {binning: score(held_out(events, high, binning, count, scheme), high) for binning in BINNINGS}
        for scheme in SCHEMES
    }


def table_row(subjects: Sequence[Scores]) -> dict[str, Any]:
    """Each score as its mean and standard deviation over subjects. One subject has no deviation."""

    def spread(scheme: str, binning: str, name: str) -> list[float | None]:
        values = [each[scheme][binning][name] for each in subjects]
        return [float(np.mean(values)), float(np.std(values, ddof=1)) if len(values) > 1 else None]

    return {
        scheme: {each: {name: spread(scheme, each, name) for name in ("accuracy", "f1")} for each in BINNINGS}
        for scheme in SCHEMES
    }


def _ms(samples: np.ndarray) -> list[float]:
    return np.round(samples * EVENT_MS / EVENT_SAMPLES - 1000 * LEAD_S, 1).tolist()


def _drawn(event: Floats) -> list[float]:
    return np.round(event[::_DRAWN_EVERY].astype(float), 3).tolist()


def phase_sums(events: Floats, high: Flags) -> Floats:
    return np.stack([events[high].sum(axis=0), events[~high].sum(axis=0)])


def phase_averages(sums: Floats, high: Flags) -> dict[str, Any]:
    """The ensemble average of each phase, to draw."""
    phases = zip(("high", "low"), sums, (int(high.sum()), int((~high).sum())), strict=True)
    return {
        "time_ms": _ms(np.arange(0, EVENT_SAMPLES, _DRAWN_EVERY)),
        **{name: {"events": n, "average": _drawn(total / n) if n else []} for name, total, n in phases},
    }


def bins_figure(events: Floats, count: int) -> dict[str, Any]:
    """Both kinds of bin on the average of all events."""
    average = events.mean(axis=0, dtype=np.float64)
    figure: dict[str, Any] = {"average": _drawn(average)}
    for name, binning in BINNINGS.items():
        edges = binning(average, count)
        figure[name] = {"edges_ms": _ms(edges), "means": np.round(bin_means(average, edges), 3).tolist()}
    return figure
