"""Beats of a whole recording, a stretch at a time, with the confidence of each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import signal
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.special import expit

from analysis.beats.hmm.decoding import LONGEST_RR_S, SHORTEST_RR_S
from analysis.beats.hmm.observations import FS_HZ, Observations, observe
from analysis.beats.hmm.seeds import FEWEST_BEATS
from analysis.beats.hmm.training import Fit, Trainer
from analysis.beats.hmm.walking import walking_beats
from analysis.filters import true_runs
from analysis.signals import Channel, Floats, Span

SURE_CONFIDENCE = 0.5

_STRETCH_S = 600.0
_OVERLAP_S = 4.0
_SAME_SHAPE = 0.5
_DRIFT_SAMPLES = 16
_NEIGHBOURS = 11
_LEAST_CONTRAST = 2.4
_CLEAR_CONTRAST = 3.0
_CLEAR_SCORE = 0.6
_CLEAR_IN_RUN = 8
_FULL_SCORE = 0.5
_FULL_SIZE = 0.15
_SYSTOLIC_SAMPLES = 40
_RIVAL_SHARE = 0.8
_LEAST_UNRIVALLED = 0.15
_UNRIVALLED_CREDIT = 1.0
# Any one proves a heart: so many beats, this share of them clear, whose log intervals change no more than
# this on average. Atrial fibrillation reaches about 0.25.
_PROOFS = ((200, 0.7, 0.3), (40, 0.9, 0.3), (9, 1.0, 0.05))
_BRIDGED_SAMPLES = 20


@dataclass(frozen=True, eq=False)
class VibrationBeats:
    time_s: Floats  # a fixed point of the waveform, near where R would be
    rr_ms: Floats  # NaN for the first beat, and across a gap or an unreadable stretch
    confidence: Floats  # from 0 to 1; a rank, not a calibrated probability


def find_vibration_beats(channels: Sequence[Channel], walks: Sequence[Span] = ()) -> VibrationBeats:
    """The heartbeats in one sensor's axes. There are none where nothing repeats like a heart.

    Steps repeat too, so in `walks` another search is made.
    """
    first_s, last_s = min(c.start_s for c in channels), max(c.end_s for c in channels)
    edges_s = np.linspace(first_s, last_s, math.ceil((last_s - first_s) / (_STRETCH_S + 1)) + 1)
    parts: list[Floats] = [np.empty((3, 0))]
    template, latest_s = None, -np.inf
    for begin_s, end_s in pairwise(edges_s):
        start_s = round(max(begin_s - _OVERLAP_S, first_s) * FS_HZ) / FS_HZ
        if end_s - begin_s < 2:
            continue
        trainer = Trainer(observe(channels, start_s, min(end_s + _OVERLAP_S, last_s), walks))
        fit = trainer.train()
        if fit is None:
            continue
        part = _judge(fit, trainer.seen)
        if not part.size:
            continue
        shift = _shift_onto(template, trainer.template(fit.beats))
        template = trainer.template(np.clip(fit.beats + shift, 0, trainer.count - 1))
        part[0] += start_s + shift / FS_HZ
        # Stretches share a little at each seam, so that a beat on it is neither lost nor doubled.
        part = part[:, (part[0] >= max(begin_s - 0.2, latest_s + SHORTEST_RR_S, first_s)) & (part[0] < end_s)]
        latest_s = part[0].max(initial=latest_s)
        parts.append(part)
    found = np.hstack(parts)
    for walk in walks:
        found = np.hstack(
            [found[:, (found[0] < walk.start_s) | (found[0] >= walk.end_s)], walking_beats(channels, walk)]
        )
    found = found[:, np.argsort(found[0])]
    time_s, follows, confidence = found[:, np.diff(found[0], prepend=-np.inf) > SHORTEST_RR_S / 2]
    rr_s = np.diff(time_s, prepend=-np.inf)
    return VibrationBeats(time_s, np.where(np.abs(rr_s - follows) < 0.2, 1000 * rr_s, np.nan), confidence)


def _judge(fit: Fit, seen: Observations) -> Floats:
    """Rows of time, interval (NaN if unsound) and confidence, for the beats that stand out from noise."""
    beats, present = fit.beats, seen.present
    before, score, after = (fit.score[beats + step].astype(float) for step in (-1, 0, 1))
    vertex = 0.5 * (before - after) / np.minimum(before - 2 * score + after, -1e-9)
    time_s = (beats + np.where(np.abs(vertex) <= 0.5, vertex, 0)) / FS_HZ
    contrast = _contrast(fit, present)
    unrivalled = _unrivalled(fit)
    alone = uniform_filter1d(unrivalled.astype(float), _NEIGHBOURS, mode="mirror")
    # A beat that rings for long has little contrast, yet is plain if nothing else competes with it.
    contrast += _UNRIVALLED_CREDIT * np.maximum(2 * alone - 1, 0)
    kept = (contrast >= _LEAST_CONTRAST) & (alone >= _LEAST_UNRIVALLED)
    clear = unrivalled & (contrast >= _CLEAR_CONTRAST) & (score >= _CLEAR_SCORE)
    kept = _believed(fit, seen, kept, clear)
    if not kept.any() or not _is_heart(time_s, clear):
        return np.empty((3, 0))
    rr_s = np.diff(time_s, prepend=-np.inf)
    missing = np.diff(np.cumsum(~present)[beats], prepend=0)
    rr_s[(rr_s > LONGEST_RR_S) | (missing > _BRIDGED_SAMPLES) | ~np.roll(kept, 1)] = np.nan
    confidence = expit(10 * (score - _CLEAR_SCORE)) * expit(3 * (contrast - _CLEAR_CONTRAST + 0.2))
    return np.array([time_s, rr_s, confidence])[:, kept]


def _believed(
    fit: Fit, seen: Observations, kept: NDArray[np.bool_], clear: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """Noise passes now and then, so a run needs some clear beats, and must start and end on a full one."""
    beats = fit.beats
    size = seen.amplitude.take(beats[:, None] + np.arange(_SYSTOLIC_SAMPLES), mode="clip").mean(axis=1)
    chain = np.cumsum(np.diff(beats, prepend=beats[0]) > LONGEST_RR_S * FS_HZ)
    believed = np.zeros_like(kept)
    for first, stop in true_runs(kept):
        firm = first + np.flatnonzero(clear[first:stop])
        if len(firm) < min(_CLEAR_IN_RUN, max(len(kept) // 2, FEWEST_BEATS)):
            continue
        firm = firm[size[firm] >= _FULL_SIZE * np.median(size[firm])]
        full = firm[(fit.score * fit.level)[beats[firm]] >= _FULL_SCORE]
        firm = full if len(full) else firm
        for unbroken in np.split(firm, np.flatnonzero(np.diff(chain[firm])) + 1):
            believed[unbroken[0] : unbroken[-1] + 1] = len(unbroken) > 1
    return believed


def _unrivalled(fit: Fit) -> NDArray[np.bool_]:
    """Whether nothing else between a beat's neighbours matches the template nearly as well as beats do."""
    others = fit.score.copy()
    others[np.clip(fit.beats[:, None] + np.arange(-20, 21), 0, len(others) - 1)] = 0
    between = np.r_[0, np.maximum.reduceat(others, fit.beats)[:-1], 0]
    usual = median_filter(fit.score[fit.beats], _NEIGHBOURS, mode="mirror")
    return np.maximum(between[:-1], between[1:]) < _RIVAL_SHARE * usual


def _is_heart(time_s: Floats, clear: NDArray[np.bool_]) -> bool:
    """Knocks and a coarse sensor's flicker repeat a shape too, but at random and with no refractory time."""
    log_rr = np.log(np.diff(time_s))
    # Comparing with the interval before last lets bigeminy through.
    changes = [np.abs(log_rr - np.roll(log_rr, step)) for step in (1, 2)]
    rows = np.array([clear[1:], *changes])
    for size, least_clear, most_disorder in _PROOFS:
        share, *disorder = sliding_window_view(rows, min(size, len(log_rr)), axis=1).mean(axis=2)
        if ((share >= least_clear) & (np.minimum(*disorder) <= most_disorder)).any():
            return True
    return False


def _contrast(fit: Fit, present: NDArray[np.bool_]) -> Floats:
    """How many of the score's standard deviations the beats around each stand above the rest."""
    around = np.clip(fit.beats[:, None] + np.arange(-300, 301, 3), 0, len(present) - 1)
    scores = np.sort(np.where(present[around], np.abs(fit.score[around]), np.inf), axis=1)
    spread = 1.48 * scores[np.arange(len(scores)), present[around].sum(axis=1) // 2] + 1e-6
    return median_filter(fit.score[fit.beats] / spread, _NEIGHBOURS, mode="mirror")


def _shift_onto(earlier: Floats | None, template: Floats) -> int:
    """Samples to add to beats for them to mark the same point as before, if the waveform is the same."""
    if earlier is None:
        return 0
    old, new = earlier[: len(earlier) // 2], template[: len(template) // 2]
    similarity = signal.correlate(np.pad(new, ((0, 0), (_DRIFT_SAMPLES, _DRIFT_SAMPLES))), old, "valid")[0]
    same = similarity.max() > _SAME_SHAPE * np.linalg.norm(old) * np.linalg.norm(new)
    return int(np.argmax(similarity)) - _DRIFT_SAMPLES if same else 0
