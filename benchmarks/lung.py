"""Lung volume: the matched filter on real patients, and the classifier on simulated subjects."""

import time

import numpy as np

from analysis.beats.agreement import compare_beats
from analysis.classify.lung.bins import BINNINGS
from analysis.classify.lung.evaluation import SCHEMES, held_out
from analysis.classify.lung.events import find_events, make_template
from analysis.classify.lung.phases import classify
from analysis.classify.lung.svm import fit
from analysis.classify.lung.training import Source, labelled_events, train
from analysis.simulate import make_subject, simulate
from analysis.training.corpus import valve_records


def simulated(subject: int, seed: int = 0, duration_s: float = 60) -> Source:
    run = simulate(make_subject(subject), protocol=[("rest", duration_s)], axes=["SCG_Z"], seed=seed)
    return Source(run.signals.with_role("scg")[0], run.truth.r_s, run.signals.with_role("resp")[0])


def detection() -> None:
    scores = {}
    for name, signals, r_s, _ in valve_records():
        scg = signals.named("SCG_Z")
        known, later = r_s[:60], r_s[60:]
        found = np.concatenate([time_s for time_s, _ in find_events(scg, make_template(scg, known), known)])
        result = compare_beats(later, found[(found > later[0] - 0.1) & (found < later[-1] + 0.1)])
        scores[name] = (result.f1, result.sensitivity, result.precision)
    values = np.array(list(scores.values()))
    print("Matched filter, real (F1, sensitivity, precision):")
    print(f"  median {np.median(values, axis=0).round(3)}, mean {values.mean(axis=0).round(3)}")
    print(f"  F1 of 0.9 or more: {(values[:, 0] >= 0.9).sum()} of {len(values)}")
    print(
        "  lowest:",
        *(f"{name} {np.round(scores[name], 2)}" for name in sorted(scores, key=scores.__getitem__)[:5]),
    )


def peer(source: Source) -> None:
    from sklearn.model_selection import GridSearchCV
    from sklearn.svm import SVC

    _, events, high = labelled_events([source])
    search = GridSearchCV(SVC(), {"C": [1, 10, 100], "gamma": [0.01, 0.1, 1]}, cv=3)
    features = events.reshape(len(events), 16, -1).mean(axis=2)
    for name, call in (
        ("ours", lambda: fit(events, high, "equal", 16)),
        ("GridSearchCV", lambda: search.fit(features, high)),
    ):
        start = time.process_time()
        for _ in range(10):
            call()
        print(f"  one grid search, {name}: {100 * (time.process_time() - start):.1f} ms")


def classification() -> None:
    subjects = {str(i): [simulated(i)] for i in range(10)}
    wall, cpu = time.perf_counter(), time.process_time()
    models, evaluation = train(subjects)
    print(
        f"Simulated, 10 x 60 s: {time.perf_counter() - wall:.1f} s, {time.process_time() - cpu:.1f} s of CPU"
    )
    peer(subjects["0"][0])
    for row in evaluation["table"]:
        cells = (
            f"{scheme} {binning} " + "{:.2f}±{:.2f} (F1 {:.2f})".format(*scores["accuracy"], scores["f1"][0])
            for scheme in SCHEMES
            for binning, scores in row[scheme].items()
        )
        print(f"  {row['bins']:4}", *cells, sep="  ")
    later = [classify(model, simulated(int(model.code), seed=1)) for model in models]
    right = [each["agreement"] for each in later if each]
    print(f"  a later session: {np.mean(right):.2f} right, {len(right)} subjects classified")
    rng, chance = np.random.default_rng(0), []
    for sources in subjects.values():
        _, events, high = labelled_events(sources)
        for labels in (rng.permutation(high) for _ in range(5)):
            chance.append(
                [(held_out(events, labels, "adaptive", 16, each) == labels).mean() for each in SCHEMES]
            )
    print(f"  shuffled labels, folds {SCHEMES}: {np.mean(chance, axis=0).round(2)}")


def more_subjects(duration_s: float, count: int) -> None:
    accuracies = []
    for subject in range(10, 10 + count):
        _, events, high = labelled_events([simulated(subject, duration_s=duration_s)])
        accuracies.append(
            [(held_out(events, high, each, 16, "contiguous") == high).mean() for each in BINNINGS]
        )
    equal, adaptive = np.transpose(accuracies)
    print(
        f"  {count} more x {duration_s} s, 16 bins: equal {equal.mean():.2f}, "
        f"adaptive {adaptive.mean():.2f}, ahead in {(adaptive > equal).sum()}"
    )


if __name__ == "__main__":
    classification()
    more_subjects(60, 30)
    more_subjects(300, 10)
    detection()
