"""What the semi-Markov model observes: each axis's waveform and loudness, free of units."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal
from scipy.ndimage import maximum_filter1d, median_filter, uniform_filter1d

from analysis.filters import condition_window
from analysis.signals import Channel, Floats, Span

FS_HZ = 200.0

_BAND_HZ = (4.0, 45.0)
_SPECTRUM_SAMPLES = 200
_LEVEL_SAMPLES = 300
_BURST_SAMPLES = 9
_COMPRESSION = 0.35
_STILL_SAMPLES = 100
_RESOLUTION = 2e-7  # of a float32 sample


@dataclass(frozen=True, eq=False)
class Observations:
    """Rows at FS_HZ, zero where nothing was recorded."""

    rows: Floats  # the waveform of each axis, then the loudness of each
    envelope: Floats  # of all axes together, about 1 on average
    amplitude: Floats  # of all axes together, before they were levelled
    present: NDArray[np.bool_]

    @property
    def waves(self) -> Floats:
        return self.rows[: len(self.rows) // 2]


def observe(
    channels: Sequence[Channel], start_s: float, end_s: float, skipped: Sequence[Span] = ()
) -> Observations:
    raw = np.array([condition_window(c, _BAND_HZ, start_s, end_s, fs_hz=FS_HZ) for c in channels])
    live = np.isfinite(raw)
    for span in skipped:
        first, stop = (max(round((at_s - start_s) * FS_HZ), 0) for at_s in (span.start_s, span.end_s))
        live[:, first:stop] = False
    raw[~live] = 0
    for row, alive, channel in zip(raw, live, channels, strict=True):
        alive &= maximum_filter1d(np.abs(row), _STILL_SAMPLES) > _rounding(channel, start_s, end_s)
        row *= alive
        row /= np.percentile(np.abs(row[alive]), 90) + 1e-30 if alive.any() else 1
    waves = _level(_whiten(_level(raw, live), live), live)
    covariance = waves @ waves.T / waves.shape[1] + 0.1 * np.eye(len(waves))
    strength, direction = np.linalg.eigh(covariance)
    waves = ((direction / np.sqrt(strength)) @ direction.T).astype(np.float32) @ waves * live

    power = _smooth(_smooth(waves**2, _BURST_SAMPLES), 5)
    total = power.sum(axis=0) / np.maximum(live.sum(axis=0), 1).astype(np.float32)
    loudness = np.log(power + np.float32(0.1)) * live
    loudness = (loudness - _local_mean(loudness, live)) * live
    # Compressing bursts acts as heavy-tailed noise: a jolt cannot outvote the rest of a beat.
    waves /= (total + np.float32(0.3)) ** np.float32(_COMPRESSION)
    return Observations(
        np.vstack([waves, loudness]), np.sqrt(total), np.abs(raw).mean(axis=0), np.asarray(live.any(axis=0))
    )


def _rounding(channel: Channel, start_s: float, end_s: float) -> float:
    """The size of the channel's rounding errors, which levelling would raise to look like a signal."""
    first, stop = (max(round((at_s - channel.start_s) * channel.fs_hz), 0) for at_s in (start_s, end_s))
    sizes = np.abs(channel.samples[first : stop : max((stop - first) // 2000, 1)])
    sizes = sizes[np.isfinite(sizes)]
    return _RESOLUTION * float(np.percentile(sizes, 99)) if len(sizes) else 0.0


def _smooth(rows: Floats, samples: int) -> Floats:
    return np.maximum(uniform_filter1d(rows, samples, axis=1), 0)


def _local_mean(rows: Floats, live: NDArray[np.bool_]) -> Floats:
    mean = uniform_filter1d(rows, _LEVEL_SAMPLES, axis=1)
    if live.all():
        return mean
    return mean / np.maximum(_smooth(live.astype(np.float32), _LEVEL_SAMPLES), np.float32(0.05))


def _level(rows: Floats, live: NDArray[np.bool_]) -> Floats:
    """Bring each axis to about unit power everywhere, so that motion weighs no more than rest."""
    return rows * live / (1.25 * np.abs(_local_mean(np.abs(rows), live)) + np.float32(1e-6))


def _whiten(rows: Floats, live: NDArray[np.bool_]) -> Floats:
    """Flatten each axis's spectrum without delay, which damps ringing, and take out steady tones."""
    size = _SPECTRUM_SAMPLES
    frames = rows[:, : rows.shape[1] // size * size].reshape(len(rows), -1, size)
    taper = signal.get_window("hann", size).astype(np.float32)
    power = np.mean(np.abs(fft.rfft(frames * taper)) ** 2, axis=1) + 1e-12
    broad = median_filter(power, (1, 11), mode="nearest")
    gain = np.minimum(3 * broad / power, 1) / np.sqrt(broad + 0.03 * broad.max(axis=1, keepdims=True))
    taps = (np.roll(fft.irfft(gain), size // 2, axis=1) * taper)[:, 1:].astype(np.float32)
    return (
        np.array([signal.oaconvolve(row, t, mode="same") for row, t in zip(rows, taps, strict=True)]) * live
    )
