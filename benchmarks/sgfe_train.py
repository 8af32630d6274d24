"""Train the SGFE: `python -m benchmarks.sgfe_train real|simulated OUTPUT.safetensors`.

`real` makes the weights that ship. Each run keeps to one core, so that both can run at once.
"""

import argparse
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import torch

from analysis.pipeline import Options, choose_scg
from analysis.quality import assess
from analysis.sgfe.session import Session
from analysis.sgfe.train import History, train
from analysis.sgfe.weights import write
from analysis.signals import POSITIONS
from analysis.simulate import make_subject, simulate
from analysis.simulate.physiology import Truth
from benchmarks.corpus import valve_records

EPOCHS = {"real": 80, "simulated": 60}


def real_sessions(*, held_out: bool) -> Iterator[Session]:
    """Every fourth patient is held out of both training and validation."""
    for number, record in enumerate(valve_records()):
        if (number % 4 == 2) == held_out and (scg := choose_scg(record.signals, Options())):
            yield Session(record.name, scg, record.r_s, assess(scg, record.r_s).usable)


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
        sessions = list(real_sessions(held_out=False))
    else:
        sessions = [session for session, _ in simulated_sessions(range(36), 180)]
    began_s, printed = time.perf_counter(), set()

    def show(history: History) -> None:
        if history["epoch"] and history["epoch"][-1] not in printed:
            printed.add(history["epoch"][-1])
            latest = ", ".join(f"{name} {values[-1]:.4g}" for name, values in history.items())
            print(f"{time.perf_counter() - began_s:.0f} s: {latest}", flush=True)

    epochs = options.epochs or EPOCHS[options.data]
    result = train(sessions, max_epochs=epochs, checkpoint=options.checkpoint, progress=show)
    write(result.weights, options.output)
    print("Validation:", result.held_out, "\nVariance shares:", result.dimensionality)


if __name__ == "__main__":
    main()
