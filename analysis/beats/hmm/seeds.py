"""First guesses at the beats, from which training starts."""

import numpy as np
from numpy.typing import NDArray
from scipy import signal
from scipy.ndimage import gaussian_filter1d

from analysis.beats.hmm.observations import Observations
from analysis.signals import Floats

FEWEST_BEATS = 4

_BURSTS = 240
_STATES = np.arange(-16, 28)
_LAGS = range(-8, 9)

Samples = NDArray[np.intp]


def alike_bursts(seen: Observations, allowed: NDArray[np.bool_], count: int) -> list[Samples]:
    """Groups of bursts that look alike. The two complexes of a beat fall into different groups."""
    envelope = gaussian_filter1d(seen.envelope, 4)
    bursts = signal.find_peaks(envelope, distance=44)[0]
    bursts = bursts[allowed[bursts]]
    bursts = bursts[envelope[bursts] >= np.median(envelope[bursts])] if len(bursts) > 60 else bursts
    bursts = bursts[(bursts > 30) & (bursts < len(envelope) - 40)]
    bursts = bursts[:: len(bursts) // _BURSTS + 1]
    if len(bursts) < FEWEST_BEATS:
        return []

    def shapes(lag: int) -> Floats:
        cut = seen.waves[:, bursts[:, None] + _STATES + lag].transpose(1, 0, 2)
        flat = cut.reshape(len(bursts), -1)
        return flat / (np.linalg.norm(flat, axis=1, keepdims=True) + 1e-9)

    centred = shapes(0)
    by_lag = np.array([centred @ shapes(lag).T for lag in _LAGS])
    similarity, lags = by_lag.max(axis=0), by_lag.argmax(axis=0) + _LAGS[0]
    size = max(FEWEST_BEATS, len(bursts) // 6)
    groups = np.argsort(-similarity, axis=1)[:, :size]
    tightness = np.take_along_axis(similarity, groups, axis=1).mean(axis=1)
    seeds = []
    for _ in range(count):
        leader = int(np.argmax(tightness))
        seeds.append(np.sort(bursts[groups[leader]] + lags[leader, groups[leader]]))
        tightness -= np.isin(groups, groups[leader]).mean(axis=1)
    return seeds
