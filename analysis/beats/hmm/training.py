"""Learn one stretch's heartbeat by Viterbi training, from several starts."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal
from scipy.ndimage import maximum_filter1d, median_filter

from analysis.beats.hmm.decoding import LONGEST_RR_S, best_path, match_blocks
from analysis.beats.hmm.observations import FS_HZ, Observations
from analysis.beats.hmm.phase import r_offset
from analysis.beats.hmm.seeds import FEWEST_BEATS, Samples, alike_bursts
from analysis.signals import Floats

STATES = 112
LEAD = 16  # states before R

_BLOCK = 400  # samples that share a template
_MEMORY_S = 15.0
_DISTANT_WEIGHT = 0.03
_STARTS = 3
_SEED_S = 0.4
_WALKING_RR_S = 0.55
_DOUBLED_S = 0.5
_THRESHOLD = 0.47
_TRAINING_THRESHOLD = 0.63  # a diastolic complex let into the template would draw in the rest
_STEEPEST = 16.0
# Loudness survives changes of shape, so it counts for more while the shape is still unknown.
_EARLY_LOUDNESS = 0.4
_LATE_LOUDNESS = 0.1
_LEVEL_STEP = 80
_LEVEL_STEPS = 11
_LOWEST_LEVEL = 0.3
_CLEAR_SCORE = 0.6
_HOLE_RATIO = 1.4
_HOLE_MARGIN = 60
_OTHER_KIND_WEIGHT = 0.8
_OTHER_KIND_POWER = 0.55


@dataclass(frozen=True, eq=False)
class Fit:
    beats: Samples
    score: Floats  # at every sample: about 1 on a beat of the usual kind and 0 elsewhere
    level: Floats  # what the score was divided by: below 1 where motion or noise takes a share
    merit: float  # how much of the signal the beats explain


class Trainer:
    def __init__(self, seen: Observations) -> None:
        self.seen = seen
        self.count = seen.rows.shape[1]
        self._padded = np.pad(seen.rows, ((0, 0), (LEAD, STATES)))
        self._windows = sliding_window_view(self._padded, STATES, axis=1).transpose(1, 0, 2)

    def train(self) -> Fit | None:
        grown = [self._grow(seed) for seed in alike_bursts(self.seen, self.seen.present, _STARTS)]
        best = max(filter(None, grown), key=lambda fit: fit.merit, default=None)
        if best and np.mean(np.diff(best.beats) < _DOUBLED_S * FS_HZ) > 0.3:
            # A fast heart, or both complexes counted: let the halves compete with the whole.
            lengthens = np.diff(best.beats, 2) > 0
            halves = [self._regrow(best.beats[1:-1][half]) for half in (lengthens, ~lengthens)]
            best = max(filter(None, [best, *halves]), key=lambda fit: fit.merit)
        for _ in range(2):
            best = best and self._refit(best.beats, _LATE_LOUDNESS)
        if best is None:
            return None
        other = self._other_kind(best)
        beats = self._decode(best.score, best.beats, *_rhythm(best.beats), other)
        return replace(best, beats=beats) if len(beats) >= FEWEST_BEATS else None

    def template(self, beats: Samples) -> Floats:
        return self._windows[beats].mean(axis=0)

    def wave_score(self, beats: Samples) -> Floats:
        """The match at each sample with the waveform of `beats`, whatever the loudness."""
        return self._score(beats, np.full(len(beats), _WALKING_RR_S), 0.0)[0]

    def r_offset(self, beats: Samples) -> int:
        return r_offset(self.seen.envelope, beats, float(np.median(np.diff(beats))))

    def _grow(self, seed: Samples) -> Fit | None:
        score, _ = self._score(seed, np.full(len(seed), _SEED_S), _EARLY_LOUDNESS)
        beats = self._decode(score, seed, np.full(len(seed), 0.8), 0.15)
        fit = self._refit(self._at_r(beats), _EARLY_LOUDNESS)
        return fit and self._refit(self._at_r(fit.beats), _EARLY_LOUDNESS)

    def _regrow(self, beats: Samples) -> Fit | None:
        fit = self._refit(beats, _LATE_LOUDNESS)
        fit = fit and self._refit(self._at_r(fit.beats), _LATE_LOUDNESS)
        return fit and self._refit(self._at_r(fit.beats), _EARLY_LOUDNESS)

    def _refit(self, beats: Samples, loudness: float) -> Fit | None:
        """Estimate the states' means from `beats`, and decode again."""
        if len(beats) < FEWEST_BEATS:
            return None
        usual_s, spread = _rhythm(beats)
        score, power = self._score(beats, usual_s, loudness)
        level = _local_level(score)
        found = self._decode(score / level, beats, usual_s, spread)
        if len(found) < FEWEST_BEATS:
            return None
        return Fit(
            found, score / level, level, float(np.sum((2 * score[found] - 1) * power[found // _BLOCK]))
        )

    def _score(self, beats: Samples, usual_s: Floats, loudness: float) -> tuple[Floats, Floats]:
        """The match at each sample, 1 for the median beat, and the power that each block's beats share."""
        templates, power = self._local_templates(beats, usual_s, loudness)
        score = match_blocks(self._padded, templates, _BLOCK, self.count) * self.seen.present
        middle = max(float(np.median(score[beats])), 0.05)
        return score / middle, power * middle**2

    def _decode(
        self, score: Floats, beats: Samples, usual_s: Floats, spread: float, other: Floats | None = None
    ) -> Samples:
        """The likeliest beats. The last decoding, which alone is given `other`, also admits weaker ones."""
        scatter = 1.48 * np.median(np.abs(score[beats] - 1))
        steepness = min(0.6 / (scatter**2 + 1e-3), _STEEPEST)
        either = score if other is None else np.maximum(score, other)
        peaks = signal.find_peaks(either, height=0.1, distance=20)[0]
        evidence = steepness * (
            np.minimum(either[peaks], 1.2) - (_TRAINING_THRESHOLD if other is None else _THRESHOLD)
        )
        log_usual_s = np.interp(peaks, beats, np.log(usual_s))
        return peaks[best_path(peaks / FS_HZ, evidence.astype(float), log_usual_s, spread)]

    def _other_kind(self, fit: Fit) -> Floats:
        """The score of a second shape of beat, such as an ectopic one, in the holes that the first leaves."""
        clear = fit.beats[fit.score[fit.beats] >= _CLEAR_SCORE]
        usual = np.interp(clear, fit.beats, _rhythm(fit.beats)[0]) * FS_HZ
        holes = np.zeros(self.count, dtype=bool)
        for number in np.flatnonzero(np.diff(clear) > _HOLE_RATIO * usual[1:]):
            margin = min(_HOLE_MARGIN, round(0.6 * usual[number]))
            holes[clear[number] + round(1.3 * margin) : clear[number + 1] - margin] = True
        nothing = np.zeros_like(fit.score)
        seeds = alike_bursts(self.seen, holes, 1)
        beats = seeds[0] if seeds else clear[:0]
        for _ in range(3):
            beats = self._at_r(beats, float(np.median(usual)))
            if len(beats) < FEWEST_BEATS:
                return nothing
            score, power = self._score(beats, np.full(len(beats), _SEED_S), _LATE_LOUDNESS)
            beats = signal.find_peaks(score * holes, height=0.7, distance=80)[0]
        # Stray bursts also resemble one another a little, but far less than beats do.
        alike = np.median(power) >= _OTHER_KIND_POWER * fit.merit / len(fit.beats)
        return _OTHER_KIND_WEIGHT * score * holes if alike else nothing

    def _at_r(self, beats: Samples, rr: float | None = None) -> Samples:
        if len(beats) < FEWEST_BEATS:
            return beats
        moved = beats + r_offset(self.seen.envelope, beats, rr or float(np.median(np.diff(beats))))
        return moved[(moved >= 0) & (moved < self.count)]

    def _local_templates(self, beats: Samples, usual_s: Floats, loudness: float) -> tuple[Floats, Floats]:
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
        row_weights = np.repeat(np.array([1, loudness], dtype=np.float32), len(self.seen.waves))
        templates = means * inside[:, None] * row_weights[:, None]
        power = np.einsum("brs,brs->b", templates, means) + np.float32(1e-9)
        return (templates / power[:, None, None]).astype(np.float32), power


def _local_level(score: Floats) -> Floats:
    """What beats score around each sample, which motion lowers by taking its share of the signal."""
    starts = np.arange(0, len(score), _LEVEL_STEP)
    tops = maximum_filter1d(np.maximum.reduceat(score, starts), 3)
    level = np.clip(median_filter(tops, _LEVEL_STEPS, mode="mirror"), _LOWEST_LEVEL, 1)
    return np.interp(np.arange(len(score)), starts + _LEVEL_STEP / 2, level).astype(np.float32)


def _rhythm(beats: Samples) -> tuple[Floats, float]:
    """The usual interval around each beat, and how much an interval's logarithm changes by the next."""
    rr_s = np.clip(np.diff(beats) / FS_HZ, 0.2, LONGEST_RR_S)
    usual_s = median_filter(rr_s, min(31, len(rr_s) - 1 | 1), mode="mirror")
    spread = 1.5 * np.median(np.abs(np.diff(np.log(rr_s))))
    return np.r_[usual_s[0], usual_s], float(np.clip(spread, 0.04, 0.3))
