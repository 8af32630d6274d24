"""Accuracy and speed of the SGFE: `python -m benchmarks.sgfe real|speed|simulated [WEIGHTS]`."""

import argparse
import resource
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from safetensors.numpy import load_file

from analysis.sgfe.beats import prepare
from analysis.sgfe.encode import encode, pca_error
from analysis.sgfe.maps import TARGETS, MapSession, fit_maps
from analysis.sgfe.weights import BASE_PATH, Arrays
from analysis.training.sgfe import averaged, real_sessions, simulated_sessions

RECOVERY_S = 300.0
SIMULATED_SEEDS = range(2000, 2010)
SCORES = ("r2", "r2_correlation", "r2_absolute", "rmse_centred_ms", "rmse_ms")


def show(label: str, scores: dict[str, float]) -> None:
    print(f"{label:34}", "  ".join(f"{name} {scores[name]:.3f}" for name in SCORES), flush=True)


def show_maps(label: str, sessions: list[MapSession]) -> None:
    evaluation = fit_maps(sessions)[1]
    for target in TARGETS:
        found = evaluation[target]
        show(f"{target.upper()}, {label}", {name: float(np.mean(found[name])) for name in SCORES})
        for name in ("r2", "rmse_ms") if len(evaluation["positions"]) > 1 else ():
            print(f"  {name}, map (rows) by data: {evaluation['positions']}")
            print(np.round(found[f"matrix_{name}"], 3))


def real(weights: Arrays) -> None:
    sessions, window_ms = real_sessions("valve", "healthy", held_out=True), float(weights["window_ms"][0])
    print("Reconstruction error of the SGFE, the mean beat, and PCA")
    errors = []
    for session in sessions:
        found = encode(weights, session)
        pca = pca_error(prepare(session, window_ms).inputs())
        errors.append((float(np.nanmean(found.error)), found.mean_beat_error, pca))
        print(session.subject, np.round(errors[-1], 3), flush=True)
    print("mean ", np.mean(errors, axis=0).round(3))


def simulated(weights: Arrays) -> None:
    sessions = [
        (session, MapSession(session.subject, session.scg.position, factors, truth.ao_ms, truth.ac_ms))
        for session, truth in simulated_sessions(SIMULATED_SEEDS, RECOVERY_S)
        for factors in [encode(weights, session).factors]
    ]
    smooth = [replace(m, ao_ms=averaged(m.ao_ms, s), ac_ms=averaged(m.ac_ms, s)) for s, m in sessions]
    show_maps("simulated, five-beat truth", smooth)
    show_maps("simulated, single-beat truth", [marked for _, marked in sessions])


def speed(weights: Arrays) -> None:
    session = next(s for s in real_sessions("valve", held_out=True) if np.ptp(s.time_s) >= 420)
    session = replace(session, usable=session.time_s < session.time_s[0] + 420)
    print(f"Seven minutes of {session.subject}, {session.usable.sum()} beats")
    for label, action in (
        ("SGFE, first call", lambda: encode(weights, session)),
        ("SGFE, second call", lambda: encode(weights, session)),
        ("PCA", lambda: pca_error(prepare(session, float(weights["window_ms"][0])).inputs())),
    ):
        began_s = time.perf_counter()
        action()
        print(f"{label}: {time.perf_counter() - began_s:.2f} s")
    print(f"Peak memory of the process: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB")


def main() -> None:
    parts = {"real": real, "simulated": simulated, "speed": speed}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=list(parts))
    parser.add_argument("weights", type=Path, nargs="?", default=BASE_PATH)
    options = parser.parse_args()
    parts[options.part](load_file(options.weights))


if __name__ == "__main__":
    main()
