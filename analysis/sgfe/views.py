"""Two-dimensional views of generative factors (Zia et al. 2020, Figs. 4 and 5)."""

import numpy as np

from analysis.signals import Floats

# A factor with less than this share of the liveliest one's spread is idle, however well it correlates.
_LEAST_SPREAD = 0.1


def best_pair(factors: Floats) -> tuple[int, int, float]:
    """The two factors along which the beats move most nearly in a line, and that line's R²."""
    spread = factors.std(axis=0)
    scaled = (factors - factors.mean(axis=0)) / np.where(spread > 0, spread, 1)
    r2 = (scaled.T @ scaled / len(scaled)) ** 2
    live = spread >= min(_LEAST_SPREAD * spread.max(), np.sort(spread)[-2])
    candidates = np.triu(np.outer(live, live), 1)
    first, second = np.unravel_index(np.where(candidates, r2, -1).argmax(), r2.shape)
    return int(first), int(second), float(r2[first, second])


def principal_plane(groups: list[Floats]) -> tuple[list[Floats], Floats]:
    """Each group's rows on the first two principal components of them all, and those components' shares."""
    pooled = np.concatenate(groups)
    mean = pooled.mean(axis=0)
    _, singular, axes = np.linalg.svd(pooled - mean, full_matrices=False)
    return [(group - mean) @ axes[:2].T for group in groups], singular[:2] ** 2 / (np.sum(singular**2) or 1)
