import subprocess
import sys

import numpy as np
import pytest
from dtaidistance import dtw
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.errors import InputError
from analysis.quality import align, template_sqi, warp_distances
from analysis.quality.windows import standardise

seeded = settings(derandomize=True, deadline=None, max_examples=60, database=None)
cases = given(seed=st.integers(0, 10_000), size=st.integers(2, 16), band=st.integers(0, 5))


def noise(seed, *shape):
    return standardise(np.random.default_rng(seed).normal(size=shape))


def kind(values, i):
    if 0 < i < len(values) - 1:
        if values[i - 1] < values[i] >= values[i + 1]:
            return "maximum"
        if values[i - 1] > values[i] <= values[i + 1]:
            return "minimum"
    return None


def segment(beat, template, start, end, band):
    """Summed squares and steps of the DTW path from one grid point to another, without the first."""
    best = {start: (0.0, 0)}
    for i in range(start[0], end[0] + 1):
        for j in range(start[1], end[1] + 1):
            ways = [best[cell] for cell in [(i - 1, j - 1), (i - 1, j), (i, j - 1)] if cell in best]
            if ways and abs(i - j) <= band:
                cost, steps = min(ways)
                best[i, j] = (cost + float(template[i] - beat[j]) ** 2, steps + 1)
    return best[end]


def algorithm_2(beat, template, band):
    """Every valid path as a list of grid points, then the shortest."""
    size = len(beat)
    paths = [[(0, 0)]]
    for i in (i for i in range(size) if kind(template, i)):
        candidates = [
            (i, j) for j in range(size) if kind(beat, j) == kind(template, i) and abs(i - j) <= band
        ]
        paths = [[*path, point] for path in paths for point in candidates if point[1] >= path[-1][1]] or paths
    totals = []
    for path in paths:
        ends = [*path[1:], (size - 1, size - 1)]
        parts = [segment(beat, template, start, end, band) for start, end in zip(path, ends, strict=True)]
        totals.append(np.sum([(float(template[0] - beat[0]) ** 2, 1), *parts], axis=0))
    cost, steps = min(totals, key=lambda total: total[0])
    return np.sqrt(cost), steps, len(paths[0]) - 1


@seeded
@cases
def test_dtw_equals_dtaidistance(seed, size, band):
    beats, templates = noise(seed, 19, 9 * size), noise(seed + 1, 2, 9 * size)
    expected = [
        [
            dtw.distance_fast(b.astype(float), t.astype(float), window=band + 1, use_pruning=False)
            for t in templates
        ]
        for b in beats
    ]
    found = warp_distances(beats, templates, band=band, match_extrema=False)
    np.testing.assert_allclose(found.distance, expected, rtol=1e-5)


@seeded
@cases
def test_dtfm_equals_the_literal_algorithm(seed, size, band):
    beats, templates = noise(seed, 5, size + 1), noise(seed + 1, 1, size + 1)
    found = warp_distances(beats, templates, band=band)
    for row, beat in enumerate(beats):
        distance, steps, matched = algorithm_2(beat, templates[0], band)
        assert found.distance[row, 0] == pytest.approx(distance, rel=1e-4)
        assert found.path_length[row, 0] == steps
        alignment = align(beat, templates[0], band=band)
        assert alignment.distance == pytest.approx(distance, rel=1e-4)
        assert (len(alignment.beat_index), len(alignment.matches)) == (steps, matched)


@seeded
@cases
def test_plateaus_count_as_one_extremum(seed, size, band):
    beats, templates = noise(seed, 5, size).round(), noise(seed + 1, 1, size).round()
    expected = [algorithm_2(beat, templates[0], band)[0] for beat in beats]
    np.testing.assert_allclose(
        warp_distances(beats, templates, band=band).distance[:, 0], expected, rtol=1e-5
    )


def test_matching_extrema_costs_more_than_free_warping():
    beats, templates = noise(0, 40, 150), noise(1, 3, 150)
    free = warp_distances(beats, templates, band=6, match_extrema=False)
    assert (warp_distances(beats, templates, band=6).distance > free.distance).all()


def test_threads_and_own_templates_change_nothing():
    beats, templates = noise(0, 1001, 50), noise(1, 3, 50)
    alone = warp_distances(beats, templates, band=6)
    np.testing.assert_array_equal(warp_distances(beats, templates, band=6, threads=3), alone)
    choice = np.arange(1001) % 3
    paired = warp_distances(beats, templates[choice, None], band=6, threads=3)
    np.testing.assert_array_equal(paired.distance[:, 0], alone.distance[np.arange(1001), choice])


def test_unequal_lengths_are_refused():
    with pytest.raises(ValueError, match="one length"):
        warp_distances(noise(0, 2, 10), noise(0, 2, 11), band=2)


@pytest.mark.parametrize("size", [80, 150])
def test_alignment_is_a_warp_path_with_the_batch_sqi(size):
    beat, template = 40 * noise(0, size) + 9, 0.01 * noise(1, 150)
    alignment = align(beat, template)
    path = np.column_stack([alignment.beat_index, alignment.template_index])
    assert path[[0, -1]].tolist() == [[0, 0], [size - 1, size - 1]]
    assert {tuple(step) for step in np.diff(path, axis=0)} == {(0, 1), (1, 0), (1, 1)}
    assert all(kind(beat, j) == kind(template, i) for j, i in alignment.matches)
    assert alignment.sqi == pytest.approx(template_sqi(beat[None], template[None])[0], rel=1e-4)
    assert align(beat, beat).sqi == 1


def test_a_beat_in_a_gap_cannot_be_aligned():
    with pytest.raises(InputError, match="not recorded"):
        align([1, np.nan, 2], [1, 2, 3])


def test_no_thread_outlives_a_call():
    program = """
import threading, numba, numpy as np
from analysis import quality
beats = quality.cut_beats(np.sin(np.arange(9000.0)), np.linspace(1, 30, 600))
quality.align(beats[0], beats[1])
quality.template_sqi(beats, beats[:2], threads=2)
try:
    print(numba.threading_layer())
except ValueError:
    print(threading.active_count())
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "1"
