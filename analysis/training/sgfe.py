"""Train the SGFE: `python -m analysis.training.sgfe real|simulated OUTPUT.safetensors`.

`real` makes the weights that ship. Each run keeps to one core, so that both can run at once.
"""

import argparse
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch

from analysis.readers import read
from analysis.references.sounds_and_pulse import find_heart_sounds
from analysis.sgfe.beats import rolling_mean
from analysis.sgfe.session import Session
from analysis.sgfe.train import History, train
from analysis.sgfe.weights import write
from analysis.signals import POSITIONS, Floats
from analysis.simulate import make_subject, simulate
from analysis.simulate.physiology import Truth
from analysis.training import cohorts

EPOCHS = {"real": 2000, "simulated": 60}  # The real run is ended by early stopping.
WIDTH = 32
HELD_OUT_FOLD = 0
TRAINED_COHORTS = ("exercise", "healthy", "valve")


def averaged(values: Floats, session: Session) -> Floats:
    """Over the five beats that the model averages, as the paper averages its ICG."""
    result = np.full(len(values), np.nan)
    rows = np.flatnonzero(session.usable & np.isfinite(values))
    result[rows] = rolling_mean(values[rows, None], session.time_s[rows])[:, 0]
    return result


def real_session(entry: cohorts.Entry) -> Session:
    """Where there is a phonocardiogram, its second sound is the reference for AC."""
    found = cohorts.analyse(read([entry.path]))
    session = Session(entry.person, found.scg, found.time_s, found.usable)
    if not (pcg := found.signals.with_role("pcg")):
        return session
    s2_ms = averaged(find_heart_sounds(pcg[0], found.time_s)["s2_ms"], session)
    return replace(session, reference_ms=np.column_stack([np.full(len(s2_ms), np.nan), s2_ms]))


def real_sessions(*names: str, held_out: bool) -> list[Session]:
    """One fold of each cohort's people is held out of both training and validation."""
    return [
        real_session(entry) for entry in cohorts.entries(*names) if (entry.fold == HELD_OUT_FOLD) == held_out
    ]


def simulated_sessions(seeds: Iterable[int], seconds: float) -> Iterator[tuple[Session, Truth]]:
    """Recovery from exercise at five positions."""
    for seed in seeds:
        protocol = [("recovery", seconds)]
        run = simulate(make_subject(seed), protocol=protocol, positions=POSITIONS, fs_hz=250, axes=["SCG_Z"])
        for scg in run.signals.with_role("scg"):
            yield Session(f"SIM{seed}", scg, run.truth.r_s, np.ones(len(run.truth.r_s), bool)), run.truth


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", choices=["real", "simulated"])
    parser.add_argument("output", type=Path)
    parser.add_argument("--epochs", type=int)
    parser.add_argument("--checkpoint", type=Path)
    options = parser.parse_args()
    torch.set_num_threads(1)
    if options.data == "real":
        sessions = real_sessions(*TRAINED_COHORTS, held_out=False)
    else:
        sessions = [session for session, _ in simulated_sessions(range(36), 180)]
    began_s, printed = time.perf_counter(), set()

    def show(history: History) -> None:
        if history["epoch"] and history["epoch"][-1] not in printed:
            printed.add(history["epoch"][-1])
            latest = ", ".join(f"{name} {values[-1]:.4g}" for name, values in history.items())
            print(f"{time.perf_counter() - began_s:.0f} s: {latest}", flush=True)

    epochs = options.epochs or EPOCHS[options.data]
    result = train(sessions, max_epochs=epochs, width=WIDTH, checkpoint=options.checkpoint, progress=show)
    write(result.weights, options.output)
    print("Validation:", result.held_out, "\nVariance shares:", result.dimensionality)


if __name__ == "__main__":
    main()
