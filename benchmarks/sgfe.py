"""Accuracy and speed of the SGFE: `python -m benchmarks.sgfe real|speed|simulated [WEIGHTS]`.

`simulated` needs the weights of `python -m benchmarks.sgfe_train simulated`.
"""

import argparse
import resource
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from safetensors.numpy import load_file
from scipy.interpolate import CubicSpline

from analysis.sgfe.beats import prepare, rolling_mean
from analysis.sgfe.encode import encode, pca_error
from analysis.sgfe.maps import TARGETS, MapSession, fit_maps, score
from analysis.sgfe.session import Session
from analysis.sgfe.weights import BASE_PATH, FACTORS, Arrays
from analysis.signals import Floats
from analysis.timing import find_fiducials
from benchmarks.sgfe_train import real_sessions, simulated_sessions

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


def averaged(values: Floats, session: Session) -> Floats:
    """Over the five beats that the model averages, as the paper averages its ICG."""
    result = np.full(len(values), np.nan)
    rows = np.flatnonzero(session.usable & np.isfinite(values))
    result[rows] = rolling_mean(values[rows, None], session.time_s[rows])[:, 0]
    return result


def principal_factors(session: Session, window_ms: float) -> Floats:
    """The recording's own components, each signed to rise with time so that subjects can share a map."""
    beats = prepare(session, window_ms)
    inputs = beats.inputs()
    left, sizes, _ = np.linalg.svd(inputs - inputs.mean(axis=0), full_matrices=False)
    scores = (left * sizes)[:, :FACTORS]
    factors = np.full((len(session.time_s), FACTORS), np.nan)
    factors[beats.rows] = scores * np.sign(session.time_s[beats.rows] @ scores)
    return factors


def recovering(session: Session, rng: np.random.Generator) -> tuple[Session, Floats, Floats]:
    """The first five minutes with AO and AC brought forward along a decay, and both times in each beat.

    Their resting times are the peak tracker's medians, or typical ones where it finds none. Unlike the
    warps of training, this one stretches the first heart sound, and acts on the raw signal.
    """
    kept = session.time_s < session.time_s[0] + RECOVERY_S
    r_s, scg = session.time_s[kept], session.scg
    marks = find_fiducials(scg, r_s, session.usable[kept]).marks_ms
    rest_ao_ms, rest_ac_ms = marks["ao"] or 90.0, marks["ac"] or 380.0
    effort = np.exp(-(r_s - r_s[0]) / rng.uniform(35, 75))
    ao_ms = rest_ao_ms * (1 - rng.uniform(0.25, 0.4) * effort)
    ac_ms = ao_ms + (rest_ac_ms - rest_ao_ms) * (1 - rng.uniform(0.15, 0.25) * effort)
    time_s = scg.start_s + np.arange(len(scg.samples)) / scg.fs_hz
    source_s = time_s.copy()
    for n, rr_ms in enumerate(1000 * np.diff(r_s)):
        if rr_ms > rest_ac_ms + 20:
            within = slice(*np.searchsorted(time_s, r_s[n : n + 2]))
            after_ms = min(60, (rr_ms - rest_ac_ms) / 2)
            knots = (
                [0, ao_ms[n], ac_ms[n], ac_ms[n] + after_ms, rr_ms],
                [0, rest_ao_ms, rest_ac_ms, rest_ac_ms + after_ms, rr_ms],
            )
            source_s[within] = r_s[n] + np.interp(1000 * (time_s[within] - r_s[n]), *knots) / 1000
    warped = replace(scg, samples=CubicSpline(time_s, np.nan_to_num(scg.samples))(source_s))
    usable = session.usable[kept] & (1000 * np.diff(r_s, append=r_s[-1]) > rest_ac_ms + 20)
    return Session(session.subject, warped, r_s, usable), ao_ms, ac_ms


def real(weights: Arrays) -> None:
    sessions, window_ms = list(real_sessions(held_out=True)), float(weights["window_ms"][0])
    print("Reconstruction error of the SGFE, the mean beat, and PCA")
    errors = []
    for session in sessions:
        found = encode(weights, session)
        pca = pca_error(prepare(session, window_ms).inputs())
        errors.append((float(np.nanmean(found.error)), found.mean_beat_error, pca))
        print(session.subject, np.round(errors[-1], 3), flush=True)
    print("mean ", np.mean(errors, axis=0).round(3))

    print("Real beats warped along a simulated recovery")
    rng = np.random.default_rng(0)
    warped = [recovering(session, rng) for session in sessions]
    for label, factors_of in (
        ("SGFE", lambda session: encode(weights, session).factors),
        ("PCA and regression", lambda session: principal_factors(session, window_ms)),
    ):
        show_maps(label, [MapSession(s.subject, "centre", factors_of(s), ao, ac) for s, ao, ac in warped])
    tracked = [find_fiducials(session.scg, session.time_s, session.usable).columns for session, *_ in warped]
    for number, target in enumerate(TARGETS):
        pairs = []
        for (session, *truth), columns in zip(warped, tracked, strict=True):
            found_ms = averaged(columns[f"{target}_ms"], session)
            if (marked := np.isfinite(found_ms)).sum() > 1:
                pairs.append((truth[number][marked], found_ms[marked]))
        show(f"{target.upper()}, peak tracker", {name: v or 0.0 for name, v in score(pairs).items()})
        share = sum(len(true) for true, _ in pairs) / sum(session.usable.sum() for session, *_ in warped)
        print(f"  in {len(pairs)} of {len(warped)} patients, and {share:.0%} of usable beats")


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
    session = next(s for s in real_sessions(held_out=False) if np.ptp(s.time_s) >= 420)
    session = replace(session, usable=session.time_s < session.time_s[0] + 420)
    print(f"Seven minutes of {session.subject}, {session.usable.sum()} beats")
    for label, action in (
        ("SGFE, first call", lambda: encode(weights, session)),
        ("SGFE, second call", lambda: encode(weights, session)),
        ("PCA", lambda: principal_factors(session, float(weights["window_ms"][0]))),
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
