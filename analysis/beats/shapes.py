"""Complexes grouped by their shape, and the waves among them that are no beats."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from analysis.beats.qrs import FS_HZ, SHARP_HZ, sharpness_hz, unit_shapes, windows
from analysis.signals import Floats

Indices = NDArray[np.intp]

HALF_QRS = round(0.08 * FS_HZ)
SEARCH = round(0.08 * FS_HZ)
_SAME_SHAPE = 0.85
_MOST_GROUPS = 4
_FEWEST_MEMBERS = 3
_SEEDS = 24
_LEAST_USUAL_SHARE = 0.25  # of the largest group
_BLUNT = 0.6  # of the sharpness of the complex before


@dataclass(frozen=True, eq=False)
class Group:
    members: Indices  # which of the complexes
    aligned: Indices  # the sample of each at which it best fits `shape`
    shape: Floats
    sharpness_hz: float


def align(ecg: Floats, index: Indices, shape: Floats) -> Indices:
    match = ndimage.correlate1d(windows(ecg, index, HALF_QRS + SEARCH), shape, axis=1)
    return index + match[:, HALF_QRS:-HALF_QRS].argmax(axis=1) - SEARCH


def similarity(ecg: Floats, aligned: Indices, shape: Floats) -> Floats:
    shapes = windows(ecg, aligned, HALF_QRS).astype(np.float64)
    norms = np.linalg.norm(shapes, axis=1) * np.linalg.norm(shape.astype(np.float64))
    return shapes @ shape / np.maximum(norms, np.finfo(float).tiny)


def typical(ecg: Floats, index: Indices) -> Floats:
    """The median complex, after aligning the complexes with each other."""
    shape = np.median(windows(ecg, index, HALF_QRS), axis=0)
    for _ in range(2):
        index = align(ecg, index, shape)
        shape = np.median(windows(ecg, index, HALF_QRS), axis=0)
    return shape


def _commonest(ecg: Floats, index: Indices) -> Floats:
    """The shape of the complexes that are like the one which most others are like."""
    # Evenly spaced ones could all be of one kind in a bigeminy.
    some = np.random.default_rng(0).permutation(index)[: 2 * _SEEDS]
    seeds = windows(ecg, some[:_SEEDS], HALF_QRS).astype(np.float64)
    around = windows(ecg, some, HALF_QRS + SEARCH).astype(np.float64)
    shifted = np.lib.stride_tricks.sliding_window_view(around, 2 * HALF_QRS + 1, axis=1)
    products = np.einsum("bsn,kn->kbs", shifted, seeds) / (np.linalg.norm(shifted, axis=2) + 1e-30)
    alike = products.max(axis=2) >= _SAME_SHAPE * np.linalg.norm(seeds, axis=1)[:, None]
    best = alike.sum(axis=1).argmax()
    return typical(ecg, some[alike[best]] + products[best].argmax(axis=1)[alike[best]] - SEARCH)


def groups_of(ecg: Floats, index: Indices) -> list[Group]:
    """The shapes that recur. A complex that is like no others is in none."""
    groups: list[Group] = []
    left = np.arange(len(index))
    while len(left) >= _FEWEST_MEMBERS and len(groups) < _MOST_GROUPS:
        shape = _commonest(ecg, index[left])
        aligned = align(ecg, index[left], shape)
        fits = similarity(ecg, aligned, shape) >= _SAME_SHAPE
        if fits.sum() < _FEWEST_MEMBERS:
            break
        sharpness = float(np.median(sharpness_hz(unit_shapes(ecg, aligned[fits])[0])))
        groups.append(Group(left[fits], aligned[fits], shape, sharpness))
        left = left[~fits]
    return groups


def usual_group(groups: list[Group], index: Indices) -> Group:
    """Of the large groups, one that is not much wider than another, nor comes much earlier."""
    most = max(len(group.members) for group in groups)
    large = [group for group in groups if len(group.members) >= _LEAST_USUAL_SHARE * most]
    sharpest_hz = max(group.sharpness_hz for group in large)
    large = [group for group in large if group.sharpness_hz >= 0.75 * sharpest_hz]
    intervals = np.diff(index, prepend=2 * index[0] - index[1])
    waits = [np.median(intervals[group.members]) for group in large]
    timely = [group for group, wait in zip(large, waits, strict=True) if wait >= 0.85 * max(waits)]
    return max(timely, key=lambda group: len(group.members))


def _steady_gap(gaps: Indices, within: int) -> float | None:
    """The gap that most of these share, if they do."""
    gap = float(np.median(gaps)) if len(gaps) >= _FEWEST_MEMBERS else None
    return gap if gap and np.mean(np.abs(gaps - gap) <= within) >= 0.7 else None


def _is_t_wave(wide: Floats, index: Indices, group: Group, usual: Group) -> bool:
    """It is blunt, comes a steady time after a complex, follows every one, and has no T wave of its own."""
    after = np.isin(group.members - 1, usual.members)
    lead = usual.aligned[np.searchsorted(usual.members, group.members[after] - 1)]
    gap = _steady_gap(group.aligned[after] - lead, round(0.05 * FS_HZ))
    if gap is None or after.mean() < 0.7 or group.sharpness_hz > _BLUNT * usual.sharpness_hz:
        return False
    cycle = np.median(np.diff(np.delete(index, group.members).astype(float)))
    if gap / FS_HZ > min(0.6, 0.5 * np.sqrt(cycle / FS_HZ)):
        return False
    beat = np.median(
        np.nan_to_num(wide.take(usual.aligned[:, None] + np.arange(-40, 2 * FS_HZ), mode="clip")), axis=0
    )
    beat = beat[40:] - np.median(beat[:20])
    size = np.ptp(beat[max(round(gap) - 30, 20) : round(gap) + 30])
    own = np.ptp(np.median(windows(wide, group.aligned, 30), axis=0))
    quiet = beat[round(gap + 0.2 * FS_HZ) : round(min(gap + 0.5 * FS_HZ, cycle - 0.25 * FS_HZ))]
    return bool(size > 0.5 * own and (len(quiet) < 10 or np.ptp(quiet) < 0.25 * size))


def _is_spike(index: Indices, group: Group, other: Group) -> bool:
    """A spike that a recorder's filter has widened: the sharper of two complexes a PR interval apart."""
    leads = group.members[np.isin(group.members + 1, other.members)]
    gap = _steady_gap(index[leads + 1] - index[leads], round(0.012 * FS_HZ))
    if gap is None or len(leads) < 0.7 * len(group.members) or gap > 0.3 * FS_HZ:
        return False
    rest = np.median(np.diff(index[leads])) - gap
    return bool(rest > 1.5 * gap and group.sharpness_hz > 1.1 * other.sharpness_hz > 1.1 * SHARP_HZ)


def impostors(wide: Floats, index: Indices, groups: list[Group]) -> tuple[list[Group], list[Group]]:
    """The groups that are T waves, and those that are pacing spikes. `wide` keeps the ECG's slow waves."""
    pairs = [(group, other) for group in groups for other in groups if group is not other]
    spikes = [group for group, other in pairs if _is_spike(index, group, other)]
    t_waves = [
        group for group, other in pairs if other not in spikes and _is_t_wave(wide, index, group, other)
    ]
    return t_waves, spikes
