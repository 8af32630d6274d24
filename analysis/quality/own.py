"""Each beat against the recording's own local templates.

The published index standardises every beat. Here amplitude is kept as evidence: `quality` is
S / (S + N), with S the power of the template and N the noise left when it is subtracted.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, median_filter, uniform_filter1d

from analysis.quality.windows import ANALYSIS_FS_HZ, WINDOW_SAMPLES
from analysis.quality.windows import WARP_LIMIT_SAMPLES as MARGIN
from analysis.quality.woody import Average, shift_onto, woody_average
from analysis.signals import Floats

FEWEST_BEATS = 4

_SPAN_BEATS = 64  # a template is built from this many, and offered to _HOP_BEATS more on each side
_HOP_BEATS = 32
_GAIN_RANGE = (0.7, 1.4)  # breathing changes a beat's size about this much
_LEAST_GAIN = 0.4  # below it, the template's power is no longer credited in full
_FULL_LOCKING = 0.3
_TONE_SHARE = 0.9

_POWER_SAMPLES = 10
_SLOW_POWER_SAMPLES = 25
_SLOW_SIGMA_SAMPLES = 4  # a Gaussian low-pass, at half power near 8 Hz
_NEIGHBOURS = 7
_NEIGHBOUR_WEIGHT = 2 / 3
_NEIGHBOUR_RELIEF = 2.0  # quiet neighbours excuse a beat of no more than this factor
_TRANSIENT_RATIO = 3.0  # this many times more residual than background is a disturbance of the beat itself

_BEATS_PER_BLOCK = 2048
_TINY = 1e-60  # keeps silence from dividing by zero, in any unit


@dataclass(frozen=True, eq=False)
class OwnFit:
    """One entry for each beat; NaN throughout when there are fewer than FEWEST_BEATS."""

    templates: Floats  # the local template that fits best, built without the beat itself
    locking: Floats  # the share of that template's power that is tied to the beat times
    correlation: Floats
    gain: Floats  # the size of the template within the beat
    relative_power: Floats  # of the beat to the template
    signal_to_noise: Floats  # against the beat's whole residual
    signal_to_background: Floats  # against the residual's steady part, here and in nearby beats
    quality: Floats


class _Comparison:
    """Beats shifted onto their templates, within each beat's own window."""

    def __init__(self, wide: Floats, templates: Floats, lengths: NDArray[np.intp]) -> None:
        self.lengths = lengths
        self.inside = np.arange(WINDOW_SAMPLES) < lengths[:, None]
        template = self._centred(templates)
        beat = self._centred(shift_onto(wide.astype(float), template))
        self.template_power = self._mean_product(template, template) + _TINY
        self.relative_power = (self._mean_product(beat, beat) + _TINY) / self.template_power
        self.gain = self._mean_product(beat, template) / self.template_power
        self.residual = beat - np.clip(self.gain, *_GAIN_RANGE)[:, None] * template
        self.noise = self._mean_product(self.residual, self.residual) / self.template_power + 1e-9
        self.presence = np.clip(self.gain / _LEAST_GAIN, 0, 1) ** 2

    def background(self) -> Floats:
        """The residual's steady power, relative to the template's.

        A sound beat differs from its template in bursts, at the valve events, while noise fills the quiet
        between them; a geometric mean over time sees mostly the quiet. Motion is mostly slow, so slow
        waves are counted a second time.
        """
        residual = self.residual / np.sqrt(self.template_power)[:, None]
        slow = gaussian_filter1d(residual, _SLOW_SIGMA_SAMPLES, axis=1)
        total = np.zeros(len(residual))
        for wave, samples in ((residual, _POWER_SAMPLES), (slow, _SLOW_POWER_SAMPLES)):
            power = np.maximum(uniform_filter1d(wave**2, samples, axis=1), 1e-9)
            total += np.exp(self._mean_product(np.log(power), self.inside))
        return total

    def _mean_product(self, a: Floats, b: np.ndarray) -> Floats:
        return np.einsum("bs,bs->b", a, b) / self.lengths

    def _centred(self, rows: Floats) -> Floats:
        return (rows - self._mean_product(rows, self.inside)[:, None]) * self.inside


def fit_own(wide: Floats, lengths: NDArray[np.intp]) -> OwnFit:
    """Judge finite beats in order of time. Each has MARGIN samples to spare at both ends."""
    count = len(wide)
    if count < FEWEST_BEATS:
        return OwnFit(np.full((count, WINDOW_SAMPLES), np.nan), *np.full((7, count), np.nan))
    templates, locking = _local_templates(wide, lengths)
    measures = np.empty((5, count))
    for first in range(0, count, _BEATS_PER_BLOCK):
        block = slice(first, first + _BEATS_PER_BLOCK)
        fit = _Comparison(wide[block], templates[block].astype(float), lengths[block])
        measures[:, block] = fit.gain, fit.relative_power, fit.presence, fit.noise, fit.background()
    gain, relative_power, presence, noise, background = measures

    # A short window packs the same valve events into fewer samples, which must not raise the score.
    signal = presence * lengths / WINDOW_SAMPLES
    # One beat is too short to measure slow noise well, and noise seldom lasts for only one.
    nearby = median_filter(background, _NEIGHBOURS, mode="mirror")
    blended = nearby**_NEIGHBOUR_WEIGHT * background ** (1 - _NEIGHBOUR_WEIGHT)
    background = np.maximum(blended, background / _NEIGHBOUR_RELIEF)
    share = signal / (signal + np.maximum(background, noise / _TRANSIENT_RATIO))
    return OwnFit(
        templates=templates,
        locking=locking,
        correlation=np.clip(gain / np.sqrt(relative_power), -1, 1),
        gain=gain,
        relative_power=relative_power,
        signal_to_noise=signal / noise,
        signal_to_background=signal / background,
        quality=share * _trust(locking),
    )


def _local_templates(wide: Floats, lengths: NDArray[np.intp]) -> tuple[Floats, Floats]:
    """For each beat, the best of the templates from before, around and after it, and its locking.

    The choice lets a beat next to a change of posture, or to a spell of motion, use its own side.
    """
    count = len(wide)
    chosen = np.zeros((count, WINDOW_SAMPLES), dtype=np.float32)
    chosen_locking, chosen_score = np.zeros(count), np.full(count, -1.0)
    last = max(count - _SPAN_BEATS, 0)
    for first in [*range(0, last, _HOP_BEATS), last]:
        reach = slice(max(first - _HOP_BEATS, 0), first + _SPAN_BEATS + _HOP_BEATS)
        span = slice(first - reach.start, first - reach.start + _SPAN_BEATS)
        beats = wide[reach].astype(float)
        length = int(np.median(lengths[reach][span]))
        average = woody_average(beats[span], MARGIN, length=length)
        locking = _locking(beats[span, MARGIN:], average, length)
        # A beat is taken back out of its template, or noise would partly match itself.
        templates = np.tile(average.template, (len(beats), 1))
        members = average.aligned[average.kept]
        templates[span][average.kept] += (average.template - members) / (len(members) - 1)

        fit = _Comparison(beats, templates, lengths[reach])
        score = _trust(locking) * (fit.presence + 1e-6) / (fit.presence + fit.noise)
        better = score > chosen_score[reach]
        chosen[reach][better] = templates[better]
        chosen_score[reach][better] = score[better]
        chosen_locking[reach][better] = locking
    return chosen, chosen_locking


def _locking(unshifted: Floats, average: Average, length: int) -> float:
    """The share of a template's power that its beats have in common before they are shifted.

    Shifting can line up any hum or narrow-band noise. A pure tone gets 0 even if it keeps step with the
    heart.
    """
    template = average.template[:length] - average.template[:length].mean()
    energy = np.sum(template**2) + _TINY
    if np.sum(np.einsum("fks,s->fk", _tones(length), template) ** 2, axis=1).max() > _TONE_SHARE * energy:
        return 0.0
    beats = unshifted[average.kept, :length]
    beats = beats - beats.mean(axis=1, keepdims=True)
    shared = (np.sum(beats.sum(axis=0) ** 2) - np.sum(beats**2)) / (len(beats) * (len(beats) - 1))
    return float(np.clip(shared / energy, 0, 1))


def _trust(locking: Floats | float) -> Floats:
    return np.minimum(np.divide(locking, _FULL_LOCKING), 1)


@cache
def _tones(length: int) -> Floats:
    """For each frequency up to 60 Hz, an orthonormal pair of zero-mean sinusoids."""
    phase = 2 * np.pi * np.outer(np.arange(0.5, 60.1, 0.25), np.arange(length) / ANALYSIS_FS_HZ)
    pairs = np.stack([np.sin(phase), np.cos(phase)], axis=2)
    return np.linalg.qr(pairs - pairs.mean(axis=1, keepdims=True)).Q.transpose(0, 2, 1).copy()
