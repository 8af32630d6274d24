"""A walker's heartbeats, found under the gait.

What is left of the steps still outweighs a single beat. So the rhythm must be regular, and not
that of the steps.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numba import njit
from scipy import ndimage

from analysis.beats.hmm.observations import FS_HZ, observe
from analysis.beats.hmm.seeds import FEWEST_BEATS, Samples, alike_bursts
from analysis.beats.hmm.training import Trainer
from analysis.movement.gait import stride_phase, without_steps
from analysis.signals import Channel, Floats, Span

_SHORTEST_S, _LONGEST_S = 20.0, 150.0  # of a piece that is searched by itself
_SEEDS, _SURVIVORS, _ROUNDS = 12, 3, 3
_POOLED = 2  # samples that are one step of the search
_INTERVAL_STEPS = (30, 110)  # 200 to 55 beats a minute
_RR_CHANGE_STEPS = 1.25
_BEAT_COST = 1.5  # or the fastest rhythm would win, by having the most beats
# The beats' mean match, in standard deviations of the match at all times.
_LEAST_MATCH, _LEAST_LOCAL_MATCH = 2.0, 1.4
_NEIGHBOURS = 15
_MOST_LOCKING = 0.6  # to the stride, from 0 to 1
_SURE_MATCH = 1.5


@njit(cache=True, nogil=True)
def _regular_path(gain: Floats) -> Samples:
    """Viterbi's path through beats whose interval changes little. A state is a beat and its interval."""
    shortest, count = _INTERVAL_STEPS[0], _INTERVAL_STEPS[1] - _INTERVAL_STEPS[0]
    value, back = np.zeros((len(gain), count)), np.zeros((len(gain), count), dtype=np.int16)
    for step in range(len(gain)):
        for interval in range(count):
            before, best = step - shortest - interval, 0.0
            if before >= 0:
                best = -np.inf
                for earlier in range(max(interval - 5, 0), min(interval + 6, count)):
                    total = value[before, earlier] - ((interval - earlier) / _RR_CHANGE_STEPS) ** 2 / 2
                    if total > best:
                        best, back[step, interval] = total, earlier
            value[step, interval] = best + gain[step]
    last = int(np.argmax(value[-_INTERVAL_STEPS[1] :]))
    step, interval, path = len(gain) - _INTERVAL_STEPS[1] + last // count, last % count, []
    while step >= 0:
        path.append(step)
        step, interval = step - shortest - interval, back[step, interval]
    return np.array(path[::-1])


def _refit(trainer: Trainer, beats: Samples) -> tuple[Samples, Floats]:
    """The beats that are most like these, and how well each matches."""
    for _ in range(_ROUNDS):
        match = trainer.wave_score(beats)
        match = (match / (match.std() + 1e-30))[: len(match) // _POOLED * _POOLED].reshape(-1, _POOLED)
        steps = _regular_path(match.max(axis=1).clip(0).astype(float) ** 2 / 2 - _BEAT_COST)
        beats = _POOLED * steps + match[steps].argmax(axis=1)
    return beats, match.ravel()[beats]


def _locking(beats: Samples, phase: Floats) -> float:
    return float(
        max(abs(np.mean(np.exp(2j * np.pi * per_stride * phase[beats]))) for per_stride in (1, 2, 4))
    )


def _beats_in(axes: Sequence[Channel], start_s: float, end_s: float) -> Floats:
    phase = stride_phase(axes, start_s, end_s)
    trainer = Trainer(observe(without_steps(axes, start_s, end_s, phase), 0, len(phase) / FS_HZ))

    def merit(fit: tuple[Samples, Floats]) -> float:
        return float(np.sum(fit[1].clip(0) ** 2 / 2 - _BEAT_COST))

    seeds = alike_bursts(trainer.seen, trainer.seen.present, _SEEDS)
    fits = sorted((_refit(trainer, seed) for seed in seeds), key=merit, reverse=True)[:_SURVIVORS]
    fits = [_refit(trainer, beats) for beats, _ in fits]
    fits = [fit for fit in fits if _locking(fit[0], phase) <= _MOST_LOCKING]
    if not fits:
        return np.empty((3, 0))
    beats, match = max(fits, key=merit)
    if match.mean() < _LEAST_MATCH or len(beats) < FEWEST_BEATS:
        return np.empty((3, 0))
    kept = ndimage.uniform_filter1d(match, _NEIGHBOURS, mode="mirror") >= _LEAST_LOCAL_MATCH
    time_s = start_s + (beats + trainer.r_offset(beats)) / FS_HZ
    kept &= (time_s >= start_s) & (time_s < end_s)
    rr_s = np.where(np.r_[False, kept[:-1]], np.diff(time_s, prepend=np.nan), np.nan)
    return np.array([time_s, rr_s, np.clip(match / (2 * _SURE_MATCH), 0, 1)])[:, kept]


def walking_beats(axes: Sequence[Channel], walk: Span) -> Floats:
    """Rows of time, interval (NaN if unsound) and confidence. Empty wherever no heart stands out."""
    end_s = min(walk.end_s, math.floor(max(axis.end_s for axis in axes)))
    if end_s - walk.start_s < _SHORTEST_S:
        return np.empty((3, 0))
    edges_s = np.linspace(walk.start_s, end_s, math.ceil((end_s - walk.start_s) / _LONGEST_S) + 1).round()
    return np.hstack([_beats_in(axes, *piece_s) for piece_s in pairwise(edges_s)])
