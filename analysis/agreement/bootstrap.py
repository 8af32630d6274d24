"""Confidence intervals that resample subjects, since one subject's beats are not independent."""

from functools import lru_cache
from typing import Any, TypedDict

import numpy as np
from numpy.typing import NDArray

from analysis.signals import Floats

RESAMPLES = 1000
MIN_BEATS = 5
MIN_SUBJECTS = 5
_MIN_DEFINED_SHARE = 0.9


class Estimate(TypedDict):
    """A statistic with its 95% interval. None is too little data."""

    value: float | None
    low: float | None
    high: float | None


@lru_cache(maxsize=8)
def _draw(subjects: int, seed: int) -> Floats:
    as_it_is = np.ones((1, subjects))
    if subjects < MIN_SUBJECTS:
        return as_it_is
    drawn = np.random.default_rng(seed).multinomial(subjects, np.full(subjects, 1 / subjects), RESAMPLES)
    return np.vstack([as_it_is, drawn])


class Bootstrap:
    """Resamples as counts of each subject, so a statistic made of sums needs no loop over them.

    The first row of `counts`, and of all that is computed from it, is the sample itself.
    """

    def __init__(self, subject: NDArray[Any], seed: int) -> None:
        names, self.subject = np.unique(subject, return_inverse=True)
        self.counts, self.seed = _draw(len(names), seed), seed

    def among(self, beats: NDArray[np.bool_]) -> "Bootstrap":
        return Bootstrap(self.subject[beats], self.seed)

    def total(self, values: NDArray[Any]) -> Floats:
        """The sum over beats, the first axis, in each resample."""
        by_subject = np.zeros((self.counts.shape[1], *values.shape[1:]))
        np.add.at(by_subject, self.subject, values.astype(float))
        # Not a matrix product: at this size, waking BLAS threads costs more than they save.
        return np.einsum("rs,s...->r...", self.counts, by_subject)

    def estimate(self, statistic: Floats) -> Estimate:
        if len(self.subject) < MIN_BEATS or not np.isfinite(statistic[0]):
            return unknown()
        defined = statistic[1:][np.isfinite(statistic[1:])]
        if len(defined) < _MIN_DEFINED_SHARE * RESAMPLES:
            return {"value": float(statistic[0]), "low": None, "high": None}
        low, high = np.interp([0.025, 0.975], np.arange(len(defined)) / (len(defined) - 1), np.sort(defined))
        return {"value": float(statistic[0]), "low": float(low), "high": float(high)}


def unknown() -> Estimate:
    return {"value": None, "low": None, "high": None}


def ratio(top: Any, bottom: Any) -> Floats:
    """NaN where `bottom`, a count or a variance, is no more than rounding error."""
    return top / np.where(bottom > 1e-9, bottom, np.nan)
