"""DTW and dynamic-time feature matching (DTFM) for many beats at once (Zia et al. 2020, II.D and II.E).

Algorithm 2 lists every path through the candidate points. Here the same optimum comes from one banded
pass, a template sample to a row: in the row of a template extremum, only paths that have met a beat
extremum of the same kind survive, unless no path can meet one.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from numba import njit

from analysis.quality.lanes import (
    LANES,
    add,
    if_equal,
    if_less,
    load,
    minimum,
    repeat,
    squared_difference,
    store,
)
from analysis.signals import Floats

_BEATS_PER_TASK = 16 * LANES


class Warped(NamedTuple):
    """Arrays of shape (beats, templates)."""

    distance: Floats  # Euclidean norm of the warped difference
    path_length: Floats


def warp_distances(
    beats: Floats, templates: Floats, *, band: int, match_extrema: bool = True, threads: int | None = 1
) -> Warped:
    """Warp each finite beat onto each template by at most `band` samples: DTFM, or else plain DTW.

    `beats` is (beats, samples). `templates` is (templates, samples), or (beats, templates, samples) to
    give every beat its own. `threads=None` uses every core.
    """
    beats = np.ascontiguousarray(beats, dtype=np.float32)
    templates = np.ascontiguousarray(templates, dtype=np.float32)
    if beats.ndim != 2 or templates.ndim not in (2, 3) or not 0 < beats.shape[1] == templates.shape[-1]:
        raise ValueError(f"beats {beats.shape} and templates {templates.shape} must be rows of one length")
    if templates.ndim == 3 and len(templates) != len(beats):
        raise ValueError(f"{len(beats)} beats need as many template sets, not {len(templates)}")
    if band < 0:
        raise ValueError(f"band must be 0 or more samples, not {band}")
    cost = np.empty((len(beats), templates.shape[-2]), dtype=np.float32)
    steps = np.empty_like(cost)

    def run(part: slice) -> None:
        sets = templates[part] if templates.ndim == 3 else templates[np.newaxis]
        _warp_all(beats[part], sets, band, match_extrema, cost[part], steps[part])

    workers = min(threads or os.cpu_count() or 1, -(-len(beats) // _BEATS_PER_TASK))
    if workers <= 1:
        run(slice(None))
    else:
        # Python's threads end with the call; numba's own pool would outlive it and break a later fork.
        size = max(_BEATS_PER_TASK, len(beats) // (8 * workers) // LANES * LANES)
        with ThreadPoolExecutor(workers) as pool:
            list(pool.map(run, [slice(first, first + size) for first in range(0, len(beats), size)]))
    return Warped(np.sqrt(cost), steps)


@njit(cache=True, nogil=True)
def _warp_all(
    beats: Floats, sets: Floats, band: int, match_extrema: bool, cost: Floats, steps: Floats
) -> None:
    count, size = beats.shape
    n_templates = sets.shape[1]
    beat = np.empty((size, LANES), np.float32)
    beat_kind = np.empty((size, LANES), np.float32)
    template = np.empty((n_templates, size, LANES), np.float32)
    template_kind = np.empty((n_templates, size, LANES), np.float32)
    has_extremum = np.zeros((n_templates, size), np.bool_)
    row_cost = np.empty((size, LANES), np.float32)
    row_steps = np.empty((size, LANES), np.float32)
    for first in range(0, count, LANES):
        _spread(beats, first, beat, beat_kind, 0.0)
        for k in range(n_templates):
            if first == 0 or len(sets) > 1:
                # Its other samples are marked 2 and the beat's 0, so that only extrema are ever equal.
                _spread(sets[:, k], first, template[k], template_kind[k], 2.0)
                for i in range(size if match_extrema else 0):
                    has_extremum[k, i] = template_kind[k, i].min() < 2
            _warp(beat, beat_kind, template[k], template_kind[k], has_extremum[k], band, row_cost, row_steps)
            for lane in range(min(LANES, count - first)):
                cost[first + lane, k] = row_cost[size - 1, lane]
                steps[first + lane, k] = 2 * size - row_steps[size - 1, lane]


@njit(cache=True, nogil=True)
def _spread(rows: Floats, first: int, values: Floats, kind: Floats, neither: float) -> None:
    """Put rows into lanes, repeating the last, and mark maxima 1 and minima -1."""
    size = len(values)
    for lane in range(LANES):
        row = min(first + lane, len(rows) - 1)
        for i in range(size):
            values[i, lane] = rows[row, i]
    other = repeat(neither)
    store(kind, 0, other)
    store(kind, size - 1, other)
    for i in range(1, size - 1):
        before, here, after = load(values, i - 1), load(values, i), load(values, i + 1)
        if_rising = if_less(here, after, other, repeat(1.0))
        if_falling = if_less(after, here, other, repeat(-1.0))
        store(kind, i, if_less(before, here, if_rising, if_less(here, before, if_falling, other)))


@njit(cache=True, nogil=True)
def _warp(
    beat: Floats,
    beat_kind: Floats,
    template: Floats,
    template_kind: Floats,
    has_extremum: np.ndarray,
    band: int,
    cost: Floats,
    steps: Floats,
) -> None:
    """Leave the last row's summed squares in `cost`, and its paths' diagonal steps in `steps`.

    A path with d diagonal steps, counting its entry, is 2 * size - d cells long.
    """
    size = len(beat)
    never, zero, one = repeat(np.inf), repeat(0.0), repeat(1.0)
    for j in range(size):
        store(cost, j, never)
        store(steps, j, zero)
    for i in range(size):
        low, high = max(0, i - band), min(size, i + band + 1)
        sample = load(template, i)
        if low > 0:
            diagonal, diagonal_steps = load(cost, low - 1), load(steps, low - 1)
        else:
            diagonal, diagonal_steps = (zero if i == 0 else never), zero
        left, left_steps = never, zero
        for j in range(low, high):
            above, above_steps = load(cost, j), load(steps, j)
            best_steps = if_less(above, diagonal, above_steps, add(diagonal_steps, one))
            best = minimum(above, diagonal)
            left_steps = if_less(left, best, left_steps, best_steps)
            left = add(minimum(left, best), squared_difference(load(beat, j), sample))
            store(cost, j, left)
            store(steps, j, left_steps)
            diagonal, diagonal_steps = above, above_steps
        if not has_extremum[i]:
            continue

        kind = load(template_kind, i)
        candidate = never
        for j in range(low, high):
            here = if_equal(load(beat_kind, j), kind, load(cost, j), never)
            candidate = minimum(here, candidate)
        # A lane that can reach a candidate keeps its candidates' cells, and what follows from them.
        tolerance = if_less(candidate, never, one, never)
        left, left_steps = never, zero
        for j in range(low, high):
            mismatch = squared_difference(load(beat_kind, j), kind)
            onward = add(left, squared_difference(load(beat, j), sample))
            # A kept cell is never dearer than `onward`. Choosing between them directly would compile to a
            # masked store, which is very slow on AMD processors.
            left = minimum(if_less(mismatch, tolerance, load(cost, j), never), onward)
            left_steps = if_less(mismatch, tolerance, load(steps, j), left_steps)
            store(cost, j, left)
            store(steps, j, left_steps)
