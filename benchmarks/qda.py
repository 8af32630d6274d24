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
from benchmarks.corpus import valve_records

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


def report(name: str, examples: list[Example], metric: str = "dtfm", published: bool = False) -> Evaluation:
    start = time.process_time()
    result = evaluate(examples, metric=metric, published=published)
    seconds = time.process_time() - start
    beats = np.trace(result.beat_confusion) / result.beat_confusion.sum()
    line = f"  {name}: examples right {result.accuracy:.2f}, beats {beats:.2f}, {result.outcomes}"
    if result.centre_f1 is not None:
        line += f", F1 {result.centre_f1:.2f} (always misplaced {result.always_misplaced_f1:.2f})"
        line += f", {result.false_alarms} centred sensors called misplaced"
    print(f"{line}, {seconds:.1f} s of CPU", flush=True)
    return result


def compare(examples: list[Example]) -> None:
    rng = np.random.default_rng(0)
    result = report("default, DTFM", examples)
    report("default, DTW", examples, "dtw")
    report("published, DTFM", examples, published=True)
    report("published, DTW", examples, "dtw", published=True)
    report("shuffled labels", shuffled(examples, rng))
    print(
        "  error at 60 beats:", {name: round(curve[-1], 3) for name, curve in result.errors._asdict().items()}
    )
    noise = [
        replace(e, scg=replace(e.scg, samples=rng.normal(size=len(e.scg.samples)))) for e in examples[:50]
    ]
    judged = sum(judge(result.ensemble, each).label is not None for each in noise)
    print(f"  white noise given a verdict: {judged} of {len(noise)}")


def main() -> None:
    print("Simulated, 10 subjects x 5 positions x 60 s (targets: F1 0.83, 30 s)")
    compare(simulated_positions(range(100, 110)))
    print("Real patients, five axes (target: 0.65 of channels right; chance 0.20)")
    compare(real_axes())


if __name__ == "__main__":
    main()
