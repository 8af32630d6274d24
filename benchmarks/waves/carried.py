"""A simulated reviewer puts AC on S2 in one recording of a person: `python -m benchmarks.waves.carried`.

It is carried to their other real recordings, and compared with S2 there.
"""

import argparse
import time
from functools import partial
from itertools import groupby
from multiprocessing import Pool
from pathlib import Path

import numpy as np

from analysis.marks.carrying import carry
from analysis.marks.choice import choose
from analysis.marks.evidence import gather_evidence
from analysis.signals import Floats
from analysis.training import cohorts
from benchmarks.waves.marking import weights_for

_NEAR_MS = 15.0


def _pairs(entries: list[cohorts.Entry], folds: Path | None) -> Floats:
    """For each pair: the errors of carrying and of copying the time, whether it is unsure, and seconds."""
    evidence, s2_ms = [], []
    for entry in entries:
        beats = cohorts.analyse(cohorts.ecg_and_scg(entry))
        known, whole = cohorts.references_of(entry, beats), gather_evidence(beats, weights_for(entry, folds))
        if whole and np.isfinite(known.s2_ms):
            evidence.append(whole.stretches[whole.main])
            s2_ms.append(known.s2_ms + known.marks_after_ms)
    choices, rows = choose(evidence), []
    for source, mark_ms in enumerate(s2_ms):
        began_s = time.perf_counter()
        carried = carry(evidence, choices, source, {"ac": mark_ms})
        took_s = time.perf_counter() - began_s
        for index, (there, true_ms) in enumerate(zip(carried, s2_ms, strict=True)):
            if index != source:
                rows.append((there.marks_ms["ac"] - true_ms, mark_ms - true_ms, bool(there.unsure), took_s))
    return np.array(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folds", type=Path, metavar="FOLDER", help="networks that have not seen the person")
    people = [list(own) for _, own in groupby(cohorts.entries("exercise"), lambda entry: entry.person)]
    with Pool() as pool:
        rows = np.vstack(pool.map(partial(_pairs, folds=parser.parse_args().folds), people, 1))
    near, unsure = np.abs(rows[:, :2]) <= _NEAR_MS, rows[:, 2] > 0
    print(
        f"Within {_NEAR_MS:g} ms of S2, of {len(rows)}: {near[:, 0].mean():.1%}; "
        f"the same time {near[:, 1].mean():.1%}"
    )
    print(f"  {unsure.mean():.1%} are called unsure, and {near[unsure, 0].mean():.0%} of those are near")
    print(
        f"  Carrying takes a median of {1000 * np.median(rows[:, 3]):.0f} ms, "
        f"and at most {1000 * rows[:, 3].max():.0f}"
    )


if __name__ == "__main__":
    main()
