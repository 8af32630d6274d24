"""Training one wave network on labelled averaged beats, which are varied at random as they are drawn."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import torch
from scipy import fft
from torch import nn

from analysis.marks.averaged_beat import SOUND_BAND_HZ, AveragedBeat, analytic
from analysis.marks.axis import AXIS_MS, START_MS
from analysis.marks.network import DILATIONS, KERNEL, Weights, features
from analysis.quality.windows import ANALYSIS_FS_HZ, SAMPLE_MS
from analysis.signals import Floats

WIDTH = 32
STEPS = 1000
_BATCH = 32
_LEARNING_RATE = 5e-3
_WEIGHT_DECAY = 0.05
_DROPOUT = 0.1
_LABEL_SPREAD_MS = 4.0
_POLARITY_WEIGHT = 1.0

# How far an averaged beat is varied. The ECG slides against the SCG, so that it can say which complex is
# which, but not when: a delay of the SCG alone must move the marks.
_LOG_STRETCH = 0.17
_LOG_EJECTION_STRETCH = 0.15
_SHIFT_MS = 45.0
_ECG_SLIDE_MS = 16.0
_LOG_RR_SPREAD = 0.17
_LOG_GAIN_SPREAD = 0.5
_PHASE_SPREAD = 0.3
_BLENDED_SHARE = 0.8
_RIGID_MS = np.array([20.0, -30.0])  # only what lies between these, from AO and AC, is stretched by itself
_MOST_BLEND_STRETCH_MS = 80.0
_NO_ECG_SHARE = 0.45
_NO_SOUND_SHARE = 0.3


@dataclass(frozen=True, eq=False)
class Example:
    """One recording, drawn from several choices of its beats and axes. A label may be NaN."""

    fold: int
    cohort: str
    averages: Sequence[AveragedBeat]
    ao_ms: float
    ac_ms: float
    negated_ao_ms: float = np.nan  # where AO would be if the negated wave were the upright one


def _convolution(inputs: int, outputs: int, kernel: int, dilation: int = 1) -> nn.Conv2d:
    """Of height 1: with channels last, a processor runs it faster than a Conv1d."""
    return nn.Conv2d(
        inputs, outputs, (1, kernel), padding=(0, dilation * (kernel // 2)), dilation=(1, dilation)
    )


class Network(nn.Module):
    def __init__(self, channels: int) -> None:
        super().__init__()
        self.entry = _convolution(channels, WIDTH, KERNEL)
        self.layers = nn.ModuleList(_convolution(WIDTH, WIDTH, KERNEL, dilation) for dilation in DILATIONS)
        self.exit = _convolution(WIDTH, 4, 1)
        self.dropout = nn.Dropout2d(_DROPOUT)

    def forward(self, inputs: torch.Tensor) -> torch.Tensor:
        inputs = self.dropout(inputs[:, :, None]).contiguous(memory_format=torch.channels_last)
        with torch.autocast("cpu", torch.bfloat16):
            hidden = self.entry(inputs)
            for layer in self.layers:
                hidden = hidden + layer(self.dropout(hidden.relu()))
        return self.exit(hidden.float().relu())[:, :, 0]


def _resampled(rows: Floats, source_ms: Floats) -> Floats:
    """Rows (batch, ..., AXIS_MS) at the times (batch, AXIS_MS), by cubic interpolation."""
    position = np.clip((source_ms - START_MS) / SAMPLE_MS, 1, len(AXIS_MS) - 2.001)
    position = position.reshape(len(rows), *[1] * (rows.ndim - 2), -1)
    index, t = position.astype(np.intp), (position % 1).astype(np.float32)
    a, b, c, d = (np.take_along_axis(rows, index + step, axis=-1) for step in (-1, 0, 1, 2))
    return t * (t - 1) * (d * (t + 1) - a * (t - 2)) / 6 + (t + 1) * (t - 2) * (b * (t - 1) - c * t) / 2


def _coloured(waves: Floats, random: np.random.Generator) -> Floats:
    """As another sensor on another chest might pass them on: a smooth random gain and phase."""
    frequency_hz, knots_hz = fft.rfftfreq(256, 1 / ANALYSIS_FS_HZ), (3, 10, 20, 40, 100)
    basis = np.array([np.interp(frequency_hz, knots_hz, row) for row in np.eye(len(knots_hz))])
    gain, phase = random.normal(size=(2, len(waves), len(knots_hz))) @ basis
    response = np.exp(_LOG_GAIN_SPREAD * gain + 1j * _PHASE_SPREAD * phase)
    return fft.irfft(fft.rfft(waves, 256) * response)[:, : len(AXIS_MS)]


def _stacked(
    examples: Sequence[Example], signs: Floats, random: np.random.Generator
) -> tuple[AveragedBeat, Floats]:
    chosen = [each.averages[int(random.integers(len(each.averages)))] for each in examples]
    stacked: dict[str, Any] = {
        name: np.array([vars(each)[name] for each in chosen]) for name in vars(chosen[0])
    }
    batch = AveragedBeat(**stacked)
    labels_ms = np.array([(each.ao_ms, each.ac_ms, each.negated_ao_ms) for each in examples])
    return replace(batch, wave=batch.wave * signs[:, None]), labels_ms


def _blended(
    examples: Sequence[Example], partners: Sequence[Example], signs: Floats, random: np.random.Generator
) -> tuple[AveragedBeat, Floats]:
    """New people from pairs of real ones: the partner is stretched onto the same AO and AC, and mixed in."""
    (own, labels_ms), (other, others_ms) = (
        _stacked(examples, signs, random),
        _stacked(partners, signs, random),
    )
    apart_ms = (others_ms - labels_ms)[:, :2]
    share = random.uniform(0, 0.5, len(examples)) * (random.random(len(examples)) < _BLENDED_SHARE)
    share[~(np.abs(np.diff(apart_ms)[:, 0]) < _MOST_BLEND_STRETCH_MS)] = 0
    source_ms = np.array(
        [
            AXIS_MS + np.interp(AXIS_MS, ms[:2] + _RIGID_MS, apart)
            for ms, apart in zip(np.nan_to_num(labels_ms), np.nan_to_num(apart_ms), strict=True)
        ]
    )
    mixed = {}
    for name in ("wave", "envelopes", "pooled", "ecg_speed"):
        rows = getattr(own, name)
        weight = share.reshape(-1, *[1] * (rows.ndim - 1))
        mixed[name] = (1 - weight) * rows + weight * _resampled(getattr(other, name), source_ms)
    return replace(own, **mixed), labels_ms


def _varied(
    batch: AveragedBeat, labels_ms: Floats, random: np.random.Generator
) -> tuple[AveragedBeat, Floats]:
    """The averaged beats as other hearts and sensors might give them, and their labels."""
    count = len(labels_ms)

    def spread(limit: float) -> Floats:
        return random.uniform(-limit, limit, (count, 1))

    stretch, ejection = np.exp(spread(_LOG_STRETCH)), np.exp(spread(_LOG_EJECTION_STRETCH))
    ao_ms, ac_ms = np.nan_to_num(labels_ms[:, :1], nan=80), np.nan_to_num(labels_ms[:, 1:2], nan=350)
    gained_ms = (ejection - 1) * (ac_ms - ao_ms)
    ejected = np.clip((AXIS_MS - ao_ms - 20) / np.maximum(ac_ms - ao_ms - 50, 60), 0, 1)
    moved_ms = stretch * (AXIS_MS + gained_ms * ejected) + spread(_SHIFT_MS)
    source_ms = np.array([np.interp(AXIS_MS, row, AXIS_MS) for row in moved_ms])
    labels_ms = np.array([np.interp(ms, AXIS_MS, row) for ms, row in zip(labels_ms, moved_ms, strict=True)])

    wave = _coloured(_resampled(batch.wave, source_ms), random)
    envelopes, pooled = _resampled(batch.envelopes, source_ms), _resampled(batch.pooled, source_ms)
    deaf = random.random(count) < _NO_SOUND_SHARE
    wave[deaf] = analytic(wave[deaf], (0.1, SOUND_BAND_HZ[0])).real
    envelopes[deaf, -1] = pooled[deaf, -1] = 1
    ecg_speed = _resampled(batch.ecg_speed, source_ms + spread(_ECG_SLIDE_MS)).clip(0)
    ecg_speed[random.random(count) < _NO_ECG_SHARE] = 0
    wave /= np.abs(wave).max(axis=1, keepdims=True)
    rr_ms = np.reshape(batch.rr_ms, (-1, 1)) * stretch * np.exp(random.normal(0, _LOG_RR_SPREAD, (count, 1)))
    varied = replace(batch, wave=wave, envelopes=envelopes, pooled=pooled, ecg_speed=ecg_speed, rr_ms=rr_ms)
    return varied, labels_ms


def _loss(outputs: torch.Tensor, labels_ms: Floats, upright: np.ndarray) -> torch.Tensor:
    """AO is learnt as if the wave were upright as shown. AC is where it is, whichever way up."""
    labels_ms = np.column_stack([np.where(upright, labels_ms[:, 0], labels_ms[:, 2]), labels_ms[:, 1]])
    targets = np.nan_to_num(np.exp(-0.5 * ((AXIS_MS - labels_ms[..., None]) / _LABEL_SPREAD_MS) ** 2))
    targets /= targets.sum(axis=-1, keepdims=True) + 1e-9
    places, signs = outputs[:, :2].log_softmax(dim=-1), outputs[:, 2:]
    placing = -(torch.from_numpy(targets).float() * places).sum() / len(outputs)
    odds = (places.exp().detach() * signs).sum(dim=(1, 2))
    polarity = nn.functional.binary_cross_entropy_with_logits(odds, torch.from_numpy(upright).float())
    return placing + _POLARITY_WEIGHT * polarity


def train(examples: Sequence[Example], shares: dict[str, float], seed: int) -> Weights:
    """`shares` says how often each cohort is drawn from."""
    torch.set_num_threads(1)
    torch.manual_seed(seed)
    random = np.random.default_rng(seed)
    cohorts = [each.cohort for each in examples]
    chance = np.array([shares[cohort] / cohorts.count(cohort) for cohort in cohorts])
    by_cohort = {name: np.array([each for each in examples if each.cohort == name]) for name in shares}
    network = Network(len(features(examples[0].averages[0])))
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=_WEIGHT_DECAY, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, _LEARNING_RATE, total_steps=STEPS, pct_start=0.15
    )
    for _ in range(STEPS):
        drawn = random.choice(len(examples), _BATCH, p=chance / chance.sum())
        own = [examples[index] for index in drawn]
        partners = [random.choice(by_cohort[each.cohort]) for each in own]
        signs = random.choice([-1.0, 1.0], _BATCH)
        batch, labels_ms = _varied(*_blended(own, partners, signs, random), random)
        optimiser.zero_grad()
        _loss(network(torch.from_numpy(features(batch))), labels_ms, signs > 0).backward()
        nn.utils.clip_grad_norm_(network.parameters(), 2.0)
        optimiser.step()
        schedule.step()
    return {
        name: np.ascontiguousarray(values.squeeze(2) if values.ndim == 4 else values)[None]
        for name, values in network.state_dict().items()
    }
