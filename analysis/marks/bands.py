"""Beats in bands and axes, each sample weighted by how quiet it is there.

Motion comes in bursts, and spares some bands and axes.
So an average with these weights can be clear when no beat is.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from weakref import WeakKeyDictionary

import numpy as np
from scipy import fft

from analysis.ensembles import read_beats
from analysis.filters import condition
from analysis.marks.axis import AXIS_MS, START_MS
from analysis.quality.windows import ANALYSIS_FS_HZ, SAMPLE_MS, cut_beats
from analysis.signals import Channel, Floats

EDGES_HZ = (3.0, 8.0, 16.0, 30.0, 48.0, 100.0)
SHARP = slice(1, 4)  # the bands from 8 to 48 Hz, in which every sensor shows the two complexes
# Of each band's samples, the share that are independent.
INDEPENDENT_SHARE = (2 * np.diff(EDGES_HZ) / ANALYSIS_FS_HZ).astype(np.float32)[:, None]

_MARGIN = 23  # samples on each side for the filters to settle in
_CROSSOVER_ORDER = 8
_POWER_SPREAD_MS = 50.0
# Of the beats' powers. No sample counts as much quieter, or a lucky one would outvote the rest.
_QUIET_QUANTILE = 0.1
_ALIKE_BEATS = 16
_RIDGE = 0.05
_QUIET_SHARE = 0.5
_BEATS_AT_ONCE = 512
# An axis is read many times over, and filtering it is most of that work.
_LONGEST_KEPT_S = 7200.0
_FILTERED: WeakKeyDictionary[Channel, Floats] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Weighted:
    """Sums over beats. The last three axes of each array are the sensor's axes, bands and time."""

    total: Floats  # of samples times their weights
    weight: Floats  # its inverse is about the variance of `mean`

    def __add__(self, other: "Weighted") -> "Weighted":
        return Weighted(self.total + other.total, self.weight + other.weight)

    def __getitem__(self, index: object) -> "Weighted":
        return Weighted(self.total[index], self.weight[index])  # type: ignore[call-overload]

    def sum(self) -> "Weighted":
        return Weighted(self.total.sum(axis=0), self.weight.sum(axis=0))

    @property
    def mean(self) -> Floats:
        return np.divide(self.total, self.weight, out=np.zeros_like(self.total), where=self.weight > 0)


@cache
def _filters(size: int) -> tuple[Floats, Floats]:
    """Gains that split a row into bands which add up to it again, and a matrix that smooths their power."""
    frequency_hz = fft.rfftfreq(size, 1 / ANALYSIS_FS_HZ)
    below = [1 / (1 + (frequency_hz / edge_hz) ** _CROSSOVER_ORDER) for edge_hz in EDGES_HZ[1:-1]]
    gains = np.array([upper - lower for lower, upper in pairwise([0, *below, 1])], dtype=np.float32)
    apart_ms = SAMPLE_MS * (np.arange(size)[:, None] - np.arange(_MARGIN, size - _MARGIN))
    smoothing = np.exp(-0.5 * (apart_ms / _POWER_SPREAD_MS) ** 2)
    return gains, (smoothing / smoothing.sum(axis=0)).astype(np.float32)


def _rows_of(axis: Channel, at_s: Floats, start_ms: float, length_ms: float) -> Floats:
    band_hz = (EDGES_HZ[0], EDGES_HZ[-1])
    if axis.end_s > _LONGEST_KEPT_S:
        return read_beats(axis, band_hz, at_s, start_ms, length_ms)
    if axis not in _FILTERED:
        _FILTERED[axis] = condition(axis, band_hz, fs_hz=ANALYSIS_FS_HZ)
    return cut_beats(_FILTERED[axis], at_s, start_ms=start_ms, length_ms=length_ms)


def _bands_of(axis: Channel, at_s: Floats, start_ms: float, samples: int) -> Floats:
    size = samples + 2 * _MARGIN
    rows = _rows_of(axis, at_s, start_ms - _MARGIN * SAMPLE_MS, size * SAMPLE_MS)
    whole = np.isfinite(rows).all(axis=1) & (np.ptp(rows, axis=1) > 0)
    rows[~whole] = 0
    rows[:, :_MARGIN] *= np.linspace(0, 1, _MARGIN)
    rows[:, -_MARGIN:] *= np.linspace(1, 0, _MARGIN)
    gains = _filters(size)[0]
    bands = fft.irfft(fft.rfft(rows)[:, None] * gains, size)
    bands[:, np.array(EDGES_HZ[:-1]) > 0.4 * axis.fs_hz] = 0  # It holds nothing there.
    return bands


def banded_beats(axes: Sequence[Channel], at_s: Floats, start_ms: float, samples: int) -> Iterator[Floats]:
    """Beats by axes by bands by time, some hundreds at a time, with margins. A missing beat is zeros."""
    for first in range(0, len(at_s), _BEATS_AT_ONCE):
        yield np.stack(
            [_bands_of(axis, at_s[first : first + _BEATS_AT_ONCE], start_ms, samples) for axis in axes], 1
        )


def weighed(bands: Floats) -> Weighted:
    size = bands.shape[-1]
    power = ((bands**2).reshape(-1, size) @ _filters(size)[1]).reshape(*bands.shape[:-1], -1)
    level = power.mean(axis=-1, keepdims=True)
    in_order = np.sort(np.where(level > 0, level, np.inf), axis=0)
    rank = (_QUIET_QUANTILE * np.sum(level > 0, axis=0, keepdims=True)).astype(np.intp)
    weight = (level > 0) / (
        power + _QUIET_SHARE * np.take_along_axis(in_order, rank, axis=0) + np.float32(1e-30)
    )
    return Weighted(weight * bands[..., _MARGIN:-_MARGIN], weight)


def decorrelation(bands: Floats) -> Floats:
    """For each beat and band, the matrix that makes the axes independent in the beats around it.

    Motion shakes a few directions most, and the heart shows in the others.
    """
    inner = bands[..., _MARGIN:-_MARGIN].swapaxes(1, 2).astype(float)
    covariance = inner @ inner.swapaxes(2, 3)
    firsts = np.arange(0, len(bands), _ALIKE_BEATS)
    covariance = np.add.reduceat(covariance, firsts)
    size = np.sqrt(np.diagonal(covariance, axis1=2, axis2=3))
    scale = np.divide(1, size, out=np.zeros_like(size), where=size > 0)
    power, directions = np.linalg.eigh(covariance * scale[..., None] * scale[..., None, :])
    matrix = (directions / np.sqrt(power + _RIDGE)[..., None, :]).swapaxes(2, 3) * scale[..., None, :]
    return matrix[np.arange(len(bands)) // _ALIKE_BEATS].astype(np.float32)


def weighted_beats(
    axes: Sequence[Channel], at_s: Floats, start_ms: float = START_MS, samples: int = len(AXIS_MS)
) -> Iterator[Weighted]:
    """A row for each of the rising times, some hundreds at a time."""
    return map(weighed, banded_beats(axes, at_s, start_ms, samples))


def grouped(rows: Iterator[Weighted], group: np.ndarray, count: int) -> Weighted:
    """The sum of each group's rows. `group` numbers the rows' groups from 0."""
    sums, first = None, 0
    for part in rows:
        if sums is None:
            sums = Weighted(*np.zeros((2, count, *part.total.shape[1:]), dtype=np.float32))
        numbers, index = np.unique(group[first : first + len(part.total)], return_inverse=True)
        members = (index == np.arange(len(numbers))[:, None]).astype(np.float32)
        sums.total[numbers] += np.tensordot(members, part.total, 1)
        sums.weight[numbers] += np.tensordot(members, part.weight, 1)
        first += len(index)
    assert sums is not None
    return sums


def reliability(halves: Weighted) -> Floats:
    """For each axis and band, the share of the mean's power that both halves of the beats have."""
    first, second = halves.mean
    shared = np.sum(first * second, axis=-1, keepdims=True)
    return np.clip(shared / (np.sum(halves.sum().mean ** 2, axis=-1, keepdims=True) + 1e-30), 0, 1)


def agreement(halves: Weighted, span: slice) -> float:
    """How alike two halves of the beats are there, in the standard deviations that chance would give."""
    first, second = halves.mean[..., span].astype(float)
    sizes = np.linalg.norm(first, axis=-1) * np.linalg.norm(second, axis=-1)
    correlation = np.sum(first * second, axis=-1) / (sizes + 1e-300)
    independent = (sizes > 0) * INDEPENDENT_SHARE[:, 0] * first.shape[-1]
    scores = np.arctanh(correlation.clip(-0.99, 0.99)) * np.sqrt(independent)
    # All bands together, or the one that motion has spared.
    together = scores.sum() / np.sqrt(int(np.count_nonzero(sizes)) or 1)
    by_band = scores.sum(axis=0) / np.sqrt(np.count_nonzero(sizes, axis=0).clip(1))
    return float(max(together, by_band.max() - 1))
