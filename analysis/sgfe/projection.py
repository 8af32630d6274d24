"""Fitting the projection layers, the only ones that change for a new person. No labels are needed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import mse_loss

from analysis.sgfe.anchors import Anchor
from analysis.sgfe.beats import FACTOR_UNIT_MS, FACTOR_ZERO_MS, PreparedBeats, spread
from analysis.sgfe.network import Network, centred, regress
from analysis.sgfe.weights import CODE, FACTORS, SAMPLES, TIMING

BLOCK_BEATS = 128
_FITTED_SEQUENCES = 64
_GROUP_BEATS = 12
_WARP_REACH = 0.5
_READ_OUT_BEATS = 48

_WARPED_GROUPS = 32
_WARP_WEIGHT = 0.3  # of all the warped beats together, against all the anchors
_ANCHOR_RIDGE = 3e-3
_OUTLIER_MS = (30.0, 15.0, 10.0)  # in each round, an anchor this far from the fit counts half

# Of format 1, whose fit must stay as it is: stored maps were fitted to its factors.
_FIRST_WARPED_GROUPS = 200
_FIRST_TIMING_RIDGE = 3e-4
_FIRST_GAIN_FLOOR = 0.1
_FIRST_TYPICAL_BEATS = 40


class _Effort(NamedTuple):
    read_in_steps: int
    read_in_rate: float
    read_out_steps: int
    read_out_rate: float


_EFFORT = {1: _Effort(50, 0.02, 70, 0.04), 2: _Effort(10, 0.05, 20, 0.08)}  # by the weights' format


class Coded(NamedTuple):
    inputs: Tensor
    codes: Tensor


def compressed(network: Network, beats: PreparedBeats) -> Coded:
    inputs, codes = torch.empty(len(beats), SAMPLES), torch.empty(len(beats), CODE)
    for block in blocks_of(len(beats)):
        inputs[block] = torch.from_numpy(beats.inputs(block))
        codes[block] = network.compress(inputs[block])
    return Coded(inputs, codes)


def blocks_of(count: int) -> list[slice]:
    return [slice(first, first + BLOCK_BEATS) for first in range(0, count, BLOCK_BEATS)]


def fit(
    network: Network, prepared: Sequence[PreparedBeats], coded: Sequence[Coded], anchors: Sequence[Anchor]
) -> None:
    """Change the network's read-in and read-out to suit all these recordings at once."""
    rng, effort = np.random.default_rng(0), _EFFORT[network.format_version]
    inputs, codes = (torch.cat(parts) for parts in zip(*coded, strict=True))
    if network.format_version == 1:
        _fit_timing_to_warps(network, prepared[0], codes, rng)
    elif anchors:
        _fit_timing_to_anchors(network, prepared, coded, anchors, rng)
    length, firsts = min(network.sequence_beats, *map(len, prepared)), np.cumsum([0, *map(len, prepared)])
    windows = torch.cat(
        [sequences(len(beats), length) + first for beats, first in zip(prepared, firsts, strict=False)]
    )
    fitted = windows[spread(len(windows), _FITTED_SEQUENCES)]
    _fit_read_in(network, codes[fitted], inputs[fitted], effort)
    _fit_read_out(network, factors_of(network, codes, windows), codes, inputs, rng, effort)


def _fit_timing_to_anchors(
    network: Network,
    prepared: Sequence[PreparedBeats],
    coded: Sequence[Coded],
    anchors: Sequence[Anchor],
    rng: np.random.Generator,
) -> None:
    """Correct the timing rows of the read-in as little as will put each stretch's mean on its anchor.

    The anchors tell of large, slow changes. Known warps of the same beats keep small ones at their true size.
    """
    means = torch.stack([coded[each.session].codes[each.which].mean(0) for each in anchors])
    wanted = torch.from_numpy(
        (np.array([each.marks_ms for each in anchors]) - FACTOR_ZERO_MS) / FACTOR_UNIT_MS
    )
    missed = wanted.float() - network.read_in(means)[:, :TIMING]
    groups = [anchors[group * len(anchors) // _WARPED_GROUPS] for group in range(_WARPED_GROUPS)]
    warps = [
        prepared[each.session].warped(
            rng.choice(each.which, _GROUP_BEATS // 2), rng, reach=_WARP_REACH, marks_ms=each.marks_ms
        )
        for each in groups
    ]
    warped, delays = (torch.from_numpy(np.stack(part)) for part in zip(*warps, strict=True))
    changes = centred(network.compress(warped)).flatten(0, 1)
    missed_delays = centred(delays).flatten(0, 1) - changes @ network.read_in.weight[:TIMING].T
    for row in range(TIMING):
        probability = torch.tensor([each.probability[row] for each in anchors], dtype=torch.float32)
        left = missed[:, row] - missed[:, row].median()
        for outlier_ms in _OUTLIER_MS:
            trust = probability / (1 + (left * FACTOR_UNIT_MS[row] / outlier_ms) ** 2)
            correction, shift = _correction(means, missed[:, row], trust, changes, missed_delays[:, row])
            left = missed[:, row] - means @ correction - shift
        network.read_in.weight[row] += correction
        network.read_in.bias[row] += shift


def _correction(
    means: Tensor, missed: Tensor, trust: Tensor, changes: Tensor, missed_delays: Tensor
) -> tuple[Tensor, Tensor]:
    """Weighted ridge regression for one row and its bias, on the anchors and the warps at once."""
    trust = trust / trust.sum()
    centre, usual = trust @ means, trust @ missed
    design, targets = torch.cat([means - centre, changes]), torch.cat([missed - usual, missed_delays])
    weights = torch.cat([trust, torch.full((len(changes),), _WARP_WEIGHT / len(changes))])
    moments = design.T @ (weights[:, None] * design) + _ANCHOR_RIDGE * torch.eye(CODE)
    correction = torch.linalg.solve(moments, design.T @ (weights * targets))
    return correction, usual - centre @ correction


def sequences(count: int, length: int) -> Tensor:
    """The indices of windows that overlap by half and cover every beat."""
    length = min(length, count)
    firsts = np.unique(np.r_[np.arange(0, count - length, length // 2), count - length])
    return torch.from_numpy(firsts[:, None] + np.arange(length))


def _fit_timing_to_warps(
    network: Network, beats: PreparedBeats, codes: Tensor, rng: np.random.Generator
) -> None:
    """Format 1: correct the timing rows of the read-in until they measure known warps of the beats.

    Warps tell only of changes, so the zero is set by the heart sounds of its most typical beats.
    """
    moved, known = [], []
    for first in spread(len(beats) - _GROUP_BEATS + 1, _FIRST_WARPED_GROUPS):
        warped, delays = beats.warped(first + np.arange(_GROUP_BEATS), rng, reach=_WARP_REACH)
        moved.append(centred(network.compress(torch.from_numpy(warped))))
        known.append(centred(torch.from_numpy(delays)))
    changes, delayed, rows = torch.cat(moved), torch.cat(known), network.read_in.weight[:TIMING]
    rows += regress(
        changes, delayed - changes @ rows.T, _FIRST_TIMING_RIDGE * _FIRST_WARPED_GROUPS / len(moved)
    )[0].T
    # Regression on noisy codes understates every delay; scale it back, within reason.
    gain = regress(delayed, changes @ rows.T)[0]
    rows.copy_(
        torch.linalg.solve((gain + _FIRST_GAIN_FLOOR * torch.eye(TIMING)).T / (1 + _FIRST_GAIN_FLOOR), rows)
    )
    timing = network.read_in(codes)[:, :TIMING]
    typical = (timing - timing.median(0).values).square().sum(1).argsort()[:_FIRST_TYPICAL_BEATS]
    heard = (beats.sounds_ms(typical.numpy()) - FACTOR_ZERO_MS) / FACTOR_UNIT_MS
    network.read_in.bias[:TIMING] += torch.from_numpy(heard).float() - timing[typical].mean(0)


def _fit_read_in(network: Network, codes: Tensor, inputs: Tensor, effort: _Effort) -> None:
    """Turn the other rows towards what varies in this recording.

    A linear read-out stands in for the decompression network, which costs fifty times as much.
    """
    mean = codes.mean((0, 1))
    read, changes, beats = network.read_in(codes), codes - mean, centred(inputs.flatten(0, 1))
    scale = changes.std().clamp(min=0.05)
    turn = torch.zeros(CODE, FACTORS - TIMING, requires_grad=True)
    optimiser = torch.optim.Adam([turn], lr=effort.read_in_rate)
    for _ in range(effort.read_in_steps):
        factors = network.dynamics(
            read + torch.nn.functional.pad(changes @ turn / scale, (TIMING, 0))
        ).factors
        rows = factors.flatten(0, 1)
        slopes, offset = regress(rows, beats)
        loss = mse_loss(rows @ slopes + offset, beats) / beats.var().clamp(min=1e-6)
        loss = loss + 10 * mse_loss(factors[..., :TIMING], read[..., :TIMING])
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
    correction = turn.detach() / scale
    network.read_in.weight[TIMING:] += correction.T
    network.read_in.bias[TIMING:] -= mean @ correction


def factors_of(network: Network, codes: Tensor, windows: Tensor) -> Tensor:
    """Each beat's factors, blended over the windows that hold it."""
    place = torch.arange(windows.shape[1])
    taper = torch.minimum(place + 1, windows.shape[1] - place).float()
    total, weight = torch.zeros(len(codes), FACTORS), torch.zeros(len(codes))
    for block in windows.split(BLOCK_BEATS):
        factors = network.dynamics(network.read_in(codes[block])).factors
        total.index_add_(0, block.flatten(), (factors * taper[:, None]).flatten(0, 1))
        weight.index_add_(0, block.flatten(), taper.repeat(len(block)))
    return total / weight[:, None]


def _fit_read_out(
    network: Network,
    factors: Tensor,
    codes: Tensor,
    inputs: Tensor,
    rng: np.random.Generator,
    effort: _Effort,
) -> None:
    """Least squares on the codes, then descent on the beats themselves along whitened factors."""
    slopes, offset = regress(factors, codes)
    variance, axes = torch.linalg.eigh(torch.cov(factors.T))
    whiten = 0.5 * axes / (variance.clamp(min=0) + 1e-4).sqrt()
    mean = factors.mean(0)
    start, along = factors @ slopes + offset, (factors - mean) @ whiten
    turn, shift = torch.zeros(FACTORS, CODE, requires_grad=True), torch.zeros(CODE, requires_grad=True)
    optimiser = torch.optim.Adam([turn, shift], betas=(0.8, 0.99))
    for step in range(effort.read_out_steps):
        optimiser.param_groups[0]["lr"] = effort.read_out_rate * (1 - step / effort.read_out_steps)
        rows = torch.from_numpy(rng.choice(len(codes), min(_READ_OUT_BEATS, len(codes)), replace=False))
        optimiser.zero_grad()
        mse_loss(network.decompress(start[rows] + along[rows] @ turn + shift), inputs[rows]).backward()
        optimiser.step()
    correction = whiten @ turn.detach()
    network.read_out.weight.copy_((slopes + correction).T)
    network.read_out.bias.copy_(offset[0] + shift.detach() - mean @ correction)
