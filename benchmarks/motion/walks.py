"""Beats without the ECG on a moving chest, against those found in the ECG."""

from multiprocessing import Pool

import numpy as np

from analysis import pipeline
from analysis.beats import compare_beats
from analysis.beats.finding import find_beats
from analysis.beats.hmm import find_vibration_beats
from analysis.channels import Options
from analysis.errors import InputError
from analysis.signals import Signals
from analysis.training.corpus import corpus_folder
from benchmarks.motion import inputs


def _judged(name: str, position: str) -> tuple[str, int, int]:
    """In words; and the usable beats, with how many of them are no heartbeats."""
    signals = inputs.moving(name)
    r_s, axes = find_beats(signals, Options()).time_s, inputs.sensor_at(signals, position)
    try:
        columns = pipeline.score(Signals(tuple(axes)), Options(use_ecg=False)).columns
    except InputError:
        return f"{name} {position}: no beats", 0, 0
    agreement = compare_beats(r_s, columns["time_s"])
    usable = columns["usable"] & agreement.judged
    false = int(np.sum(usable & ~agreement.matched))
    said = f"{name} {position}: F1 {agreement.f1:.3f}; {false} of {usable.sum()} usable beats are false"
    if "walking" in name:
        said += f"; F1 if the gait is ignored {compare_beats(r_s, find_vibration_beats(axes).time_s).f1:.2f}"
    return said, int(usable.sum()), false


def run() -> None:
    names = [path.stem for path in sorted((corpus_folder() / "moving").glob("*.hea"))]
    cases = [
        (name, place)
        for name in names
        for place in (("bottom", "left", "right") if name[0] == "M" else ("",))
    ]
    with Pool() as pool:
        said, usable, false = zip(*pool.starmap(_judged, cases, 1), strict=True)
    print(*said, f"In all, {sum(false)} of {sum(usable)} usable beats are false", sep="\n")
