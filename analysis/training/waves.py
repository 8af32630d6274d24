"""Train the wave network: `python -m analysis.training.waves [--folds FOLDER] [--ship]`.

--folds keeps, for each fold, networks that have not seen its people, for the benchmark to use.
--ship trains on everyone and replaces the weights that scgweb ships.
"""

import argparse
from dataclasses import replace
from multiprocessing import Pool
from pathlib import Path

import numpy as np
from safetensors.numpy import save_file

from analysis.errors import InputError
from analysis.marks import network
from analysis.marks.averaged_beat import AveragedBeat, BeatRows
from analysis.marks.evidence import typical_beats
from analysis.training import cohorts, wave_labels
from analysis.training.wave_network import Example, train

SHARES = {"exercise": 0.5, "valve": 0.22, "healthy": 0.12, "repeats": 0.16}
SHIPPED_NETWORKS, FOLD_NETWORKS = 6, 3
_DRAWS = 9
_FEWEST_DRAWN, _MOST_DRAWN = 12, 200
_AXIS_COUNTS = (1, 3, 6)


def _drawn(beats: BeatRows, rr_ms: float, axes: int, random: np.random.Generator) -> AveragedBeat:
    """As a shorter recording with fewer axes would give it."""
    count = len(beats.waves)
    size = int(np.exp(random.uniform(*np.log([min(count, _FEWEST_DRAWN), min(count, _MOST_DRAWN)]))))
    rows = random.choice(count, size, replace=False)
    return BeatRows(beats.waves[rows], beats.envelopes[:axes, :, rows], beats.ecg[:, rows]).averaged(rr_ms)


def example_of(entry: cohorts.Entry) -> Example | None:
    try:
        found = cohorts.analyse(cohorts.ecg_and_scg(entry))
    except InputError:
        return None
    if not found.is_legible:
        found = replace(found, usable=~found.abnormal)
    if (typical := typical_beats(found)) is None:
        return None
    whole, random = typical[0].averaged(typical[1]), np.random.default_rng(list(entry.name.encode()))
    averages = [whole, *(_drawn(*typical, _AXIS_COUNTS[draw % 3], random) for draw in range(_DRAWS))]
    if entry.cohort == "exercise":
        known = cohorts.references_of(entry, found)
        s2_ms, carotid_ms = known.s2_ms + known.marks_after_ms, known.carotid_ms + known.marks_after_ms
        return Example(
            entry.fold, entry.cohort, averages, wave_labels.exercise_ao_ms(whole, s2_ms, carotid_ms), s2_ms
        )
    ao_ms, negated_ms = (
        wave_labels.sternal_ao_ms(whole),
        wave_labels.sternal_ao_ms(replace(whole, wave=-whole.wave)),
    )
    return Example(
        entry.fold, entry.cohort, averages, ao_ms, wave_labels.sternal_ac_ms(whole, ao_ms), negated_ms
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folds", type=Path, metavar="FOLDER")
    parser.add_argument("--ship", action="store_true")
    options = parser.parse_args()
    with Pool() as pool:
        examples = list(filter(None, pool.map(example_of, cohorts.entries(*cohorts.COHORTS), 1)))
        print({cohort: sum(each.cohort == cohort for each in examples) for cohort in SHARES}, flush=True)
        plans = {network.PATH: (examples, SHIPPED_NETWORKS)} if options.ship else {}
        for fold in range(cohorts.FOLDS if options.folds else 0):
            others = [each for each in examples if each.fold != fold]
            plans[options.folds / f"fold-{fold}.safetensors"] = (others, FOLD_NETWORKS)
        started = {
            path: pool.starmap_async(train, [(chosen, SHARES, seed) for seed in range(count)], 1)
            for path, (chosen, count) in plans.items()
        }
        for path, work in started.items():
            trained = work.get()
            weights = {
                name: np.concatenate([each[name] for each in trained]).astype(np.float16)
                for name in trained[0]
            }
            path.parent.mkdir(parents=True, exist_ok=True)
            save_file(weights | {"format_version": np.array([network.FORMAT_VERSION])}, path)
            path.chmod(0o644)
            print(f"Wrote {path}", flush=True)


if __name__ == "__main__":
    main()
