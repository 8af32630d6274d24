"""Waveforms as tables over the cardiac cycle.

A cycle is cut at landmarks such as AO and AC. Phase is the landmark's number plus the fraction of
the way to the next, so a turning point at a whole phase falls exactly on its landmark in every beat.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.signals import Floats

# The landmarks of the mechanical cycle.
ATRIAL, ONSET, MC, IM, AO, AC, FILLING = range(7)
LANDMARKS = 7

_STEPS = 2048  # table entries from one landmark to the next


def wave(phases: ArrayLike, heights: ArrayLike) -> Floats:
    """A periodic table of half cosines that turn at the given rising phases."""
    knots, levels = np.asarray(phases, dtype=float), np.asarray(heights, dtype=float)
    knots = np.r_[knots[-1] - LANDMARKS, knots, knots[0] + LANDMARKS]
    levels = np.r_[levels[-1], levels, levels[0]]
    at = np.interp(np.arange(LANDMARKS * _STEPS) / _STEPS, knots, np.arange(len(knots)))
    knot = at.astype(int)
    eased = (1 - np.cos(np.pi * (at - knot))) / 2
    return (levels[knot] + eased * (levels[knot + 1] - levels[knot])).astype(np.float32)


def table_index(time_s: Floats, landmarks_s: Floats) -> NDArray[np.intp]:
    """Where in a table each time falls, given one row of landmark times for each beat."""
    first, stop = np.searchsorted(landmarks_s[:, 0], time_s[[0, -1]])
    marks_s = np.maximum.accumulate(landmarks_s[max(first - 1, 0) : stop + 1].ravel())
    steps = np.interp(time_s, marks_s, np.arange(len(marks_s)) * _STEPS + 0.5)
    return steps.astype(np.intp) % (LANDMARKS * _STEPS)


def random_vibration(rng: np.random.Generator, *, on_landmarks: bool) -> Floats:
    """Two tables: a chest vibration, and what a full breath adds to it.

    With `on_landmarks`, MC, AO and AC are maxima and IM is a minimum, as on the dorsoventral axis.
    """
    ejection = _spread(rng, AO, 2 * int(rng.integers(3, 6)) - 1, crowding=1.25)
    relaxation = _spread(rng, AC, 2 * int(rng.integers(1, 3)), crowding=1.1)
    diastasis = _spread(rng, FILLING, 3, crowding=1.0)
    second_sound = rng.lognormal(-1.0, 0.5)
    ringing = 0.12 + rng.uniform(0.3, 0.8) * rng.uniform(0.5, 0.85) ** np.arange(len(ejection))
    ringing[-1] = 0.7 * second_sound
    phases = np.r_[ATRIAL, 0.5, ONSET, MC, IM, AO, ejection, AC, relaxation, FILLING, diastasis]
    sizes = np.r_[
        [0.08, 0.15, 0.2, 0.7, 1.0, 0.8],
        ringing,
        second_sound * 0.7 ** np.arange(len(relaxation) + 1),
        [0.12, 0.1, 0.05, 0.05],
    ]
    heights = sizes * rng.lognormal(-0.1, 0.6, len(sizes)) * -((-1.0) ** np.arange(len(sizes)))
    # Slow recoil of the chest under the ringing of ejection.
    heights[7 : 5 + len(ejection)] += rng.normal(0, 0.35) * np.sin(
        2 * np.pi * (ejection[1:-1] - AO) + rng.uniform(0, 6)
    )
    heights /= np.abs(heights).max()
    if not on_landmarks:
        phases = phases + np.diff(phases, append=LANDMARKS) * rng.uniform(0, 0.8)
        heights *= rng.choice([-1, 1])
    breath = heights * np.clip(rng.normal(-0.15, 0.45, len(sizes)), -1, 1)
    return np.stack([wave(phases, heights), wave(phases, breath)])


def _spread(rng: np.random.Generator, landmark: int, count: int, *, crowding: float) -> Floats:
    """Uneven phases between a landmark and the next, closer together at the start."""
    steps = rng.uniform(0.55, 1.45, count + 1) * crowding ** np.minimum(np.arange(count + 1), 4)
    steps[-1] = steps[0]
    return landmark + np.cumsum(steps)[:-1] / steps.sum()
