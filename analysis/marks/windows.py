"""A recording as a sequence of windows, each with as few beats as its noise allows.

Neighbouring windows whose averaged beats are alike make a stretch.
A person at rest often has one, and a protocol many.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from analysis.marks.axis import sample_at
from analysis.marks.bands import INDEPENDENT_SHARE, SHARP, Weighted, grouped, weighted_beats
from analysis.marks.scored_beats import ScoredBeats
from analysis.signals import Floats

Indices = NDArray[np.intp]

_BLOCK_BEATS = 8  # a window is made of whole blocks
_MOST_BLOCKS = 3000  # in a longer recording, blocks grow
_LONGEST_WINDOW_BEATS = 48
_CLEAR_RATIO = 6.0  # of the averaged beat's power to its noise
_MUCH_QUIETER = np.log(4.0)
_PAUSE_S = 10.0  # with no beats, which ends a window
_BLOCKS_AT_ONCE = 64

_SYSTOLE, _DIASTOLE = slice(sample_at(0), sample_at(180)), slice(sample_at(180), sample_at(500))
_BEFORE_NEXT_BEAT_MS = 40.0
_EARLIEST_END = sample_at(260)
_BEAT_REACH, _CLOSURE_REACH = 6, 4  # samples by which they may move within a stretch
_UNLIKE, _UNLIKE_BPM = 0.35, 8.0  # Either alone parts two stretches.
_CAUTION = 3.0  # standard errors
_MOST_STRETCHES = 40
_FEWEST_BEATS = 24  # in a stretch


@dataclass(frozen=True, eq=False)
class Windows:
    start_s: Floats  # the time of each one's first beat
    stretch: Indices  # the stretch that each belongs to, counted from 0

    @classmethod
    def single(cls) -> "Windows":
        return cls(np.zeros(1), np.zeros(1, dtype=np.intp))

    def at(self, time_s: Floats) -> Indices:
        """The window of each time."""
        return np.maximum(np.searchsorted(self.start_s, time_s, side="right") - 1, 0)

    def stretches_of(self, beats: ScoredBeats) -> list[ScoredBeats]:
        numbers = self.stretch[self.at(beats.time_s)]
        return [beats.only(numbers == number) for number in range(self.stretch[-1] + 1)]


@dataclass(frozen=True, eq=False)
class _Run:
    """Consecutive beats."""

    halves: Weighted  # of the sharp bands
    beats: int
    total_rr_ms: float
    total_change_ms: float  # from each interval to the next

    def __add__(self, other: "_Run") -> "_Run":
        return _Run(
            *(own + theirs for own, theirs in zip(vars(self).values(), vars(other).values(), strict=True))
        )

    @property
    def quietness(self) -> float:
        """The weight of one of its beats, on a logarithmic scale."""
        weight = self.halves.weight.sum(axis=(0, -1)) / self.beats
        return float(np.mean(np.log(weight + 1e-30)))

    @property
    def is_clear(self) -> bool:
        first, second = self.halves.mean[..., _SYSTOLE.start : _DIASTOLE.stop]
        signal, noise = np.sum(first * second, axis=-1), np.sum((first - second) ** 2, axis=-1) / 4
        return bool(np.mean(signal / (noise + 1e-30)) >= _CLEAR_RATIO)


def _blocks(beats: ScoredBeats) -> Iterator[tuple[float, bool, _Run]]:
    """Each with its start, and whether a pause precedes it."""
    normal = np.flatnonzero(~beats.abnormal)
    time_s, rr_ms = beats.time_s[normal], beats.interval_ms[normal]
    change_ms = np.abs(np.diff(rr_ms, prepend=rr_ms[0]))
    size = max(_BLOCK_BEATS, len(normal) // _MOST_BLOCKS)
    unbroken = np.split(np.arange(len(normal)), np.flatnonzero(np.diff(time_s) > _PAUSE_S) + 1)
    blocks = [block for run in unbroken for block in np.array_split(run, max(len(run) // size, 1))]
    resumes = {run[0] for run in unbroken}
    for first in range(0, len(blocks), _BLOCKS_AT_ONCE):
        some = blocks[first : first + _BLOCKS_AT_ONCE]
        half = np.concatenate([2 * number + np.arange(len(block)) % 2 for number, block in enumerate(some)])
        rows = weighted_beats(beats.axes, time_s[np.concatenate(some)])
        sums = grouped((part[:, :, SHARP] for part in rows), half, 2 * len(some))
        for number, block in enumerate(some):
            run = _Run(
                sums[2 * number : 2 * number + 2],
                len(block),
                float(rr_ms[block].sum()),
                float(change_ms[block].sum()),
            )
            yield float(time_s[block[0]]), block[0] in resumes, run


def _rate_difference_bpm(one: _Run, other: _Run) -> float:
    """Beyond what an irregular rhythm explains."""
    rr_ms = np.array([each.total_rr_ms / each.beats for each in (one, other)])
    error_ms = np.hypot(*(each.total_change_ms / each.beats**1.5 for each in (one, other)))
    return float(60_000 * max(np.ptp(rr_ms) - 2 * error_ms, 0) / rr_ms.prod())


def _difference(one: _Run, other: _Run) -> float:
    """From 1, the two are not of one stretch."""
    return _shape_difference(one, other) / _UNLIKE + _rate_difference_bpm(one, other) / _UNLIKE_BPM


def _complex_difference(halves: Floats, span: slice, lags: range) -> tuple[float, int]:
    """How far it is from a correlation of 1 in two runs, beyond what noise explains; and at which lag.

    `halves` is runs by halves by axes by bands by time.
    """
    means = halves.mean(axis=1)
    noise = np.mean((halves[:, 0, ..., span] - halves[:, 1, ..., span]) ** 2, axis=-1) / 4
    power = np.mean(means[..., span] ** 2, axis=-1)
    signal, size = power - noise, span.stop - span.start
    # A band counts as far as both show the heart in it, and a loud one for no more than a faint one.
    scale = 1 / (np.sqrt(power.prod(axis=0)) + 3 * noise.sum(axis=0) + 1e-30)
    sizes = np.sum(scale * signal, axis=(1, 2))
    if sizes.min() <= 0:
        return 0.0, 0
    shifted = sliding_window_view(means[1, ..., span.start + lags[0] : span.stop + lags[-1]], size, -1)
    shared = np.einsum("abt,ablt->l", scale[..., None] * means[0, ..., span], shifted) / size
    by_chance = power.prod(axis=0) - signal.clip(0).prod(axis=0)
    error = np.sqrt(np.sum(scale**2 * by_chance / (INDEPENDENT_SHARE[SHARP, 0] * size)))
    return float(1 - (shared.max() + _CAUTION * error) / np.sqrt(sizes.prod())), lags[shared.argmax()]


def _shape_difference(one: _Run, other: _Run) -> float:
    """Of the less alike of the two complexes. The whole beat may come earlier or later."""
    shorter_rr_ms = min(each.total_rr_ms / each.beats for each in (one, other))
    end = np.clip(sample_at(shorter_rr_ms - _BEFORE_NEXT_BEAT_MS), _EARLIEST_END, _DIASTOLE.stop)
    halves = np.array([one.halves.mean, other.halves.mean], dtype=float)
    systolic, lag = _complex_difference(halves, _SYSTOLE, range(-_BEAT_REACH, _BEAT_REACH + 1))
    lags = range(min(lag, 0) - _CLOSURE_REACH, max(lag, 0) + _CLOSURE_REACH + 1)
    diastolic, _ = _complex_difference(halves, slice(_DIASTOLE.start, int(end)), lags)
    return max(systolic, diastolic)


def _stretches(runs: list[_Run]) -> Indices:
    """Join the most alike neighbours, again and again."""
    counts, differences = [1] * len(runs), [_difference(*pair) for pair in pairwise(runs)]
    while differences:
        at = differences.index(min(differences))
        if differences[at] >= 1 and len(runs) <= _MOST_STRETCHES:
            short = [
                at
                for at in range(len(differences))
                if min(runs[at].beats, runs[at + 1].beats) < _FEWEST_BEATS
            ]
            if not short:
                break
            at = min(short, key=differences.__getitem__)
        runs[at : at + 2], counts[at : at + 2] = [runs[at] + runs[at + 1]], [counts[at] + counts[at + 1]]
        del differences[at]
        for left in range(max(at - 1, 0), min(at + 1, len(differences))):
            differences[left] = _difference(runs[left], runs[left + 1])
    return np.repeat(np.arange(len(counts)), counts)


def find_windows(beats: ScoredBeats) -> Windows:
    if beats.scg is None or np.count_nonzero(~beats.abnormal) < 2 * _BLOCK_BEATS:
        return Windows.single()
    start_s: list[float] = []
    runs: list[_Run] = []
    is_open = False

    def close() -> None:
        """What is too short to be clear joins the window before it."""
        if is_open and len(runs) > 1 and runs[-1].beats < runs[-2].beats:
            del start_s[-1]
            runs[-2:] = [runs[-2] + runs[-1]]

    for at_s, after_pause, block in _blocks(beats):
        # When movement ends, a few quiet beats would outweigh the moving ones, and speak for them.
        if is_open and not after_pause and block.quietness < runs[-1].quietness + _MUCH_QUIETER:
            runs[-1] += block
        else:
            close()
            start_s.append(at_s)
            runs.append(block)
        is_open = runs[-1].beats < _LONGEST_WINDOW_BEATS and not runs[-1].is_clear
    close()
    return Windows(np.array(start_s), _stretches(runs))
