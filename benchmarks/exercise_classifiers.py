"""Rest against early recovery, and the SQI after exercise: `python -m benchmarks.exercise_classifiers`.

Real recordings of exercise/ and healthy/. Every classifier leaves out one person at a time.
"""

from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy import stats

from analysis.agreement.advice import advise_classifier
from analysis.classify import misplacement, qda
from analysis.classify.examples import Example
from analysis.quality import assess
from analysis.quality.templates import SHIPPED_SETS, shipped_templates
from analysis.training import cohorts

REST, EARLY = "rest", "early recovery"
_EARLY_RECORDINGS = 3


class Labelled(NamedTuple):
    person: str
    label: str
    analysed: cohorts.Analysed


def labelled_recordings() -> list[Labelled]:
    """Early recovery is a person's first three recordings after exercise."""
    found = []
    for person, entries in groupby(cohorts.entries("exercise"), lambda entry: entry.person):
        after_exercise = 0
        for entry in entries:
            analysed = cohorts.analyse(cohorts.ecg_and_scg(entry))
            at_rest = cohorts.references_of(entry, analysed).phase == REST
            after_exercise += not at_rest
            if at_rest or after_exercise <= _EARLY_RECORDINGS:
                found.append(Labelled(person, REST if at_rest else EARLY, analysed))
    return found


def by_heart_rate(recordings: list[Labelled]) -> list[str | None]:
    """The threshold that best parts the other people."""
    rate_bpm = np.array([each.analysed.heart_rate_bpm for each in recordings])
    early, people = (
        np.array([each.label == EARLY for each in recordings]),
        np.array([each.person for each in recordings]),
    )
    said: list[str | None] = []
    for person, own_bpm in zip(people, rate_bpm, strict=True):
        others = people != person
        above = rate_bpm[others] > np.sort(rate_bpm[others])[:, None]
        merit = above[:, early[others]].mean(axis=1) - above[:, ~early[others]].mean(axis=1)
        said.append(EARLY if own_bpm > np.sort(rate_bpm[others])[np.argmax(merit)] else REST)
    return said


def report_classifiers(recordings: list[Labelled]) -> None:
    examples = [
        Example(
            person, label, found.scg, found.time_s, found.columns["quality"], np.full(len(found.time_s), "")
        )
        for person, label, found in recordings
    ]
    truth, people = [each.label for each in recordings], [each.person for each in recordings]
    print(f"{len(set(people))} people: {truth.count(REST)} at rest, {truth.count(EARLY)} in early recovery")
    print("  heart rate alone:", advise_classifier(truth, by_heart_rate(recordings), people).detail)
    ensemble = qda.evaluate(examples)
    leading = np.mean(np.diag(ensemble.confusion) / ensemble.confusion.sum(axis=1))
    verdicts = [(each.truth, each.verdict.label, each.subject) for each in ensemble.verdicts]
    print(f"  QDA: leading label {leading:.0%}; {ensemble.outcomes}; {len(ensemble.left_out)} left out")
    print("   ", advise_classifier(*map(list, zip(*verdicts, strict=True))).detail)
    trees = misplacement.train([misplacement.sensor_of(each, positions=False) for each in examples])[2]
    leading = trees["held_out_sensors"]["balanced_accuracy"]
    verdicts = [(each["truth"], each["label"], each["subject"]) for each in trees["held_out_verdicts"]]
    print(f"  trees: leading label {leading:.0%}; {trees['verdicts']}; {len(trees['left_out'])} left out")
    print("   ", advise_classifier(*map(list, zip(*verdicts, strict=True))).detail)


def _median_scores(found: cohorts.Analysed) -> dict[str, float]:
    """`assess` leaves a person's own template out of a set."""
    scores = {
        f"sqi, {name} set": assess(found.scg, found.time_s, templates=shipped_templates(name)).sqi
        for name in SHIPPED_SETS
    }
    scores |= {"sqi_own": found.columns["sqi_own"], "quality": found.columns["quality"]}
    return {name: float(np.nanmedian(values)) for name, values in scores.items()}


def report_sqi(recordings: list[Labelled]) -> None:
    scored = [(each.person, each.label, _median_scores(each.analysed)) for each in recordings]
    people = sorted(
        {person for person, label, _ in scored if label == EARLY}
        & {person for person, label, _ in scored if label == REST}
    )
    healthy = [
        _median_scores(cohorts.analyse(cohorts.ecg_and_scg(entry))) for entry in cohorts.entries("healthy")
    ]
    print(
        f"Medians over {len(people)} people: rest, early recovery, how many fall, Wilcoxon's p; and healthy/"
    )
    for name in healthy[0]:
        rest, early = (
            np.array(
                [
                    np.median([row[name] for who, label, row in scored if (who, label) == (person, phase)])
                    for person in people
                ]
            )
            for phase in (REST, EARLY)
        )
        print(
            f"  {name}: {np.median(rest):.3f}, {np.median(early):.3f}, {np.sum(early < rest)}, "
            f"{stats.wilcoxon(rest, early).pvalue:.2g}; {np.median([row[name] for row in healthy]):.3f}"
        )


if __name__ == "__main__":
    labelled = labelled_recordings()
    report_classifiers(labelled)
    report_sqi(labelled)
