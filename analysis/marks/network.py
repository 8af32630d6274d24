"""The wave network: from an averaged beat, where AO and AC lie and which way up the SCG is.

It is small, so it runs in NumPy. docs/methods/wave-network.md is its model card.
"""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from safetensors.numpy import load_file
from scipy.special import log_softmax, softmax

from analysis.marks.averaged_beat import AveragedBeat
from analysis.marks.axis import AXIS_MS
from analysis.signals import Floats

Weights = dict[str, np.ndarray]  # each has a first axis over the networks of the ensemble

NAME = "waves-1"
FORMAT_VERSION = 1
PATH = Path(__file__).with_name("waves.safetensors")
DILATIONS = (1, 2, 4, 8, 16, 32, 1)
KERNEL = 5
TRUST = 0.6  # Its log odds are scaled by this, since it is too sure of people it has not seen.

_WAVE_BANDS_HZ = ((3.0, 14.0), (10.0, 26.0), (22.0, 45.0), (42.0, 100.0))
_LINEAR_SHARE = 0.3  # of a band's RMS; larger swings are compressed, or the diastolic complex would be lost
_LEAST_RMS = 0.01  # of the wave's peak; a band that holds nothing must not be blown up
_LEAST_ENVELOPE = 0.2
_CLEAR_RISE = 0.15  # of an envelope above its median; larger ones are compressed
_USUAL_RR_MS = 700.0
_SYSTOLE_MS = 300.0


@dataclass(frozen=True, eq=False)
class Evidence:
    average: AveragedBeat
    ao: Floats  # log probabilities over AXIS_MS: a row if the SCG is upright, and one if it is inverted
    ac: Floats
    upright: float  # log odds that the SCG has the usual sign
    say: float = 1.0  # from 0 to 1: less for an averaged beat that is of few beats, or of a moving chest
    gravity: float = (
        0.0  # the share of it that the axis reads, with its sign; 0 if the sensor does not keep it
    )

    def to_arrays(self) -> dict[str, np.ndarray]:
        values = vars(self.average) | {"ao": self.ao, "ac": self.ac, "upright": self.upright}
        values |= {"say": self.say, "gravity": self.gravity}
        return {name: np.asarray(value) for name, value in values.items()}

    @classmethod
    def from_arrays(cls, arrays: dict[str, np.ndarray]) -> "Evidence":
        rows = {name: arrays[name] for name in ("wave", "envelopes", "pooled", "ecg_speed")}
        average = AveragedBeat(**rows, rr_ms=float(arrays["rr_ms"]))
        numbers = {name: float(arrays[name]) for name in ("upright", "say", "gravity") if name in arrays}
        return cls(average, arrays["ao"], arrays["ac"], **numbers)


@cache
def load_weights(path: Path = PATH) -> Weights:
    stored = load_file(path)
    if stored.pop("format_version")[0] != FORMAT_VERSION:
        raise ValueError(f"{path.name} is not a wave network of format {FORMAT_VERSION}; train it again.")
    return {name: values.astype(np.float32) for name, values in stored.items()}


def features(average: AveragedBeat) -> Floats:
    """The network's input channels by AXIS_MS. The averaged beat may be a batch, with `rr_ms` a column."""
    rows = [average.wave]
    for band_hz in _WAVE_BANDS_HZ:
        band = average.band(band_hz)
        band /= _LINEAR_SHARE * np.maximum(band.real.std(axis=-1, keepdims=True), _LEAST_RMS)
        rows += [np.arcsinh(band.real) / 2, np.log1p(np.abs(band)) - 1]
    for envelopes in (average.envelopes, average.pooled):
        logs = np.log(np.maximum(envelopes, _LEAST_ENVELOPE))
        rows += list(np.moveaxis(np.arcsinh(logs / _CLEAR_RISE), -2, 0) / 2)
    rows += [
        np.sqrt(average.ecg_speed) * 2,
        AXIS_MS / _SYSTOLE_MS - 1,
        np.minimum(AXIS_MS / average.rr_ms, 1.2) * 2 - 1,
        np.log(np.clip(average.rr_ms, 300, 1500) / _USUAL_RR_MS) * 2,
    ]
    return np.stack(np.broadcast_arrays(*rows), axis=-2).astype(np.float32)


def predict(average: AveragedBeat, weights: Weights | None = None) -> Evidence:
    """Both signs are shown, so negating the SCG only swaps the rows of `ao` and negates `upright`."""
    both = np.stack([features(average), features(replace(average, wave=-average.wave))])
    ao, ac, by_ao, by_ac = np.moveaxis(_forward(both, weights or load_weights()), -2, 0)
    upright = np.sum(softmax(ao, axis=-1) * by_ao + softmax(ac, axis=-1) * by_ac, axis=-1)
    ao, ac = ao.mean(axis=1, dtype=float), ac.mean(axis=(0, 1), dtype=float)
    return Evidence(
        average, log_softmax(ao, axis=-1), log_softmax(ac), float(np.mean(upright[0] - upright[1]) / 2)
    )


def _forward(inputs: Floats, weights: Weights) -> Floats:
    """From (signs, channels, samples) to (signs, networks, outputs, samples)."""
    hidden = _convolve(inputs[:, None], weights, "entry", 1)
    for layer, dilation in enumerate(DILATIONS):
        hidden = hidden + _convolve(np.maximum(hidden, 0), weights, f"layers.{layer}", dilation)
    return _convolve(np.maximum(hidden, 0), weights, "exit", 1)


def _convolve(rows: Floats, weights: Weights, name: str, dilation: int) -> Floats:
    kernel, size = weights[f"{name}.weight"], rows.shape[-1]
    reach = dilation * (kernel.shape[-1] // 2)
    padded = np.pad(rows, [(0, 0)] * 3 + [(reach, reach)])
    shifted = np.stack([padded[..., first : first + size] for first in range(0, 2 * reach + 1, dilation)], -2)
    flat = shifted.reshape(*shifted.shape[:2], -1, size)
    return kernel.reshape(*kernel.shape[:2], -1) @ flat + weights[f"{name}.bias"][..., None]
