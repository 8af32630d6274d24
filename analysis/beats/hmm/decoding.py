"""Viterbi decoding of the semi-Markov model, whose resting state has an explicit duration."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from analysis.signals import Floats

SHORTEST_RR_S = 0.26
LONGEST_RR_S = 2.4

_PREDECESSORS = 24
_ARTEFACT_COST = 7.0  # of leaving the rhythm for the artefact state, and coming back
_BEAT_REWARD = 1.5
_ECTOPIC_COST = 2.5
_RATE_COST = 2.5  # for an interval e times, or 1/e of, the usual one


@njit(cache=True, fastmath=True, nogil=True)
def match_blocks(padded: Floats, templates: Floats, block: int, count: int) -> Floats:
    """The product of `templates[t // block]` with the rows from each sample `t` on."""
    score = np.zeros(count, dtype=np.float32)
    for number in range(len(templates)):
        first = number * block
        out = score[first : first + block]
        for row in range(templates.shape[1]):
            for state in range(0, templates.shape[2] - 3, 4):
                a, b = templates[number, row, state], templates[number, row, state + 1]
                c, d = templates[number, row, state + 2], templates[number, row, state + 3]
                seen = padded[row, first + state :]
                for t in range(len(out)):
                    out[t] += a * seen[t] + b * seen[t + 1] + c * seen[t + 2] + d * seen[t + 3]
    return score


@njit(cache=True, nogil=True)
def best_path(time_s: Floats, evidence: Floats, log_usual_s: Floats, spread: float) -> NDArray[np.bool_]:
    """Which candidates are beats, given the log likelihood ratio of each.

    A state is a beat with its predecessor, so that an interval is judged against the one before, from
    which its logarithm differs by about `spread`. Column 0 is a beat that follows the artefact state.
    """
    count, width = len(time_s), _PREDECESSORS
    value = np.full((count, width), -np.inf)
    log_rr = np.zeros((count, width))
    back = np.zeros((count, width), dtype=np.int64)
    best_value, best_state, settled = 0.0, -1, 0
    for beat in range(count + 1):
        while settled < beat and (beat == count or time_s[beat] - time_s[settled] >= 2 * SHORTEST_RR_S):
            for column in range(width):
                if value[settled, column] > best_value:
                    best_value, best_state = value[settled, column], settled * width + column
            settled += 1
        if beat == count:
            break
        value[beat, 0], back[beat, 0] = best_value + evidence[beat] - _ARTEFACT_COST, best_state
        for step in range(1, min(width, beat + 1)):
            before = beat - step
            rr_s = time_s[beat] - time_s[before]
            if rr_s > LONGEST_RR_S:
                break
            if rr_s < SHORTEST_RR_S:
                continue
            log_rr[beat, step] = now = np.log(rr_s)
            gain = evidence[beat] + _BEAT_REWARD - _RATE_COST * abs(now - log_usual_s[beat])
            for column in range(width):
                change = abs(now - log_rr[before, column]) if column else spread
                total = value[before, column] + gain - min(change / spread, _ECTOPIC_COST + change)
                if total > value[beat, step]:
                    value[beat, step], back[beat, step] = total, before * width + column
    chosen = np.zeros(count, dtype=np.bool_)
    while best_state >= 0:
        chosen[best_state // width] = True
        best_state = back[best_state // width, best_state % width]
    return chosen
