"""Encode a recording's beats, with projection layers fitted to it or to its whole session."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.marks.network import Weights
from analysis.sgfe import projection as fitting
from analysis.sgfe.anchors import find_anchors
from analysis.sgfe.beats import FEWEST_BEATS, PreparedBeats, prepare, spread
from analysis.sgfe.network import Network
from analysis.sgfe.session import Session
from analysis.sgfe.weights import FACTORS, PROJECTION, Arrays
from analysis.signals import Floats

_SHOWN_BEATS = 24
_FITTED_BEATS = 2400  # of all the recordings together
_MOST_FITTED_RECORDINGS = 48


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


def encode(weights: Arrays, session: Session, *, projection: Arrays | None = None) -> Encoding:
    """The factors of each usable beat. Recordings that share a `projection` share their space.

    Args:
        weights: From `base_weights` or `train`.
        session: An SCG channel, its R peaks in seconds, and which beats are usable.
        projection: Layers fitted to several recordings. By default they are fitted to this one.

    Returns:
        `factors` without a unit, a row for each beat and NaN if it was not encoded, and each beat's `error`.

    Example:
        >>> factors = encode(base_weights(), Session("S1", scg, time_s, usable)).factors
    """
    network = Network.of(weights | (projection or {})).requires_grad_(False)
    beats = _enough(prepare(session, network.window_ms, format_version=network.format_version))
    coded = fitting.compressed(network, beats)
    if projection is None:
        _fit(network, [session], [beats], [coded])
    found, found_error = _factors_and_errors(network, coded)
    factors, error = np.full((len(session.time_s), FACTORS), np.nan), np.full(len(session.time_s), np.nan)
    factors[beats.rows], error[beats.rows] = found, found_error
    shown, inputs = spread(len(beats), _SHOWN_BEATS), coded.inputs.numpy()
    drawn = network.decompress(network.read_out(torch.from_numpy(found[shown]))).numpy()
    return Encoding(
        factors, error, mean_beat_error(inputs), network.window_ms, beats.rows[shown], inputs[shown], drawn
    )


def fit_projection(
    weights: Arrays, sessions: Sequence[Session], wave_weights: Weights | None = None
) -> Arrays:
    """One projection for the recordings of a person at one sensor position. Format 1 takes only one."""
    network = Network.of(weights).requires_grad_(False)
    if network.format_version == 1 and len(sessions) > 1:
        raise ValueError("An SGFE of format 1 cannot follow a session; encode each recording by itself.")
    sessions = [sessions[index] for index in spread(len(sessions), _MOST_FITTED_RECORDINGS)]
    most = None if network.format_version == 1 else _FITTED_BEATS // len(sessions)
    every = [
        prepare(each, network.window_ms, most=most, format_version=network.format_version)
        for each in sessions
    ]
    _enough(max(every, key=len))
    kept = [index for index, beats in enumerate(every) if len(beats) >= FEWEST_BEATS]
    prepared = [every[index] for index in kept]
    coded = [fitting.compressed(network, beats) for beats in prepared]
    _fit(network, [sessions[index] for index in kept], prepared, coded, wave_weights)
    fitted = network.weights()
    return {name: fitted[name] for name in PROJECTION}


def reconstruction_errors(weights: Arrays, session: Session, most: int) -> tuple[float, float, float]:
    """On up to `most` beats: the SGFE's error, the mean beat's, and that of PCA."""
    network = Network.of(weights).requires_grad_(False)
    beats = prepare(session, network.window_ms, most=most, format_version=network.format_version)
    coded = fitting.compressed(network, beats)
    _fit(network, [session], [beats], [coded])
    inputs = coded.inputs.numpy()
    return float(_factors_and_errors(network, coded)[1].mean()), mean_beat_error(inputs), pca_error(inputs)


def _enough(beats: PreparedBeats) -> PreparedBeats:
    if len(beats) < FEWEST_BEATS:
        raise InputError(
            f"Generative factors need at least {FEWEST_BEATS} usable beats with SCG signal, and this "
            f"recording has {len(beats)}. Use a longer or cleaner recording."
        )
    return beats


def _fit(
    network: Network,
    sessions: Sequence[Session],
    prepared: Sequence[PreparedBeats],
    coded: Sequence[fitting.Coded],
    wave_weights: Weights | None = None,
) -> None:
    anchors = find_anchors(sessions, prepared, wave_weights) if network.format_version > 1 else []
    fitting.fit(network, prepared, coded, anchors)


def _factors_and_errors(network: Network, coded: fitting.Coded) -> tuple[Floats, Floats]:
    count = len(coded.codes)
    factors = fitting.factors_of(network, coded.codes, fitting.sequences(count, network.sequence_beats))
    error = torch.empty(count)
    for block in fitting.blocks_of(count):
        error[block] = (
            (network.decompress(network.read_out(factors[block])) - coded.inputs[block]) ** 2
        ).mean(1)
    return factors.numpy(), error.numpy()


def mean_beat_error(inputs: Floats) -> float:
    return float(inputs.var(axis=0).mean())


def pca_error(inputs: Floats) -> float:
    """What is left by the recording's own mean beat and as many principal components as factors."""
    return float(np.linalg.eigvalsh(np.cov(inputs.T, bias=True))[:-FACTORS].sum() / inputs.shape[1])
