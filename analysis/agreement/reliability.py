"""Agreement within a panel. `ratings` has a row for each beat, a column for each rater, and NaN for none."""

import numpy as np

from analysis.agreement.bootstrap import Bootstrap, Estimate, ratio
from analysis.signals import Floats


def bands(scores: Floats) -> Floats:
    """The rubric's band, from 0 to 3. A score on an edge belongs to the band above."""
    return np.minimum(np.floor(scores * 4), 3)


class Panel:
    """Only beats with two or more ratings count."""

    def __init__(self, ratings: Floats, bootstrap: Bootstrap) -> None:
        shared = np.isfinite(ratings).sum(axis=1) >= 2
        self._bootstrap = bootstrap.among(shared)
        self.beats = int(shared.sum())
        self._rated = np.isfinite(ratings[shared])
        centre = np.nanmean(ratings[shared]) if self.beats else 0
        values = np.nan_to_num(ratings[shared] - centre)
        self._per_beat = self._rated.sum(axis=1)
        self._within = (values**2).sum(axis=1) - values.sum(axis=1) ** 2 / self._per_beat
        # These three have a row for each resample and a column for each rater.
        self._counts, self._sums, self._squares = map(self._bootstrap.total, (self._rated, values, values**2))
        self._size = self._counts.sum(axis=1)
        self._spread = self._squares.sum(axis=1) - ratio(self._sums.sum(axis=1) ** 2, self._size)

    def icc(self) -> tuple[Estimate, Estimate]:
        """ICC(2,1) and ICC(2,k): two-way random effects, absolute agreement.

        Henderson's method I gives the variances with cells missing, and equals ANOVA with none missing.
        k is the harmonic mean of the raters per beat.
        """
        total, size = self._bootstrap.total, self._size
        beats, raters = total(np.ones(self.beats)), (self._counts > 0).sum(axis=1)
        rater_and_error = ratio(total(self._within), size - beats)
        within_raters = (self._squares - self._sums**2 / np.maximum(self._counts, 1)).sum(axis=1)
        beat_and_error = ratio(within_raters, size - raters)
        across_beats = size - ratio(total(self._per_beat**2), size)
        across_raters = size - ratio((self._counts**2).sum(axis=1), size)
        error = ratio(
            across_beats * beat_and_error + across_raters * rater_and_error - self._spread,
            across_beats + across_raters - size + 1,
        )
        beat = beat_and_error - error
        single = ratio(beat, beat + rater_and_error)
        average = ratio(beat, beat + rater_and_error * ratio(total(1 / self._per_beat), beats))
        return self._bootstrap.estimate(single), self._bootstrap.estimate(average)

    def alpha(self) -> Estimate:
        """Krippendorff's alpha with the interval metric."""
        observed = self._bootstrap.total(self._per_beat * self._within / (self._per_beat - 1))
        return self._bootstrap.estimate(1 - ratio(observed * (self._size - 1), self._spread * self._size))

    def kappa(self) -> Estimate:
        """Quadratically weighted kappa over all pairs of raters (Conger's), which for two is Cohen's."""
        observed = self._bootstrap.total(self._per_beat * self._within)
        mean, square = (each / np.maximum(self._counts, 1) for each in (self._sums, self._squares))
        expected = np.zeros(len(observed))
        for rater in range(1, self._rated.shape[1]):
            shared = self._bootstrap.total(self._rated[:, :rater] & self._rated[:, [rater]])
            by_chance = square[:, :rater] + square[:, [rater]] - 2 * mean[:, :rater] * mean[:, [rater]]
            expected += (shared * by_chance).sum(axis=1)
        return self._bootstrap.estimate(1 - ratio(observed, expected))
