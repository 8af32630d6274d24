"""Each beat against the recording's own local templates, with amplitude kept as evidence."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.quality.windows import WARP_LIMIT_SAMPLES as MARGIN
from analysis.quality.windows import WINDOW_SAMPLES
from analysis.quality.woody import shift_onto, woody_average
from analysis.signals import Floats

FEWEST_BEATS = 4
_SPAN_BEATS = 64
_HOP_BEATS = 32
_GAIN_RANGE = (0.7, 1.4)
_TINY = 1e-30


class OwnFit(NamedTuple):
    templates: Floats
    signal_to_noise: Floats
    correlation: Floats
    gain: Floats


def fit_own(wide: Floats, lengths: NDArray[np.intp]) -> OwnFit:
    count = len(wide)
    best = OwnFit(np.zeros((count, WINDOW_SAMPLES), np.float32), *np.full((3, count), -1.0))
    for start in range(0, max(count - _SPAN_BEATS, 0) + _HOP_BEATS, _HOP_BEATS):
        start = max(0, min(start, count - _SPAN_BEATS))
        span = slice(start, start + _SPAN_BEATS)
        reach = slice(max(0, start - _HOP_BEATS), span.stop + _HOP_BEATS)
        beats = wide[reach].astype(float)
        inner = slice(start - reach.start, span.stop - reach.start)
        template, aligned, kept = woody_average(beats[inner], MARGIN)
        templates = np.tile(template, (len(beats), 1))
        templates[inner][kept] += (template - aligned[kept]) / (kept.sum() - 1)
        mask = np.arange(WINDOW_SAMPLES) < lengths[reach, None]
        t = _centre(templates, mask)
        b = _centre(shift_onto(beats, t), mask)
        tt, bb, bt = (t * t).sum(1) + _TINY, (b * b).sum(1) + _TINY, (b * t).sum(1)
        gain = bt / tt
        g = np.clip(gain, *_GAIN_RANGE)
        snr = tt * np.clip(gain / _GAIN_RANGE[0], 0, 1) ** 2 / (bb - 2 * g * bt + g * g * tt + 1e-6 * tt)
        better = snr > best.signal_to_noise[reach]
        for field, value in zip(best, (templates, snr, bt / np.sqrt(tt * bb), gain), strict=True):
            field[reach][better] = value[better]
    return best


def _centre(rows: Floats, mask: NDArray[np.bool_]) -> Floats:
    return (rows - (rows * mask).sum(1, keepdims=True) / mask.sum(1, keepdims=True)) * mask
