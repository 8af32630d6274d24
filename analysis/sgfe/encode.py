"""Fit a recording's own projection layers, and encode its beats."""

from dataclasses import dataclass

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.nn.functional import mse_loss

from analysis.errors import InputError
from analysis.sgfe.beats import FACTOR_UNIT_MS, FACTOR_ZERO_MS, FEWEST_BEATS, Beats, prepare, spread
from analysis.sgfe.network import Network, centred, regress
from analysis.sgfe.session import Session
from analysis.sgfe.weights import CODE, FACTORS, SAMPLES, TIMING, Arrays
from analysis.signals import Floats

_SHOWN_BEATS = 24
_BLOCK_BEATS = 128
_FITTED_SEQUENCES = 64
_WARPED_GROUPS, _GROUP_BEATS = 200, 12
_WARP_REACH = 0.5
_TIMING_RIDGE = 3e-4
_GAIN_FLOOR = 0.1
_TYPICAL_BEATS = 40
_READ_IN_STEPS, _READ_IN_RATE = 50, 0.02
_READ_OUT_STEPS, _READ_OUT_RATE, _READ_OUT_BEATS = 70, 0.04, 48


@dataclass(frozen=True, eq=False)
class Encoding:
    """Errors are mean squares between beats of unit variance."""

    factors: Floats  # a row for each beat, NaN if it was not encoded
    error: Floats
    mean_beat_error: float
    window_ms: float
    shown: NDArray[np.intp]
    inputs: Floats  # a row for each shown beat, from 0 to window_ms
    reconstructions: Floats


def encode(weights: Arrays, session: Session) -> Encoding:
    network = Network.of(weights)
    beats = prepare(session, network.window_ms)
    if len(beats) < FEWEST_BEATS:
        raise InputError(
            f"Generative factors need at least {FEWEST_BEATS} usable beats with SCG signal, and this "
            f"recording has {len(beats)}. Use a longer or cleaner recording."
        )
    inputs, found, found_error = fit_and_encode(network, beats)
    factors, error = np.full((len(session.time_s), FACTORS), np.nan), np.full(len(session.time_s), np.nan)
    factors[beats.rows], error[beats.rows] = found, found_error
    shown = spread(len(beats), _SHOWN_BEATS)
    drawn = network.decompress(network.read_out(torch.from_numpy(found[shown]))).numpy()
    return Encoding(
        factors, error, mean_beat_error(inputs), network.window_ms, beats.rows[shown], inputs[shown], drawn
    )


def fit_and_encode(network: Network, beats: Beats) -> tuple[Floats, Floats, Floats]:
    """Change the network's projection layers to suit the beats. Gives inputs, factors and errors."""
    network.eval().requires_grad_(False)
    rng = np.random.default_rng(0)
    blocks = [slice(first, first + _BLOCK_BEATS) for first in range(0, len(beats), _BLOCK_BEATS)]
    inputs, codes = torch.empty(len(beats), SAMPLES), torch.empty(len(beats), CODE)
    for block in blocks:
        inputs[block] = torch.from_numpy(beats.inputs(block))
        codes[block] = network.compress(inputs[block])
    windows = sequences(len(beats), network.sequence_beats)
    fitted = windows[spread(len(windows), _FITTED_SEQUENCES)]
    _fit_timing(network, beats, codes, rng)
    _fit_read_in(network, codes[fitted], inputs[fitted])
    factors = _factors(network, codes, windows)
    _fit_read_out(network, factors, codes, inputs, rng)
    error = torch.empty(len(beats))
    for block in blocks:
        error[block] = ((network.decompress(network.read_out(factors[block])) - inputs[block]) ** 2).mean(1)
    return inputs.numpy(), factors.numpy(), error.numpy()


def sequences(count: int, length: int) -> Tensor:
    """The indices of windows that overlap by half and cover every beat."""
    length = min(length, count)
    firsts = np.unique(np.r_[np.arange(0, count - length, length // 2), count - length])
    return torch.from_numpy(firsts[:, None] + np.arange(length))


def mean_beat_error(inputs: Floats) -> float:
    return float(inputs.var(axis=0).mean())


def pca_error(inputs: Floats) -> float:
    """What is left by the recording's own mean beat and as many principal components as factors."""
    return float(np.linalg.eigvalsh(np.cov(inputs.T, bias=True))[:-FACTORS].sum() / inputs.shape[1])


def _fit_timing(network: Network, beats: Beats, codes: Tensor, rng: np.random.Generator) -> None:
    """Correct the timing rows of the read-in until they measure known warps of this recording's beats.

    Warps tell only of changes, so the zero is set by the heart sounds of its most typical beats.
    """
    moved, known = [], []
    for first in spread(len(beats) - _GROUP_BEATS + 1, _WARPED_GROUPS):
        warped, delays = beats.warped(first + np.arange(_GROUP_BEATS), rng, reach=_WARP_REACH)
        moved.append(centred(network.compress(torch.from_numpy(warped))))
        known.append(centred(torch.from_numpy(delays)))
    changes, delayed, rows = torch.cat(moved), torch.cat(known), network.read_in.weight[:TIMING]
    rows += regress(changes, delayed - changes @ rows.T, _TIMING_RIDGE * _WARPED_GROUPS / len(moved))[0].T
    # Regression on noisy codes understates every delay; scale it back, within reason.
    gain = regress(delayed, changes @ rows.T)[0]
    rows.copy_(torch.linalg.solve((gain + _GAIN_FLOOR * torch.eye(TIMING)).T / (1 + _GAIN_FLOOR), rows))
    timing = network.read_in(codes)[:, :TIMING]
    typical = (timing - timing.median(0).values).square().sum(1).argsort()[:_TYPICAL_BEATS]
    heard = (beats.sounds_ms(typical.numpy()) - FACTOR_ZERO_MS) / FACTOR_UNIT_MS
    network.read_in.bias[:TIMING] += torch.from_numpy(heard).float() - timing[typical].mean(0)


def _fit_read_in(network: Network, codes: Tensor, inputs: Tensor) -> None:
    """Turn the other rows towards what varies in this recording.

    A linear read-out stands in for the decompression network, which costs fifty times as much.
    """
    mean = codes.mean((0, 1))
    read, changes, beats = network.read_in(codes), codes - mean, centred(inputs.flatten(0, 1))
    scale = changes.std().clamp(min=0.05)
    turn = torch.zeros(CODE, FACTORS - TIMING, requires_grad=True)
    optimiser = torch.optim.Adam([turn], lr=_READ_IN_RATE)
    for _ in range(_READ_IN_STEPS):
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


def _factors(network: Network, codes: Tensor, windows: Tensor) -> Tensor:
    """Each beat's factors, blended over the windows that hold it."""
    place = torch.arange(windows.shape[1])
    taper = torch.minimum(place + 1, windows.shape[1] - place).float()
    total, weight = torch.zeros(len(codes), FACTORS), torch.zeros(len(codes))
    for block in windows.split(_BLOCK_BEATS):
        factors = network.dynamics(network.read_in(codes[block])).factors
        total.index_add_(0, block.flatten(), (factors * taper[:, None]).flatten(0, 1))
        weight.index_add_(0, block.flatten(), taper.repeat(len(block)))
    return total / weight[:, None]


def _fit_read_out(
    network: Network, factors: Tensor, codes: Tensor, inputs: Tensor, rng: np.random.Generator
) -> None:
    """Least squares on the codes, then descent on the beats themselves along whitened factors."""
    slopes, offset = regress(factors, codes)
    variance, axes = torch.linalg.eigh(torch.cov(factors.T))
    whiten = 0.5 * axes / (variance.clamp(min=0) + 1e-4).sqrt()
    mean = factors.mean(0)
    start, along = factors @ slopes + offset, (factors - mean) @ whiten
    turn, shift = torch.zeros(FACTORS, CODE, requires_grad=True), torch.zeros(CODE, requires_grad=True)
    optimiser = torch.optim.Adam([turn, shift], betas=(0.8, 0.99))
    for step in range(_READ_OUT_STEPS):
        optimiser.param_groups[0]["lr"] = _READ_OUT_RATE * (1 - step / _READ_OUT_STEPS)
        rows = torch.from_numpy(rng.choice(len(codes), min(_READ_OUT_BEATS, len(codes)), replace=False))
        optimiser.zero_grad()
        mse_loss(network.decompress(start[rows] + along[rows] @ turn + shift), inputs[rows]).backward()
        optimiser.step()
    correction = whiten @ turn.detach()
    network.read_out.weight.copy_((slopes + correction).T)
    network.read_out.bias.copy_(offset[0] + shift.detach() - mean @ correction)
