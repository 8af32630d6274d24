"""Learn one stretch's heartbeat by Viterbi training, from several starts."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import signal
from scipy.ndimage import gaussian_filter1d, median_filter

from analysis.beats.hmm.decoding import LONGEST_RR_S, best_path, match_blocks
from analysis.beats.hmm.observations import FS_HZ, Observations
from analysis.beats.hmm.phase import r_offset
from analysis.signals import Floats

FEWEST_BEATS = 4
STATES = 112
LEAD = 16  # states before R

_BLOCK = 400  # samples that share a template
_MEMORY_S = 15.0
_DISTANT_WEIGHT = 0.03
_STARTS = 3
_SEED_BURSTS = 240
_SEED_STATES = np.arange(-16, 28)
_SEED_LAGS = range(-8, 9)
_THRESHOLD = 0.5
_STEEPEST = 16.0

Samples = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Fit:
    beats: Samples
    score: Floats  # at every sample: about 1 on a beat and 0 elsewhere
    merit: float  # how much of the signal the beats explain


class Trainer:
    def __init__(self, seen: Observations) -> None:
        self.seen = seen
        self.count = seen.rows.shape[1]
        self._padded = np.pad(seen.rows, ((0, 0), (LEAD, STATES)))
        self._windows = sliding_window_view(self._padded, STATES, axis=1).transpose(1, 0, 2)

    def train(self) -> Fit | None:
        fits = [fit for seed in self._seeds() if (fit := self._grow(seed)) is not None]
        best = max(fits, key=lambda fit: fit.merit, default=None)
        for _ in range(2):
            best = best and self.refit(best.beats)
        return best

    def template(self, beats: Samples) -> Floats:
        return self._windows[beats].mean(axis=0)

    def refit(self, beats: Samples, *, rhythm_known: bool = True) -> Fit | None:
        """Estimate the states' means from `beats`, and decode again."""
        if len(beats) < FEWEST_BEATS:
            return None
        usual_s, spread = _rhythm(beats) if rhythm_known else (np.full(len(beats), 0.8), 0.15)
        templates, power = self._local_templates(beats, usual_s if rhythm_known else usual_s / 2)
        score = match_blocks(self._padded, templates, _BLOCK, self.count)
        peaks = signal.find_peaks(score * self.seen.present, height=0.1, distance=20)[0]
        middle = np.median(score[beats])
        if not middle > 0:
            return None
        scatter = 1.48 * np.median(np.abs(score[beats] / middle - 1))
        steepness = min(0.6 / (scatter**2 + 1e-3), _STEEPEST)
        evidence = steepness * (np.minimum(score[peaks] / middle, 1.2) - _THRESHOLD)
        log_usual_s = np.interp(peaks, beats, np.log(usual_s))
        found = peaks[best_path(peaks / FS_HZ, evidence.astype(float), log_usual_s, spread)]
        if len(found) < FEWEST_BEATS:
            return None
        return Fit(found, score / middle, float(np.sum((2 * score[found] - 1) * power[found // _BLOCK])))

    def _grow(self, seed: Samples) -> Fit | None:
        fit = self.refit(seed, rhythm_known=False)
        fit = fit and self.refit(self._at_r(fit.beats))
        return fit and self.refit(self._at_r(fit.beats))

    def _at_r(self, beats: Samples) -> Samples:
        moved = beats + r_offset(self.seen.envelope, beats[:: 1 + len(beats) // 10_000])
        return moved[(moved >= 0) & (moved < self.count)]

    def _local_templates(self, beats: Samples, usual_s: Floats) -> tuple[Floats, Floats]:
        """Each block's template, scaled to score 1, and its power.

        It comes mostly from nearby beats and never from the block's own, or noise would match itself.
        """
        blocks = np.arange(-(-self.count // _BLOCK))
        apart = np.abs(blocks[:, None] - beats // _BLOCK).astype(np.float32)
        weights = (np.exp(apart * (-_BLOCK / FS_HZ / _MEMORY_S)) + _DISTANT_WEIGHT) * (apart > 0)
        weights /= weights.sum(axis=1, keepdims=True) + 1e-9
        windows = self._windows[beats]
        means = (weights @ windows.reshape(len(beats), -1)).reshape(len(blocks), -1, STATES)
        # A fast heart has fewer states, so that one beat's do not reach into the next.
        length = np.interp((blocks + 0.5) * _BLOCK, beats, usual_s) * FS_HZ * 0.85
        inside = (np.arange(STATES) < length[:, None]).astype(np.float32)
        means *= inside[:, None]
        # What each beat shares with itself is noise, and no part of the template's power.
        own = np.sum((weights**2 @ np.einsum("brs,brs->bs", windows, windows)) * inside, axis=1)
        whole = np.einsum("brs,brs->b", means, means)
        power = np.maximum(whole - own, 0.2 * whole) + np.float32(1e-9)
        return (means / power[:, None, None]).astype(np.float32), power

    def _seeds(self) -> list[Samples]:
        """Groups of bursts that look alike. The two complexes of a beat fall into different groups."""
        envelope = gaussian_filter1d(self.seen.envelope, 4)
        bursts = signal.find_peaks(envelope, distance=44)[0]
        bursts = bursts[envelope[bursts] >= np.median(envelope[bursts])] if len(bursts) > 60 else bursts
        bursts = bursts[(bursts > 30) & (bursts < self.count - 40)]
        bursts = bursts[:: len(bursts) // _SEED_BURSTS + 1]
        if len(bursts) < FEWEST_BEATS:
            return []

        def shapes(lag: int) -> Floats:
            cut = self.seen.waves[:, bursts[:, None] + _SEED_STATES + lag].transpose(1, 0, 2)
            flat = cut.reshape(len(bursts), -1)
            return flat / (np.linalg.norm(flat, axis=1, keepdims=True) + 1e-9)

        centred = shapes(0)
        by_lag = np.array([centred @ shapes(lag).T for lag in _SEED_LAGS])
        likeness, lags = by_lag.max(axis=0), by_lag.argmax(axis=0) + _SEED_LAGS[0]
        size = max(FEWEST_BEATS, len(bursts) // 6)
        groups = np.argsort(-likeness, axis=1)[:, :size]
        tightness = np.take_along_axis(likeness, groups, axis=1).mean(axis=1)
        seeds = []
        for _ in range(_STARTS):
            leader = int(np.argmax(tightness))
            seeds.append(np.sort(bursts[groups[leader]] + lags[leader, groups[leader]]))
            tightness -= np.isin(groups, groups[leader]).mean(axis=1)
        return seeds


def _rhythm(beats: Samples) -> tuple[Floats, float]:
    """The usual interval around each beat, and how much an interval's logarithm changes by the next."""
    rr_s = np.clip(np.diff(beats) / FS_HZ, 0.2, LONGEST_RR_S)
    usual_s = median_filter(rr_s, min(31, len(rr_s) - 1 | 1), mode="mirror")
    spread = 1.5 * np.median(np.abs(np.diff(np.log(rr_s))))
    return np.r_[usual_s[0], usual_s], float(np.clip(spread, 0.04, 0.3))
