"""Agreement between two readings of the same beats."""

import numpy as np
from numpy.typing import NDArray

from analysis.agreement.bootstrap import Bootstrap, Estimate, ratio
from analysis.signals import Floats

_NORMAL_95 = 1.96
_RESAMPLES_AT_ONCE = 128


class Pairs:
    """Pairs of an `x` and a `y`, of which a beat may have several: one in each column. NaN is no value."""

    def __init__(self, x: Floats, y: Floats, bootstrap: Bootstrap) -> None:
        x, y = np.broadcast_arrays(*(each if each.ndim == 2 else each[:, None] for each in (x, y)))
        paired = np.isfinite(x) & np.isfinite(y)
        used = paired.sum(axis=1) > 0
        self.beats = int(used.sum())
        self._bootstrap = bootstrap.among(used)
        self._estimate = self._bootstrap.estimate
        x, y = np.where(paired, x, 0)[used], np.where(paired, y, 0)[used]
        terms = (paired[used], x, y, x * x, y * y, x * y, abs(x - y))
        self._size, *sums = (self._bootstrap.total(term.sum(axis=1)) for term in terms)
        self._x, self._y, xx, yy, xy, self._absolute = (ratio(each, self._size) for each in sums)
        self._x_variance, self._y_variance = xx - self._x**2, yy - self._y**2
        self._covariance = xy - self._x * self._y
        self._mean_square = np.maximum(xx + yy - 2 * xy, 0)

    def _correlation(self) -> Floats:
        x_slope, y_slope = (ratio(self._covariance, each) for each in (self._x_variance, self._y_variance))
        return np.sign(self._covariance) * np.sqrt(np.minimum(x_slope * y_slope, 1))

    def pearson(self) -> Estimate:
        return self._estimate(self._correlation())

    def line(self) -> dict[str, Estimate]:
        """The least-squares line of y on x."""
        slope = ratio(self._covariance, self._x_variance)
        found = {"slope": slope, "intercept": self._y - slope * self._x, "r2": self._correlation() ** 2}
        return {name: self._estimate(values) for name, values in found.items()}

    def bias(self) -> Estimate:
        """The mean of x - y."""
        return self._estimate(self._x - self._y)

    def mean_error(self) -> Estimate:
        return self._estimate(self._absolute)

    def limits(self) -> list[Estimate]:
        """Bland and Altman's 95% limits of agreement of x - y."""
        bias = self._x - self._y
        variance = np.maximum(self._mean_square - bias**2, 0) * ratio(self._size, self._size - 1)
        return [self._estimate(bias + side * _NORMAL_95 * np.sqrt(variance)) for side in (-1, 1)]

    def repeatability(self) -> Estimate:
        """Bland and Altman's coefficient: 95% of differences between repeats are smaller."""
        return self._estimate(_NORMAL_95 * np.sqrt(self._mean_square))

    def kappa(self) -> Estimate:
        """Cohen's kappa with quadratic weights, for categories numbered in order. Both sides must vary."""
        by_chance = self._x_variance + self._y_variance + (self._x - self._y) ** 2
        varies = np.isfinite(self._correlation())
        return self._estimate(np.where(varies, 1 - ratio(self._mean_square, by_chance), np.nan))


def spearman(x: Floats, y: Floats, bootstrap: Bootstrap) -> Estimate:
    """Spearman's rho, ranked afresh in each resample."""
    paired = np.isfinite(x) & np.isfinite(y)
    bootstrap = bootstrap.among(paired)
    ties = [np.unique(values[paired], return_inverse=True, return_counts=True)[1:] for values in (x, y)]
    groups = [(np.argsort(group), np.cumsum(sizes)[group], sizes[group]) for group, sizes in ties]
    rho = []
    for start in range(0, len(bootstrap.counts), _RESAMPLES_AT_ONCE):
        weights = bootstrap.counts[start : start + _RESAMPLES_AT_ONCE].T.astype(np.int32)[bootstrap.subject]
        a, b = (_centred_ranks(weights, *group) for group in groups)
        weights = weights.astype(np.float32)
        ab, aa, bb = (
            np.einsum("ir,ir,ir->r", weights, *two).astype(float) for two in ((a, b), (a, a), (b, b))
        )
        rho.append(ratio(ab, np.sqrt(aa * bb)))
    return bootstrap.estimate(np.clip(np.concatenate(rho), -1, 1))


def _centred_ranks(
    weights: NDArray[np.int32], order: NDArray[np.intp], tie_end: NDArray[np.intp], tied: NDArray[np.intp]
) -> NDArray[np.float32]:
    """The weight below each value less the weight above it, which is twice its centred mid-rank."""
    below = np.zeros((len(weights) + 1, weights.shape[1]), np.int32)
    np.cumsum(weights[order], axis=0, dtype=np.int32, out=below[1:])
    return (below[tie_end - tied] + below[tie_end] - below[-1]).astype(np.float32)
