"""The boosted trees on simulated subjects, beside the QDA ensemble, a constant answer and shuffled labels."""

import time
from dataclasses import replace

import numpy as np

from analysis.classify import misplacement, qda
from analysis.classify.examples import Example
from analysis.signals import POSITIONS
from analysis.simulate import make_subject, simulate

COHORTS = (400, 500, 600)  # each one's first seed
SUBJECTS = 10


def examples_of(seed: int) -> list[Example]:
    run = simulate(
        make_subject(seed), protocol=[("recovery", 30), ("rest", 30)], positions=POSITIONS, axes=["SCG_Z"]
    )
    r_s, activity = run.truth.r_s, run.truth.activity
    return [
        Example(str(seed), scg.position, scg, r_s, np.ones(len(r_s)), activity)
        for scg in run.signals.with_role("scg")
    ]


def show(name: str, scores: dict[str, float]) -> None:
    print(f"  {name}: " + ", ".join(f"{measure} {value:.2f}" for measure, value in scores.items()))


def main() -> None:
    for first in COHORTS:
        examples = [each for seed in range(first, first + SUBJECTS) for each in examples_of(seed)]
        start_s = time.process_time()
        sensors = [misplacement.sensor_of(each, positions=True) for each in examples]
        evaluation = misplacement.train(sensors)[2]
        trees_s = time.process_time() - start_s
        peer = qda.evaluate(examples)
        both_s = time.process_time() - start_s
        print(f"Simulated subjects from {first}: trees {trees_s:.1f} s of CPU, with QDA {both_s:.1f} s")
        for split in ("paper_split", "held_out", "held_out_sensors"):
            show(split, evaluation[split])
        for name in ("verdicts", "paper_split_verdicts"):
            print(f"  {name}: {evaluation[name]}")
        print(f"  QDA: P {peer.centre_precision:.2f}, R {peer.centre_recall:.2f}, F1 {peer.centre_f1:.2f}")
        order = np.random.default_rng(first).permutation(len(sensors))
        shuffled = [replace(each, label=sensors[i].label) for each, i in zip(sensors, order, strict=True)]
        show("held_out, shuffled labels", misplacement.train(shuffled)[2]["held_out"])


if __name__ == "__main__":
    main()
