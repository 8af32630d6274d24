"""Train or fine-tune a model, validating on held-out subjects."""

import hashlib
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import torch
from safetensors.numpy import load_file

from analysis.errors import InputError
from analysis.sgfe.anchors import marks_for_training
from analysis.sgfe.beats import FEWEST_BEATS, PreparedBeats, prepare, spread
from analysis.sgfe.encode import reconstruction_errors
from analysis.sgfe.loss import BATCH_SEQUENCES, Batch, draw_batch, loss_terms
from analysis.sgfe.network import Network
from analysis.sgfe.projection import sequences
from analysis.sgfe.session import Session
from analysis.sgfe.weights import FORMAT_VERSION, WINDOW_RANGE_MS, Arrays, write

History = dict[str, list[float]]
People = list[list[PreparedBeats]]  # each person's recordings

WINDOW_MS = 500.0
MAX_EPOCHS = 100

_HISTORY = ("epoch", "train_loss", "validation_loss", "learning_rate")
_LEARNING_RATE, _FINE_TUNING_RATE = 3e-3, 5e-4
_HALVE_AFTER, _STOP_AFTER = 10, 30  # epochs without a new lowest validation loss
_ANNEALED_SHARE = 0.4
_FIRST_TERMS = (0.5, 0.5, 0.5)
_VALIDATION_SHARE = 0.2
_VALIDATION_BATCHES = 6
_SESSION_BEATS = 600
_SCORED_SESSIONS = 6
_PROGRESS_S = 2.0


@dataclass(frozen=True, eq=False)
class Result:
    weights: Arrays  # of the epoch with the lowest validation loss
    history: History
    held_out: dict[str, Any]  # error, mean_beat_error, pca_error, subjects, and when tuning start_error
    dimensionality: dict[str, list[float]]


def train(
    sessions: Sequence[Session],
    *,
    start: Arrays | None = None,
    window_ms: float = WINDOW_MS,
    max_epochs: int = MAX_EPOCHS,
    seed: int = 0,
    checkpoint: Path | None = None,
    progress: Callable[[History], object] | None = None,
    epoch_steps: int = 50,
    width: int = 64,
    sequence_beats: int = 16,
    dropout: float = 0.0,
) -> Result:
    """Train the factor model, with some subjects held out to decide when to stop.

    Args:
        sessions: Recordings of several subjects.
        start: Weights to tune. They bring their own window, width and sequence length.
        window_ms: How much of each beat the model reads, in milliseconds.
        max_epochs: The most passes.
        seed: Of all random choices.
        checkpoint: A file to resume from. One left by other data or settings is replaced.
        progress: Called with the losses so far after each epoch.
        epoch_steps: Gradient steps in an epoch.
        width: Channels in the network's layers.
        sequence_beats: Consecutive beats in a training sequence.
        dropout: The share of units dropped in training.

    Returns:
        The best epoch's `weights`, in today's format, with the `history` and `held_out` errors.

    Example:
        >>> weights = train(sessions, start=base_weights(), max_epochs=1, epoch_steps=1).weights
    """
    if not WINDOW_RANGE_MS[0] <= window_ms <= WINDOW_RANGE_MS[1] or max_epochs < 1:
        low, high = WINDOW_RANGE_MS
        raise InputError(f"Training needs a window of {low:g} to {high:g} ms and at least one epoch.")
    history: History = {name: [] for name in _HISTORY}
    report = _Reporter(progress, history)
    device = torch.device("cuda" if torch.cuda.is_available() else "cpu")
    torch.manual_seed(seed)
    network = Network.of(start, dropout) if start else Network(window_ms, width, sequence_beats, dropout)
    network.format_version = FORMAT_VERSION
    training, validation, held = _split(sessions, network.window_ms, seed, report)
    run = _Run(network.to(device), history, _fingerprint(network, training, max_epochs, epoch_steps, seed))
    rng, length = np.random.default_rng([seed, 0]), network.sequence_beats
    checks = [
        draw_batch(validation, length, rng, device, disguise=False)
        for _ in range(min(_VALIDATION_BATCHES, epoch_steps))
    ]
    # Normalised by random weights even when fine-tuning, so that the balance of the terms is the same.
    untrained = Network(network.window_ms, network.width, length).to(device)
    with torch.no_grad():
        first = loss_terms(untrained, draw_batch(training, length, rng, device, disguise=True))
    scales = torch.tensor(_FIRST_TERMS, device=device) / first
    if checkpoint is not None and checkpoint.exists():
        run.resume(load_file(checkpoint))

    while len(history["epoch"]) < max_epochs and _schedule(history["validation_loss"])[1] < _STOP_AFTER:
        epoch = len(history["epoch"]) + 1
        rate = (_FINE_TUNING_RATE if start else _LEARNING_RATE) * _schedule(history["validation_loss"])[0]
        rate *= min(1, (max_epochs - epoch + 1) / (_ANNEALED_SHARE * max_epochs))
        rng = np.random.default_rng([seed, epoch])
        torch.manual_seed(int(rng.integers(2**31)))
        losses = []
        for _ in range(epoch_steps):
            losses.append(run.step(draw_batch(training, length, rng, device, disguise=True), scales, rate))
            report.now_and_then()
        with torch.no_grad():
            loss = float(np.mean([float(loss_terms(network.eval(), batch) @ scales) for batch in checks]))
        if loss < min(history["validation_loss"], default=np.inf):
            run.best = network.weights()
        for name, value in zip(_HISTORY, (epoch, float(np.mean(losses)), loss, rate), strict=True):
            history[name].append(value)
        if checkpoint is not None:
            write(run.state(), checkpoint)
        report.now()

    scored = [held[n] for n in spread(len(held), _SCORED_SESSIONS)]
    held_out = _score(run.best, scored, report) | {"subjects": sorted({each.subject for each in held})}
    if start:
        held_out["start_error"] = _score(start, scored, report)["error"]
    beats = [prepare(each, network.window_ms, most=_SESSION_BEATS) for each in scored]
    return Result(run.best, history, held_out, _dimensionality(Network.of(run.best), beats))


class _Reporter:
    def __init__(self, progress: Callable[[History], object] | None, history: History) -> None:
        self.progress, self.history, self.last_s = progress, history, time.monotonic()

    def now(self) -> None:
        if self.progress is not None:
            self.progress({name: list(values) for name, values in self.history.items()})
        self.last_s = time.monotonic()

    def now_and_then(self) -> None:
        if time.monotonic() - self.last_s > _PROGRESS_S:
            self.now()


class _Run:
    """Everything that one epoch hands to the next."""

    def __init__(self, network: Network, history: History, fingerprint: bytes) -> None:
        self.network, self.history, self.best = network, history, network.weights()
        self.fingerprint = np.frombuffer(fingerprint, dtype=np.uint8)
        self.optimiser = torch.optim.Adam(network.parameters(), eps=1e-7, foreach=True)

    def step(self, batch: Batch, scales: torch.Tensor, rate: float) -> float:
        self.optimiser.param_groups[0]["lr"] = rate
        self.optimiser.zero_grad()
        loss = loss_terms(self.network.train(), batch) @ scales
        loss.backward()
        torch.nn.utils.clip_grad_norm_(self.network.parameters(), 1.0, foreach=True)
        self.optimiser.step()
        return loss.item()

    def state(self) -> Arrays:
        moments = {
            f"{number}.{name}": values.cpu().numpy()
            for number, state in self.optimiser.state_dict()["state"].items()
            for name, values in state.items()
        }
        history = {name: np.array(values) for name, values in self.history.items()}
        parts = {"now": self.network.weights(), "best": self.best, "adam": moments, "history": history}
        arrays = {f"{part}/{name}": values for part, held in parts.items() for name, values in held.items()}
        return arrays | {"format_version": np.array([FORMAT_VERSION]), "fingerprint": self.fingerprint}

    def resume(self, saved: Arrays) -> None:
        if not np.array_equal(saved.get("fingerprint", ()), self.fingerprint):
            return

        def part(prefix: str) -> Arrays:
            return {name.removeprefix(prefix): v for name, v in saved.items() if name.startswith(prefix)}

        self.network.load_state_dict(Network.of(part("now/")).state_dict())
        self.best = part("best/")
        self.history.update({name: values.tolist() for name, values in part("history/").items()})
        for number, parameter in enumerate(self.network.parameters()):
            state = {name: torch.tensor(values) for name, values in part(f"adam/{number}.").items()}
            step = state.pop("step").reshape(())
            moments = {name: torch.empty_like(parameter).copy_(values) for name, values in state.items()}
            self.optimiser.state[parameter] = moments | {"step": step}


def _schedule(validation_loss: list[float]) -> tuple[float, int]:
    """The share of the first learning rate that is left, and the epochs since the lowest loss."""
    share, stale, lowest = 1.0, 0, np.inf
    for loss in validation_loss:
        stale, lowest = (0, loss) if loss < lowest else (stale + 1, lowest)
        if stale and stale % _HALVE_AFTER == 0:
            share /= 2
    return share, stale


def _split(
    sessions: Sequence[Session], window_ms: float, seed: int, report: _Reporter
) -> tuple[People, People, list[Session]]:
    """People to train on, people to validate on, and the latter's sessions."""
    by_subject: dict[str, dict[Session, PreparedBeats]] = {}
    for session in sessions:
        if len(beats := prepare(session, window_ms, most=_SESSION_BEATS)) >= FEWEST_BEATS:
            by_subject.setdefault(session.subject, {})[session] = beats
        report.now_and_then()
    if len(by_subject) < 2:
        raise InputError(
            f"Training needs at least 2 subjects, each with a recording of {FEWEST_BEATS} usable beats or "
            f"more, so that one can be held out; found {len(by_subject)}. Add recordings of more subjects."
        )
    names = sorted(by_subject)
    order = np.random.default_rng(seed).permutation(len(names))
    held = sorted(names[n] for n in order[: max(round(_VALIDATION_SHARE * len(names)), 1)])
    marked = {}
    for name in names:
        marked[name] = _marked(by_subject[name])
        report.now_and_then()
    training = [marked[name] for name in names if name not in held]
    return training, [marked[name] for name in held], [each for name in held for each in by_subject[name]]


def _marked(prepared: dict[Session, PreparedBeats]) -> list[PreparedBeats]:
    """One person's recordings with their AO and AC, which are chosen together for each sensor position."""
    marked = []
    for position in sorted({session.scg.position for session in prepared}):
        there = {session: beats for session, beats in prepared.items() if session.scg.position == position}
        marks = marks_for_training(list(there), list(there.values()))
        marked += [
            replace(beats, marks_ms=marks_ms) for beats, marks_ms in zip(there.values(), marks, strict=True)
        ]
    return marked


def _fingerprint(network: Network, training: People, *options: int) -> bytes:
    digest = hashlib.sha256(repr((FORMAT_VERSION, BATCH_SEQUENCES, options)).encode())
    for values in (*network.weights().values(), *(beats.wide for person in training for beats in person)):
        digest.update(values.tobytes())
    return digest.digest()


def _score(weights: Arrays, sessions: list[Session], report: _Reporter) -> dict[str, Any]:
    errors = []
    for session in sessions:
        errors.append(reconstruction_errors(weights, session, _SESSION_BEATS))
        report.now_and_then()
    rows = [
        {"subject": session.subject, "error": error, "trivial_error": trivial}
        for session, (error, trivial, _) in zip(sessions, errors, strict=True)
    ]
    means = zip(("error", "mean_beat_error", "pca_error"), np.mean(errors, axis=0).tolist(), strict=True)
    return dict(means) | {"sessions": rows}


@torch.no_grad()
def _dimensionality(network: Network, sessions: list[PreparedBeats]) -> dict[str, list[float]]:
    """Section II-G: shares of variance over held-out sequences, for changes averaged over the steps."""
    length = min(network.sequence_beats, *(len(beats) for beats in sessions))
    read = [network.read_in(network.compress(torch.from_numpy(beats.inputs()))) for beats in sessions]
    dynamics = network.dynamics(torch.cat([rows[sequences(len(rows), length)] for rows in read]))

    def shares(states: torch.Tensor) -> torch.Tensor:
        changes = states - states.mean(-2, keepdim=True)
        variance = torch.linalg.eigvalsh(changes.mT @ changes).flip(-1).clamp(min=1e-12)
        return variance / variance.sum(-1, keepdim=True)

    return {
        "initial_state": shares(dynamics.initial_state).tolist(),
        "state_change": shares(dynamics.state_change.transpose(0, 1)).mean(0).tolist(),
    }
