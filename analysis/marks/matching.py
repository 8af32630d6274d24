"""Where a complex lies in a window or a beat, by a filter matched to it in every band and axis."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline
from scipy.signal.windows import tukey
from scipy.special import softmax

from analysis.marks.bands import (
    INDEPENDENT_SHARE,
    Weighted,
    agreement,
    banded_beats,
    decorrelation,
    grouped,
    reliability,
    weighed,
)
from analysis.marks.scored_beats import ScoredBeats
from analysis.marks.weighted_beat import halves_of
from analysis.quality.windows import SAMPLE_MS
from analysis.signals import Floats

Indices = NDArray[np.intp]

_REACH = 12  # samples to either side of where the complex is expected
_LAGS_MS = np.arange(-_REACH * SAMPLE_MS, _REACH * SAMPLE_MS + 0.5)
_BETWEEN_SAMPLES = CubicSpline(SAMPLE_MS * np.arange(-_REACH, _REACH + 1), np.eye(2 * _REACH + 1))(_LAGS_MS).T
_MOST_LEFT_OUT = 0.8
_JUMP_SHARE = 1e-3
_TRUST = 0.5  # on a window's log likelihood, since the axes' noise is not independent
_LEAST_AGREEMENT = 3.0
_LEAST_SCORE = 1.5  # standard deviations, for a window to show the complex
_SAME_WAVE_MS = 10.0


@dataclass(frozen=True)
class Complex:
    start_ms: float  # from its mark
    samples: int
    spread_ms: float  # of a window's mark about the expected one
    step_ms: float  # from one window to the next
    beat_spread_ms: float  # of a beat's mark about its window's


COMPLEXES = {"ao": Complex(-88.0, 50, 10.0, 3.0, 3.0), "ac": Complex(-72.0, 42, 16.0, 6.0, 6.0)}


class Match(NamedTuple):
    """A row for each beat or window, and a column for each whole lag."""

    product: Floats  # of the weighted signal and the template
    energy: Floats  # the variance that noise gives the product

    def pooled(self, firsts: Indices) -> "Match":
        return Match(*(np.add.reduceat(each, firsts) for each in self))

    @property
    def scores(self) -> Floats:
        """In standard deviations of the noise, at each of _LAGS_MS."""
        return (self.product / np.sqrt(self.energy + 1e-30)) @ _BETWEEN_SAMPLES


def _rows(beats: ScoredBeats, shape: Complex, rows: Indices, at_ms: Floats) -> Iterator[Floats]:
    at_s = np.maximum.accumulate(beats.time_s[rows] + at_ms / 1000)
    return banded_beats(beats.axes, at_s, shape.start_ms - _REACH * SAMPLE_MS, shape.samples + 2 * _REACH)


@dataclass(frozen=True, eq=False)
class Template:
    """The complex of some clear beats, each cut at its own mark."""

    beats: ScoredBeats
    complex: Complex
    window: Indices  # of every beat
    halves: Weighted
    # The template without each window's own beats, whose noise would match itself; and last, the whole.
    without: Floats
    learnt_in: Indices  # those windows

    @classmethod
    def learn(
        cls, beats: ScoredBeats, point: str, window: Indices, rows: Indices, at_ms: Floats
    ) -> "Template":
        learnt_in, group = np.unique(window[rows], return_inverse=True)
        parts = list(map(weighed, _rows(beats, COMPLEXES[point], rows, at_ms)))
        halves = grouped(iter(parts), halves_of(len(rows)), 2)
        whole, own = halves.sum(), grouped(iter(parts), group, len(learnt_in) + 1)
        is_most = np.bincount(group, minlength=len(learnt_in) + 1) > _MOST_LEFT_OUT * len(rows)
        own.total[is_most] = own.weight[is_most] = 0
        means = Weighted(whole.total - own.total, whole.weight - own.weight).mean * reliability(halves)
        taper = tukey(COMPLEXES[point].samples, 0.5).astype(np.float32)
        return cls(beats, COMPLEXES[point], window, halves, means[..., _REACH:-_REACH] * taper, learnt_in)

    @property
    def repeats(self) -> bool:
        return agreement(self.halves, slice(_REACH, -_REACH)) >= _LEAST_AGREEMENT

    def match(self, rows: Indices, expected_ms: Floats) -> Match:
        window = self.window[rows]
        which = np.where(np.isin(window, self.learnt_in), np.searchsorted(self.learnt_in, window), -1)
        products, energies = [], []
        for bands in _rows(self.beats, self.complex, rows, expected_ms):
            templates, which = self.without[which[: len(bands)]], which[len(bands) :]
            matrix = decorrelation(bands)
            bands, templates = ((matrix @ each.swapaxes(1, 2)).swapaxes(1, 2) for each in (bands, templates))
            part = weighed(bands)
            products.append(_correlated(part.total, INDEPENDENT_SHARE * templates))
            energies.append(_correlated(part.weight, INDEPENDENT_SHARE * templates**2))
        return Match(np.concatenate(products), np.concatenate(energies))


def _correlated(rows: Floats, templates: Floats) -> Floats:
    return np.einsum("bxflt,bxft->bl", sliding_window_view(rows, templates.shape[-1], -1), templates)


def window_lags(scores: Floats, shape: Complex) -> tuple[Floats, Floats]:
    """Each window's lag in ms, NaN if the complex does not show, and the chance that it is right.

    Neighbours lend each other support, by the forward-backward algorithm.
    """
    own = softmax(_TRUST * scores.clip(0) ** 2 / 2 - (_LAGS_MS / shape.spread_ms) ** 2 / 2, axis=1) + 1e-100
    step = np.exp(-(((_LAGS_MS[:, None] - _LAGS_MS) / shape.step_ms) ** 2) / 2) + _JUMP_SHARE
    belief = own.copy()
    for order in (range(len(own)), reversed(range(len(own)))):
        message = np.ones(len(_LAGS_MS))
        for index in order:
            belief[index] *= message
            message = step @ (own[index] * message / (own[index] @ message))
    best = belief.argmax(axis=1)
    near = belief * (np.abs(_LAGS_MS - _LAGS_MS[best, None]) <= _SAME_WAVE_MS)
    shows = scores[np.arange(len(best)), best] >= _LEAST_SCORE
    return np.where(shows, near @ _LAGS_MS / near.sum(axis=1), np.nan), near.sum(axis=1) / belief.sum(axis=1)


def beat_lags(scores: Floats, usual_ms: Floats, spread_ms: float) -> Floats:
    """For single beats, the lag in ms: the nearer to the usual one, the less the beat itself tells."""
    unusual = (_LAGS_MS - usual_ms[:, None]) / spread_ms
    return softmax(scores.clip(0) ** 2 / 2 - unusual**2 / 2, axis=1) @ _LAGS_MS
