"""Takes the steps out of a walker's vibration, as far as one stride is like the next."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage, signal

from analysis.filters import condition_window
from analysis.movement.activity import STEP_BAND_HZ
from analysis.movement.gravity import accelerometer
from analysis.signals import Channel, Floats

FS_HZ = 200.0

_BANDS_HZ = ((11.0, 19.0), (19.0, 31.0), (31.0, 60.0))  # Below these, a heart is lost in the gait.
_CADENCE_RANGE = (0.6, 1.5)  # times the usual one
_STRIDE_SAMPLES = 200
_AVERAGED_STRIDES = 41
_PHASES = 40
_LEAST_NOISE = 0.05  # of a band's usual power


def _band(axes: Sequence[Channel], band_hz: tuple[float, float], start_s: float, end_s: float) -> Floats:
    return np.nan_to_num(
        [condition_window(axis, band_hz, start_s, end_s, fs_hz=FS_HZ) for axis in axes]
    ).astype(float)


def stride_phase(axes: Sequence[Channel], start_s: float, end_s: float) -> Floats:
    """At FS_HZ, how many strides of two steps have been made."""
    slow = _band(accelerometer(axes), STEP_BAND_HZ, start_s, end_s)
    vertical = np.linalg.eigh(slow @ slow.T)[1][:, -1] @ slow
    frequency_hz, power = signal.welch(vertical, FS_HZ, nperseg=min(len(vertical), 2048))
    cadence_hz = max(frequency_hz[power.argmax()], STEP_BAND_HZ[0])
    narrow = signal.butter(2, np.multiply(_CADENCE_RANGE, cadence_hz), "band", fs=FS_HZ, output="sos")
    angle = np.unwrap(np.angle(signal.hilbert(signal.sosfiltfilt(narrow, vertical))))
    return np.maximum.accumulate(angle) / (4 * np.pi)


def _usual_stride(row: Floats, phase: Floats) -> Floats:
    """At each sample, the mean of the neighbouring strides at the same phase."""
    strides = np.arange(np.floor(phase[0]), np.ceil(phase[-1]) + 1)
    phases = strides[:, None] + np.arange(_STRIDE_SAMPLES) / _STRIDE_SAMPLES
    samples = np.arange(len(row))
    at = np.interp(phases.ravel(), phase, samples)
    by_stride = ndimage.map_coordinates(row, [at]).reshape(phases.shape)
    count = min(_AVERAGED_STRIDES, len(strides)) | 1
    others = (count * ndimage.uniform_filter1d(by_stride, count, axis=0, mode="mirror") - by_stride) / (
        count - 1
    )
    return np.interp(samples, at, others.ravel())


def _weighted(rows: Floats, phase: Floats) -> Floats:
    """Times the inverse of the axes' covariance at that phase: steps shake some moments and axes most."""
    power, directions = np.linalg.eigh(rows @ rows.T / rows.shape[1] + 1e-6 * np.eye(len(rows)))
    rows = (directions / np.sqrt(power)) @ directions.T @ rows
    part = (phase % 1 * _PHASES).astype(np.intp)
    by_part = [rows[:, part == each] for each in range(_PHASES)]
    covariance = np.array([each @ each.T / max(each.shape[1], 1) for each in by_part])
    covariance = ndimage.gaussian_filter1d(covariance, 1, axis=0, mode="wrap") + _LEAST_NOISE * np.eye(
        len(rows)
    )
    return np.einsum("tij,jt->it", np.linalg.inv(covariance)[part], rows)


def without_steps(axes: Sequence[Channel], start_s: float, end_s: float, phase: Floats) -> list[Channel]:
    """From time 0, and in no unit. It keeps enough of the beats to find them, but not to mark them."""
    total = np.zeros((len(axes), len(phase)))
    for band_hz in _BANDS_HZ:
        if all(band_hz[0] < 0.4 * axis.fs_hz for axis in axes):
            rows = np.array([row - _usual_stride(row, phase) for row in _band(axes, band_hz, start_s, end_s)])
            total += _weighted(rows / (rows.std(axis=1, keepdims=True) + 1e-30), phase)
    return [
        replace(axis, samples=row, fs_hz=FS_HZ, start_s=0.0) for axis, row in zip(axes, total, strict=True)
    ]
