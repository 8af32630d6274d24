"""Movement and posture, every two seconds, from an accelerometer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, ndimage, signal

from analysis.filters import true_runs
from analysis.movement.gravity import accelerometer, gravity_in, stated_g
from analysis.signals import Channel, Floats, Span

EPOCH_S = 2.0
MOVEMENTS = ("still", "light", "walking")
POSTURES = ("lying", "reclined", "upright")
UNKNOWN = -1
STEP_BAND_HZ = (0.7, 3.5)

_FS_HZ = 50
_EPOCH = round(EPOCH_S * _FS_HZ)
_CHUNK_EPOCHS = 600
_CADENCE_HZ = (1.1, 3.4)
_SWAY_AND_STEPS_HZ = (0.35, 3.5)
_HEART_BAND_HZ = (10.0, 20.0)
_USUAL_HEART_G = 0.003  # in that band. It stands in for the scale of a sensor that tells none.
_LIGHT_G = 0.008
_NOISY_LIGHT_G = 0.022  # as far as the limit is raised for a noisy sensor
_WALKING_G = 0.04
_UNSCALED_WALKING_RATIO = 2.5  # of the steps' band to the heart's
_LEAST_PURITY, _LEAST_STEP_SHARE = 0.6, 0.25  # at the cadence, of the slow motion in that axis and in all
_FEWEST_WALKING_EPOCHS = 4
_OUTWARD_SHARES = (0.8, 0.5)  # of gravity on the outward axis: the least when lying, and when reclined


@dataclass(frozen=True, eq=False)
class Activity:
    """For each epoch from time 0, an index into MOVEMENTS and one into POSTURES, or UNKNOWN."""

    movement: NDArray[np.int8]
    posture: NDArray[np.int8]

    @classmethod
    def from_arrays(cls, arrays: dict[str, np.ndarray]) -> "Activity":
        return cls(*(arrays.get(name, np.empty(0, np.int8)) for name in ("movement", "posture")))

    def spans(self, *labels: str) -> list[Span]:
        """Of those movements or postures, in order of time."""
        found = []
        for label in labels:
            is_it = (
                self.movement == MOVEMENTS.index(label)
                if label in MOVEMENTS
                else self.posture == POSTURES.index(label)
            )
            found += [
                Span(float(first * EPOCH_S), float(stop * EPOCH_S), label) for first, stop in true_runs(is_it)
            ]
        return sorted(found, key=lambda span: span.start_s)

    def between(self, start_s: float, end_s: float) -> dict[str, str]:
        """The commonest `movement` and `posture`, as far as they are known."""
        epochs, found = slice(math.floor(start_s / EPOCH_S), math.ceil(end_s / EPOCH_S)), {}
        for name, codes, words in (
            ("movement", self.movement, MOVEMENTS),
            ("posture", self.posture, POSTURES),
        ):
            if len(known := codes[epochs][codes[epochs] != UNKNOWN]):
                found[name] = words[np.bincount(known).argmax()]
        return found


def _slowed(axis: Channel, epochs: int) -> Floats:
    """Means over each 1 / _FS_HZ s, as a row for each epoch. NaN where a sample is missing."""
    rows = np.full((epochs, _EPOCH), np.nan, dtype=np.float32)
    for first in range(0, epochs, _CHUNK_EPOCHS):
        out = rows[first : first + _CHUNK_EPOCHS]
        edges = (first * EPOCH_S + np.arange(out.size + 1) / _FS_HZ - axis.start_s) * axis.fs_hz
        begin = max(math.floor(edges[0]), 0)
        values = np.asarray(axis.samples[begin : max(math.ceil(edges[-1]), 0)], dtype=float)
        known, at = np.isfinite(values), begin + np.arange(len(values) + 1)
        total, count = (
            np.diff(np.interp(edges, at, np.r_[0, np.cumsum(each)]))
            for each in (np.where(known, values, 0), known)
        )
        out[:] = (total / np.where(count > 0, count, np.nan)).reshape(out.shape)
    return rows


def _spectra(rows: Floats, reach: float) -> tuple[Floats, Floats]:
    """Frequencies, and the axes' summed power at each, in frames of an epoch and `reach` on each side."""
    margin = round(reach * _EPOCH)
    size = _EPOCH + 2 * margin
    taper, power = signal.get_window("hann", size).astype(np.float32), 0
    for axis in rows.reshape(len(rows), -1):
        known = np.flatnonzero(np.isfinite(axis))
        bridged = (
            np.interp(np.arange(len(axis)), known, axis[known]).astype(np.float32)
            if len(known)
            else np.zeros_like(axis)
        )
        frames = sliding_window_view(np.pad(bridged, margin, "reflect"), size)[::_EPOCH]
        power += np.abs(fft.rfft((frames - frames.mean(axis=1, keepdims=True)) * taper)) ** 2
    return fft.rfftfreq(size, 1 / _FS_HZ), 2 * np.asarray(power) / (size * (taper @ taper))


def _within(frequency_hz: Floats, band_hz: tuple[float, float]) -> NDArray[np.bool_]:
    return (frequency_hz >= band_hz[0]) & (frequency_hz <= band_hz[1])


def _is_rhythmic(rows: Floats) -> NDArray[np.bool_]:
    """In one of the stronger axes, such as the vertical. The others also sway with each stride and turn."""
    at_cadence, slow = [], []
    for axis in rows:
        frequency_hz, power = _spectra(axis[None], 1.5)
        at_cadence.append(
            3 * ndimage.uniform_filter1d(power, 3)[:, _within(frequency_hz, _CADENCE_HZ)].max(axis=1)
        )
        slow.append(power[:, _within(frequency_hz, _SWAY_AND_STEPS_HZ)].sum(axis=1))
    least = np.maximum(_LEAST_PURITY * np.array(slow), _LEAST_STEP_SHARE * np.sum(slow, axis=0))
    return np.any(at_cadence > least, axis=0)


def _movement(rows: Floats, present: NDArray[np.bool_], one_g: float | None) -> NDArray[np.int8]:
    frequency_hz, power = _spectra(rows, 0.5)
    slow, fast = (
        np.sqrt(power[:, _within(frequency_hz, band_hz)].sum(axis=1))
        for band_hz in (STEP_BAND_HZ, _HEART_BAND_HZ)
    )
    level_g = slow / (one_g or np.percentile(fast[present], 20) / _USUAL_HEART_G or np.inf)
    is_strong = level_g >= _WALKING_G
    if one_g is None:
        is_strong |= (level_g >= _LIGHT_G) & (slow >= _UNSCALED_WALKING_RATIO * fast)
    quiet_g, busy_g = np.percentile(level_g[present], [10, 90])
    # Only a recording that has both shows how much of its quiet is the sensor's noise.
    light_g = np.clip(2 * quiet_g, _LIGHT_G, _NOISY_LIGHT_G) if busy_g > 4 * quiet_g else _LIGHT_G
    movement = (ndimage.median_filter(level_g, 3, mode="mirror") >= light_g).astype(np.int8)
    steady = np.ones(_FEWEST_WALKING_EPOCHS, dtype=bool)
    walking = ndimage.binary_opening(is_strong & _is_rhythmic(rows), steady)
    # A turn breaks the rhythm, and the first and last steps have none yet.
    is_strong = ndimage.binary_closing(is_strong, steady) | is_strong
    movement[walking | (ndimage.binary_dilation(walking, iterations=-1, mask=is_strong))] = MOVEMENTS.index(
        "walking"
    )
    return movement


def _posture(rows: Floats) -> NDArray[np.int8]:
    gravity = ndimage.median_filter(np.nan_to_num(rows).mean(axis=2), (1, 3), mode="mirror")
    share = np.abs(gravity[0]) / (np.linalg.norm(gravity, axis=0) + 1e-30)
    return np.sum(share[:, None] < np.array(_OUTWARD_SHARES), axis=1).astype(np.int8)


def find_activity(axes: Sequence[Channel]) -> Activity:
    """`axes` are one sensor's, with the one that points out of the chest first."""
    axes = [axis for axis in accelerometer(axes) if len(axis.samples)]
    epochs = math.ceil(max((axis.end_s for axis in axes), default=0) / EPOCH_S - 0.25)
    if epochs < 2:
        return Activity.from_arrays({})
    rows = np.array([_slowed(axis, epochs) for axis in axes])
    present = np.isfinite(rows).any(axis=0).mean(axis=1) > 0.5
    movement, posture = np.full((2, epochs), UNKNOWN, dtype=np.int8)
    if present.any():
        gravity = gravity_in(axes)
        one_g = stated_g(axes[0]) if gravity is None else float(np.linalg.norm(gravity))
        movement[present] = _movement(rows, present, one_g)[present]
        if gravity is not None and len(axes) == 3:
            posture[present] = _posture(rows)[present]
    return Activity(movement, posture)
