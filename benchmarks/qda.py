"""The QDA ensemble, leave-one-subject-out, on simulated positions and real axes: python -m benchmarks.qda"""

import time
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from analysis.classify.examples import Example
from analysis.classify.qda import Evaluation, evaluate
from analysis.classify.qda_verdict import judge
from analysis.signals import POSITIONS, Channel, Floats
from analysis.simulate import make_subject, simulate
from analysis.training.corpus import valve_records

AXES = (("scg", "x"), ("scg", "y"), ("scg", "z"), ("gyro", "x"), ("gyro", "y"))


def example(subject: str, label: str, channel: Channel, r_s: Floats) -> Example:
    return Example(subject, label, channel, r_s, np.full(len(r_s), np.nan), np.full(len(r_s), ""))


def simulated_positions(seeds: Iterable[int], seconds: float = 60) -> list[Example]:
    examples = []
    for seed in seeds:
        run = simulate(make_subject(seed), protocol=[("rest", seconds)], positions=POSITIONS, axes=["SCG_Z"])
        examples += [example(f"S{seed}", c.position, c, run.truth.r_s) for c in run.signals.with_role("scg")]
    return examples


def real_axes() -> list[Example]:
    return [
        example(record.name, f"{channel.role} {channel.axis}", channel, record.r_s)
        for record in valve_records()
        for channel in record.signals.channels
        if (channel.role, channel.axis) in AXES
    ]


def shuffled(examples: list[Example], rng: np.random.Generator) -> list[Example]:
    """Each subject's labels, dealt again among their own examples."""
    groups = [[e for e in examples if e.subject == who] for who in sorted({e.subject for e in examples})]
    return [
        replace(each, label=group[k].label)
        for group in groups
        for each, k in zip(group, rng.permutation(len(group)), strict=True)
    ]


def report(
    name: str, cohorts: list[list[Example]], metric: str = "dtfm", published: bool = False
) -> list[Evaluation]:
    """Shares are means over the cohorts, and counts are sums."""
    start = time.process_time()
    results = [evaluate(cohort, metric=metric, published=published) for cohort in cohorts]
    seconds = (time.process_time() - start) / len(cohorts)
    outcomes = {kind: sum(each.outcomes[kind] for each in results) for kind in results[0].outcomes}
    line = f"  {name}: leading label right {np.mean([each.accuracy for each in results]):.2f}, {outcomes}"
    if f1 := [each.centre_f1 for each in results if each.centre_f1 is not None]:
        line += f", F1 {np.mean(f1):.2f} ({min(f1):.2f} to {max(f1):.2f})"
        line += f", always misplaced {results[0].always_misplaced_f1:.2f}"
        line += f", false alarms {sum(each.false_alarms for each in results)}"
    print(f"{line}, {seconds:.1f} s of CPU a cohort", flush=True)
    return results


def compare(cohorts: list[list[Example]]) -> None:
    rng = np.random.default_rng(0)
    results = report("default, DTFM", cohorts)
    report("default, DTW", cohorts, "dtw")
    report("published, DTFM", cohorts, published=True)
    report("published, DTW", cohorts, "dtw", published=True)
    report("shuffled labels", [shuffled(cohort, rng) for cohort in cohorts])
    curves = np.mean([each.errors for each in results], axis=0)
    for beats, bound, simulated, observed in curves.T[[0, 4, -1]]:
        print(f"  {beats:g} beats err: bound {bound:.2f}, simulated {simulated:.2f}, observed {observed:.2f}")
    noise = [
        replace(each, scg=replace(each.scg, samples=rng.normal(size=len(each.scg.samples))))
        for each in cohorts[0][:50]
    ]
    judged = sum(judge(results[0].ensemble, each).label is not None for each in noise)
    print(f"  white noise given a verdict: {judged} of {len(noise)}")


def main() -> None:
    print("Simulated, 5 cohorts of 10 subjects x 5 positions x 60 s (targets: F1 0.83, 30 s)")
    compare([simulated_positions(range(first, first + 10)) for first in range(100, 150, 10)])
    print("Real patients, five axes (target: 0.65 of channels right; chance 0.20)")
    compare([real_axes()])


if __name__ == "__main__":
    main()
