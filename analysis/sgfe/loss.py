"""Batches of warped sequences, and the terms of the training loss."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import mse_loss, smooth_l1_loss

from analysis.sgfe.beats import PreparedBeats
from analysis.sgfe.network import Network, centred, regress
from analysis.sgfe.weights import STATE, TIMING
from analysis.signals import Floats

BATCH_SEQUENCES = 6
_READ_OUT_RIDGE = 0.02
_FREE_VARIANCE = 0.25
_TIMING_TOLERANCE = 0.2  # in factor units; larger errors, as in beats with no second sound, count linearly


class Batch(NamedTuple):
    beats: Tensor  # sequence, beat, sample
    timing: Tensor  # what the timing factors should be


def draw_batch(
    people: list[list[PreparedBeats]],
    length: int,
    rng: np.random.Generator,
    device: torch.device,
    *,
    disguise: bool,
) -> Batch:
    sequences: list[tuple[Floats, Floats]] = []
    # Someone with many recordings shows more states of the heart, but is still one person.
    shares = np.sqrt([len(recordings) for recordings in people])
    for person in rng.choice(len(people), BATCH_SEQUENCES, p=shares / shares.sum()):
        beats = people[person][rng.integers(len(people[person]))]
        assert beats.marks_ms is not None
        which = (rng.integers(max(len(beats) - length, 0) + 1) + np.arange(length)) % len(beats)
        # The odd sequences are decoded from factors; some barely move, like a recording at rest.
        reach = rng.uniform(0, 1) if len(sequences) % 2 else 1.0
        sequences.append(
            beats.warped(which, rng, reach=reach, disguise=disguise, marks_ms=beats.marks_ms[which])
        )
    return Batch(*(torch.tensor(np.stack(part), device=device) for part in zip(*sequences, strict=True)))


def loss_terms(network: Network, batch: Batch) -> Tensor:
    """Reconstruction error, divergence and timing error.

    A sequence's own read-out is solved by least squares. Every other sequence is decoded straight from
    its codes, so that the decompression network can draw any beat that a new read-out may ask for.
    """
    codes = network.compress(batch.beats)
    read = network.read_in(codes)
    dynamics = network.dynamics(read)
    slopes, offset = regress(dynamics.factors[1::2], codes[1::2], _READ_OUT_RIDGE)
    decoded = network.decompress(torch.cat([codes[::2], dynamics.factors[1::2] @ slopes + offset]))
    reconstruction = mse_loss(decoded, torch.cat([batch.beats[::2], batch.beats[1::2]]))

    moved, known = centred(read[..., :TIMING]), centred(batch.timing)
    timing = smooth_l1_loss(moved, known, beta=_TIMING_TOLERANCE)
    # Changes within a sequence are not enough: a recovery changes the beat's shape too, over minutes.
    timing = timing + smooth_l1_loss(read[..., :TIMING], batch.timing, beta=_TIMING_TOLERANCE)
    # The LSTMs must carry as many read-in values as the state has room for, each telling something new.
    carried = read[..., :STATE]
    timing = timing + smooth_l1_loss(dynamics.factors[..., :STATE], carried.detach(), beta=_TIMING_TOLERANCE)
    changes = torch.cat([moved.detach(), centred(carried[..., TIMING:])], -1).flatten(0, 1)
    wanted = _FREE_VARIANCE * torch.eye(STATE, device=read.device)
    timing = timing + mse_loss(torch.cov(changes.T)[TIMING:], wanted[TIMING:])
    # The shared read-out is only where a recording's own starts from, so it moves nothing else.
    shared = mse_loss(network.read_out(dynamics.factors.detach()), codes.detach())
    return torch.stack([reconstruction + shared - shared.detach(), dynamics.divergence, timing])
