"""Viterbi and forward-backward for a cycle of states, each of which has two successors.

Observations and means are in units of the noise's standard deviation. Means have a row for each axis.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from analysis.signals import Floats

IMPOSSIBLE = -1e30  # a finite log of zero, as the kernels assume no infinities
_NEGLIGIBLE = -37.0  # exp() of less is lost in a sum with 1


@njit(cache=True, fastmath=True, nogil=True)
def _emit(sample: Floats, means: Floats, out: Floats) -> None:
    for state in range(len(out)):
        out[state] = 0.0
    for axis in range(len(sample)):
        value = sample[axis]
        for state in range(len(out)):
            out[state] -= 0.5 * (value - means[axis, state]) ** 2


@njit(cache=True, fastmath=True, nogil=True)
def _log_sum(a: float, b: float) -> float:
    apart = -abs(a - b)
    return max(a, b) + (np.log(1 + np.exp(apart)) if apart > _NEGLIGIBLE else 0.0)


@njit(cache=True, fastmath=True, nogil=True)
def viterbi(
    seen: Floats, means: Floats, log_start: Floats, log_stay: Floats, log_go: Floats
) -> NDArray[np.intp]:
    count, states = len(seen), len(log_start)
    moved = np.empty((count, states), dtype=np.bool_)
    value, arriving, emitted = np.empty(states), np.empty(states + 1), np.empty(states)
    _emit(seen[0], means, emitted)
    for state in range(states):
        value[state] = log_start[state] + emitted[state]
    for t in range(1, count):
        _emit(seen[t], means, emitted)
        for state in range(states):
            arriving[state + 1] = value[state] + log_go[state]
        arriving[0] = arriving[states]
        for state in range(states):
            staying = value[state] + log_stay[state]
            moved[t, state] = arriving[state] > staying
            value[state] = max(arriving[state], staying) + emitted[state]
    path = np.empty(count, dtype=np.intp)
    path[-1] = np.argmax(value)
    for t in range(count - 1, 0, -1):
        path[t - 1] = (path[t] - moved[t, path[t]]) % states
    return path


@njit(cache=True, fastmath=True, nogil=True)
def forward_backward(
    seen: Floats, means: Floats, log_start: Floats, log_stay: Floats, log_go: Floats
) -> tuple[float, Floats, Floats]:
    """The log likelihood less its constant, each state's posterior at each sample, and its expected stays."""
    count, states = len(seen), len(log_start)
    table, emitted = np.empty((count, states)), np.empty(states)
    stayed = np.empty((count, states))  # the chance of having stayed, given this state and the past
    value, previous = log_start.copy(), np.empty(states)
    for t in range(count):
        _emit(seen[t], means, emitted)
        for state in range(states):
            previous[state] = value[state]
        for state in range(states):
            if t:
                staying = previous[state] + log_stay[state]
                arriving = previous[state - 1] + log_go[state - 1]
                apart = -abs(staying - arriving)
                value[state], larger = max(staying, arriving), 1.0
                if apart > _NEGLIGIBLE:
                    total = 1 + np.exp(apart)
                    value[state] += np.log(total)
                    larger = 1 / total
                stayed[t, state] = larger if staying > arriving else 1 - larger
            value[state] += emitted[state]
    likelihood = value[0]
    for state in range(1, states):
        likelihood = _log_sum(likelihood, value[state])
    stays = np.zeros(states)
    for state in range(states):
        table[-1, state] = np.exp(value[state] - likelihood)
    for t in range(count - 1, 0, -1):
        for state in range(states):
            following = state + 1 if state + 1 < states else 0
            staying = table[t, state] * stayed[t, state]
            stays[state] += staying
            posterior = staying + table[t, following] * (1 - stayed[t, following])
            table[t - 1, state] = posterior if posterior > 1e-200 else 0.0
    return likelihood, table, stays
