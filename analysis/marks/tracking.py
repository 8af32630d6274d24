"""Follow one complex of the SCG from beat to beat. Positions and lags are in samples."""

from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.stats import trim_mean

from analysis.ensembles import take
from analysis.quality.windows import SAMPLE_MS
from analysis.signals import Floats

Indices = NDArray[np.intp]

_HALF_WIDTH = round(112 / SAMPLE_MS)
_OFFSETS = np.arange(-_HALF_WIDTH, _HALF_WIDTH + 1)
_TAPER = np.hanning(len(_OFFSETS) + 2)[1:-1].astype(np.float32)
# Costs are in units of one beat's correlation.
_STEP_COST = 0.15  # of a step as large as the beat's `freedom`
_JUMP_COST = 2.5  # of any step, however large: several beats must agree before the path jumps
_PULL_COST = 0.3  # of lying half the reach from the expected lag
_PASSES = 3


@dataclass(frozen=True, eq=False)
class Track:
    centre: int  # of the complex, in the averaged beat
    lag: Indices  # of each beat behind the averaged beat
    match: Floats  # each beat's correlation with the averaged complex


def follow(
    beats: Floats,
    seed: Floats,
    centre: int,
    *,
    reach: int,
    expected: Floats,
    freedom: Floats,
    typical: Indices,
) -> Track:
    """Align the complex at `centre` of the beat `seed` in all beats, as Woody does, but along a smooth path.

    `expected` is each beat's likeliest lag, and `freedom` its likely step from the beat before.
    The `typical` beats make the template, and their median lag is zero.
    """
    template = take(seed[None], centre + _OFFSETS[None])[0]
    lags = np.arange(-reach, reach + 1)
    pull = (_PULL_COST * (2 * (lags - expected[:, None]) / reach) ** 2).astype(np.float32)
    for _ in range(_PASSES):
        span = centre + np.arange(-reach - _HALF_WIDTH, reach + _HALF_WIDTH + 1)
        match = _correlations(beats.take(span, axis=1, mode="clip"), template)
        path = _best_path(match - pull, freedom.astype(np.float64))
        middle = round(float(np.median(lags[path[typical]])))
        centre, lag = centre + middle, lags[path] - middle
        template = trim_mean(take(beats[typical], centre + lag[typical, None] + _OFFSETS), 0.2)
    return Track(centre, lag, match[np.arange(len(path)), path])


def _correlations(rows: Floats, template: Floats) -> Floats:
    """Tapered correlation at every lag. A stretch much weaker than the template scores less."""
    template = template.astype(np.float32)
    energy = float(_TAPER @ template**2)
    size = len(template)
    product = np.einsum("bls,s->bl", sliding_window_view(rows, size, axis=1), _TAPER * template)
    own = np.einsum("bls,s->bl", sliding_window_view(rows**2, size, axis=1), _TAPER)
    return product / np.sqrt(np.maximum(own, energy) * energy + 1e-20)


@njit(cache=True)
def _best_path(gain: Floats, freedom: Floats) -> Indices:
    """Viterbi's path through a row of gains for each beat."""
    count, states = gain.shape
    came_from = np.zeros((count, states), dtype=np.int16)
    total = gain[0].astype(np.float64)
    for beat in range(1, count):
        before = total.copy()
        leader = int(np.argmax(before))
        cost = _STEP_COST / freedom[beat] ** 2
        near = int(np.sqrt(_JUMP_COST / cost))
        for state in range(states):
            best, source = before[leader] - _JUMP_COST, leader
            for other in range(max(state - near, 0), min(state + near + 1, states)):
                value = before[other] - cost * (state - other) ** 2
                if value > best:
                    best, source = value, other
            total[state] = best + gain[beat, state]
            came_from[beat, state] = source
    path = np.empty(count, dtype=np.intp)
    path[-1] = np.argmax(total)
    for beat in range(count - 1, 0, -1):
        path[beat - 1] = came_from[beat, path[beat]]
    return path
