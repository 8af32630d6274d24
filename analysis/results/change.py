"""Whether a subject has changed by more than repeated recordings usually differ."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np
from scipy import stats

from analysis.signals import Floats

FEWEST_SUBJECTS = 5
FALSE_ALARM_SHARE = 0.05
SHAPE_STEP_MS = 4.0
# Without an ECG a beat is timed from a point of its waveform, which may be another wave in each recording.
_SHIFT_SAMPLES = round(120 / SHAPE_STEP_MS)
_FEWEST_SHAPE_PAIRS = round(1 / FALSE_ALARM_SHARE) - 1

Retests = Iterable[tuple[Hashable, float]]  # each with its subject


@dataclass(frozen=True)
class Repeatability:
    limit: float  # 95% of differences between repeats are smaller; NaN with too few subjects
    subjects: int
    pairs: int


def repeatability(differences: Retests) -> Repeatability:
    """Bland and Altman's coefficient. Each subject weighs the same, and few of them widen it."""
    squares = defaultdict(list)
    for subject, difference in differences:
        squares[subject].append(difference**2)
    subjects, pairs = len(squares), sum(map(len, squares.values()))
    if subjects < FEWEST_SUBJECTS:
        return Repeatability(math.nan, subjects, pairs)
    mean_square = sum(sum(own) / len(own) for own in squares.values()) / subjects
    factor = float(stats.t.ppf(1 - FALSE_ALARM_SHARE / 2, subjects))
    return Repeatability(factor * math.sqrt(mean_square), subjects, pairs)


def similarity(first: Floats, second: Floats) -> tuple[float, float]:
    """The correlation of two averaged beats at their best shift, and the ms by which the second is late."""
    first, second = first - first.mean(), second - second.mean()
    size = float(np.linalg.norm(first) * np.linalg.norm(second))
    if not size > 0:
        return math.nan, 0.0
    products = np.correlate(np.pad(second, _SHIFT_SAMPLES), first, "valid")
    return float(products.max()) / size, (int(products.argmax()) - _SHIFT_SAMPLES) * SHAPE_STEP_MS


def least_similarity(similarities: Retests) -> float:
    """The similarity that one repeat in twenty falls below. NaN with too few to tell."""
    known = [(subject, value) for subject, value in similarities if math.isfinite(value)]
    if len(known) < _FEWEST_SHAPE_PAIRS or len({subject for subject, _ in known}) < FEWEST_SUBJECTS:
        return math.nan
    return float(np.quantile([value for _, value in known], FALSE_ALARM_SHARE, method="weibull"))
