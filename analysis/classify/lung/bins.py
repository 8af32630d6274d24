"""Adaptive and equal-width bins. Bin `i` holds samples `edges[i]` up to `edges[i + 1]`."""

import numpy as np
from numpy.typing import NDArray

from analysis.signals import Floats

Edges = NDArray[np.intp]


def equal_edges(average: Floats, count: int) -> Edges:
    return np.arange(count + 1) * len(average) // count


def adaptive_edges(average: Floats, count: int) -> Edges:
    """Algorithm 1, with its threshold lowered until there are `count` bins. The length is a power of two.

    A bin is halved once the threshold is below its standard deviation and that of every bin around
    it. Where one threshold would pass the count, the wider bins are halved first.
    """
    cuts, thresholds = [], []
    threshold, width = np.array([np.inf]), len(average)
    while width > 1:
        threshold = np.minimum(threshold, average.reshape(-1, width).std(axis=1))
        cuts.append(np.arange(width // 2, len(average), width))
        thresholds.append(threshold)
        threshold, width = threshold.repeat(2), width // 2
    first = np.argsort(-np.concatenate(thresholds), kind="stable")[: count - 1]
    return np.sort(np.r_[0, np.concatenate(cuts)[first], len(average)])


def bin_means(events: Floats, edges: Edges) -> Floats:
    return np.add.reduceat(events, edges[:-1], axis=-1) / np.diff(edges)


BINNINGS = {"equal": equal_edges, "adaptive": adaptive_edges}
