"""A usable cutoff and a fitted `quality`, learnt from raters' scores."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.signals import Floats

FEATURES = ("base_quality", "sqi", "sqi_own")
# The reasons that a low quality alone gives. No cutoff or fit overrules any other.
SOFT_REASONS = ("", "noise", "motion", "weak")
CUTOFFS = np.arange(101) / 100

_FEWEST_PER_CLASS = 5
_FEWEST_BEATS = 30
_FEWEST_SUBJECTS = 3
_MOST_FOLDS = 10
_RIDGE = 0.003
# Raters may never have been shown pure noise, so under this base quality every fit fades to 0.
_NOISE_QUALITY = 0.2


@dataclass(frozen=True, eq=False)
class Roc:
    """Arrays have one entry for each of `cutoffs`."""

    cutoffs: Floats
    sensitivity: Floats  # the share of acceptable beats that are kept
    specificity: Floats  # the share of the others that are dropped
    auc: float
    suggested: float
    acceptable: int
    unacceptable: int


def roc(quality: Floats, scores: Floats, threshold: float) -> Roc:
    """Suggests the middle one of the cutoffs with the largest sensitivity + specificity (Youden's J)."""
    known = np.isfinite(quality) & np.isfinite(scores)
    good, poor = (np.sort(quality[known & side]) for side in (scores >= threshold, scores < threshold))
    if min(len(good), len(poor)) < _FEWEST_PER_CLASS:
        raise InputError(
            f"An ROC curve needs at least {_FEWEST_PER_CLASS} beats scored {threshold:g} or more and "
            f"{_FEWEST_PER_CLASS} scored less; there are {len(good)} and {len(poor)}. "
            "Have more beats scored, or choose another acceptable score."
        )
    sensitivity = 1 - np.searchsorted(good, CUTOFFS) / len(good)
    specificity = np.searchsorted(poor, CUTOFFS) / len(poor)
    outranked = (np.searchsorted(poor, good, "left") + np.searchsorted(poor, good, "right")) / 2
    youden = (sensitivity + specificity)[1:]  # A cutoff of 0 would be none.
    best = CUTOFFS[1:][np.isclose(youden, youden.max())]
    auc = float(outranked.mean() / len(poor))
    return Roc(CUTOFFS, sensitivity, specificity, auc, float(best[len(best) // 2]), len(good), len(poor))


@dataclass(frozen=True, eq=False)
class QualityFit:
    """A logistic curve of FEATURES that never falls as one of them rises."""

    weights: Floats  # the intercept, then one for each feature
    means: Floats

    def predict(self, features: Floats) -> Floats:
        centred = np.nan_to_num(features - self.means)
        fade = np.clip(features[:, 0] / _NOISE_QUALITY, 0, 1)
        return fade * (1 + np.tanh((self.weights[0] + centred @ self.weights[1:]) / 2)) / 2

    def rescore(self, columns: Mapping[str, np.ndarray]) -> Floats:
        """The fitted quality of beats with FEATURES and a `reason`. A hard reason bars any rise."""
        fitted = self.predict(features_of(columns))
        soft = np.isin(columns["reason"], SOFT_REASONS)
        return np.where(soft, fitted, np.minimum(fitted, columns["base_quality"]))


def features_of(columns: Mapping[str, np.ndarray]) -> Floats:
    return np.column_stack([columns[name] for name in FEATURES]).astype(float)


def fit_quality(features: Floats, scores: Floats) -> QualityFit:
    from scipy.optimize import least_squares  # Slow to import, and only fitting needs it.

    means = np.nansum(features, axis=0) / np.maximum(np.isfinite(features).sum(axis=0), 1)

    def residuals(weights: Floats) -> Floats:
        return np.r_[QualityFit(weights, means).predict(features) - scores, np.sqrt(_RIDGE) * weights[1:]]

    ones = np.ones(len(FEATURES))
    found = least_squares(residuals, np.r_[0, ones], bounds=(np.r_[-np.inf, 0 * ones], np.inf))
    return QualityFit(found.x, means)


def held_out(features: Floats, scores: Floats, subjects: NDArray[np.str_]) -> Floats:
    """Each beat's quality by a fit that saw no beat of its subject."""
    codes, subject = np.unique(subjects, return_inverse=True)
    if len(scores) < _FEWEST_BEATS or len(codes) < _FEWEST_SUBJECTS:
        raise InputError(
            f"A fit needs at least {_FEWEST_BEATS} scored beats from {_FEWEST_SUBJECTS} subjects, so that it "
            f"can be tested on people it has not seen; there are {len(scores)} from {len(codes)}."
        )
    if np.ptp(scores) < 0.1:
        raise InputError("The raters gave all beats about the same score. Add both good and poor beats.")
    predicted = np.empty(len(scores))
    fold = subject % _MOST_FOLDS
    for left_out in (fold == each for each in np.unique(fold)):
        predicted[left_out] = fit_quality(features[~left_out], scores[~left_out]).predict(features[left_out])
    return predicted


def errors(quality: Floats, scores: Floats) -> dict[str, float]:
    """How well `quality`, as it stands, predicts the scores. R² is negative if their mean does better."""
    miss = quality - scores
    return {
        "mean_absolute_error": float(np.abs(miss).mean()),
        "rmse": float(np.sqrt(np.mean(miss**2))),
        "r2": float(1 - np.mean(miss**2) / scores.var()),
    }


def verdicts(quality: Floats, reason: NDArray[np.str_], cutoff: float) -> NDArray[np.str_]:
    """Each beat's reason under a new quality or cutoff, with "" for usable."""
    soft = np.isin(reason, SOFT_REASONS)
    return np.select([soft & (quality >= cutoff), reason == ""], ["", "noise"], reason)
