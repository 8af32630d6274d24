"""AO and AC against references and against themselves: `python -m benchmarks.waves --folds FOLDER`.

The folder is from `analysis.training.waves --folds`. Without it the shipped network is used, which has
seen these people, so its figures flatter. Each figure has that of the heart rate alone beside it.
"""

import argparse
from functools import partial
from itertools import groupby, pairwise
from multiprocessing import Pool
from pathlib import Path
from typing import NamedTuple

import numpy as np

from analysis.signals import Floats
from analysis.training import cohorts
from benchmarks.waves import sheets
from benchmarks.waves.marking import Marked, analysed, half, mark_alone, mark_together, negated, weights_for

NEAR_S2_MS, CONFIDENT_NEAR_MS = 15.0, 20.0
CONFIDENCE_BANDS = ((0.8, 1.1), (0.6, 0.8), (0.0, 0.6))
SAME_LVET_MS, JUMP_MS, LVET_MS_PER_BPM = 10.0, 25.0, 1.2


class Row(NamedTuple):
    entry: cohorts.Entry
    alone: Marked
    together: Marked
    references: cohorts.References | None


def mark_person(entries: list[cohorts.Entry], folds: Path | None) -> list[Row]:
    weights, group = weights_for(entries[0], folds), [analysed(cohorts.ecg_and_scg(each)) for each in entries]
    return [
        Row(
            entry,
            mark_alone(found, weights),
            together,
            cohorts.references_of(entry, found) if found and entry.cohort == "exercise" else None,
        )
        for entry, found, together in zip(entries, group, mark_together(group, weights), strict=True)
    ]


def mark_variants(entry: cohorts.Entry, folds: Path | None) -> dict[str, Marked]:
    signals = cohorts.ecg_and_scg(entry)
    variants = {
        "plain": analysed(signals),
        "first half": analysed(half(signals, 0)),
        "second half": analysed(half(signals, 1)),
        "no ECG": analysed(signals, use_ecg=False),
        "negated": analysed(negated(signals)),
    }
    return {name: mark_alone(found, weights_for(entry, folds)) for name, found in variants.items()}


def _from_rate(rate_bpm: Floats, target_ms: Floats, folds: np.ndarray) -> Floats:
    """A line fitted to the other folds."""
    known, fitted = np.isfinite(rate_bpm + target_ms), np.empty(len(folds))
    for fold in set(folds):
        others = known & (folds != fold)
        fitted[folds == fold] = np.polyval(
            np.polyfit(rate_bpm[others], target_ms[others], 1), rate_bpm[folds == fold]
        )
    return fitted


def report_exercise(rows: list[Row]) -> None:
    people, folds = (np.array([getattr(row.entry, name) for row in rows]) for name in ("person", "fold"))
    s2_ms, carotid_ms, after_ms = (
        np.array([getattr(row.references, name) for row in rows])
        for name in ("s2_ms", "carotid_ms", "marks_after_ms")
    )
    rate_bpm = np.array([row.alone.heart_rate_bpm for row in rows])
    methods: dict[str, tuple[Floats, Floats, Floats | None]] = {
        "heart rate alone": (
            _from_rate(rate_bpm, carotid_ms, folds),
            _from_rate(rate_bpm, s2_ms, folds),
            None,
        )
    }
    for way in ("alone", "together"):
        ao_ms, ac_ms, sureness = (
            np.array([getattr(getattr(row, way), name) for row in rows])
            for name in ("ao_ms", "ac_ms", "ac_confidence")
        )
        methods[way] = (ao_ms - after_ms, ac_ms - after_ms, sureness)
    judged = np.isfinite(s2_ms)
    print(f"exercise/: {len(set(people))} people, {judged.sum()} S2, {np.isfinite(carotid_ms).sum()} feet")
    for name, (ao_ms, ac_ms, confidence) in methods.items():
        offset_ms = np.nanmedian(ac_ms - s2_ms)
        error_ms = ac_ms - s2_ms - offset_ms
        near, fairly_near = (np.abs(error_ms[judged]) <= ms for ms in (NEAR_S2_MS, CONFIDENT_NEAR_MS))
        spread_ms = np.nanstd(cohorts.about_own_mean(error_ms, people))
        correlation = cohorts.within_person_correlation(ao_ms, carotid_ms, people)
        print(
            f"  {name}: AC within 15 ms {near.mean():.1%}, 20 ms {fairly_near.mean():.1%} "
            f"(offset {offset_ms:+.1f} ms); SD within a person {spread_ms:.1f} ms, "
            f"{np.isfinite(ac_ms).mean():.0%} given; AO with the foot r = {correlation:.2f}, "
            f"{np.isfinite(ao_ms).mean():.0%} given"
        )
        if confidence is not None:
            for low, high in CONFIDENCE_BANDS:
                band = (confidence[judged] >= low) & (confidence[judged] < high)
                print(f"    confidence from {low}: {fairly_near[band].sum()} of {band.sum()} within 20 ms")
    q_ms = np.array([row.alone.q_ms for row in rows]) - after_ms
    spread_ms = np.nanstd(cohorts.about_own_mean(q_ms, people))
    print(f"  QRS onset: {np.isfinite(q_ms).mean():.0%} given, SD within a person {spread_ms:.1f} ms")


def report_sternal(records: dict[str, dict[str, Marked]]) -> None:
    print(f"valve/ and healthy/: LVET within {SAME_LVET_MS:g} ms, of {len(records)} people")
    for first, second in (("first half", "second half"), ("plain", "no ECG"), ("plain", "negated")):
        pairs = {name: (variants[first], variants[second]) for name, variants in records.items()}
        failing = [name for name, (a, b) in pairs.items() if not abs(a.lvet_ms - b.lvet_ms) <= SAME_LVET_MS]
        by_rate = sum(
            LVET_MS_PER_BPM * abs(a.heart_rate_bpm - b.heart_rate_bpm) <= SAME_LVET_MS
            for a, b in pairs.values()
        )
        print(
            f"  {first} and {second}: {len(pairs) - len(failing)} (heart rate alone {by_rate});",
            "not",
            *failing,
        )
    print(f"  MO is given in {sum(np.isfinite(variants['plain'].mo_ms) for variants in records.values())}")


def report_repeats(rows: list[Row]) -> None:
    pairs = [(a, b) for a, b in pairwise(rows) if a.entry.person == b.entry.person]
    print(f"repeats/: {len(rows)} recordings; the heart rate alone cannot jump, since it is the correction")
    for way in ("alone", "together"):
        corrected = {
            row.entry: (each := getattr(row, way)).lvet_ms + LVET_MS_PER_BPM * each.heart_rate_bpm
            for row in rows
        }
        steps_ms = np.array([corrected[b.entry] - corrected[a.entry] for a, b in pairs])
        jumps, given = np.sum(np.abs(steps_ms) > JUMP_MS), np.isfinite(steps_ms).sum()
        print(
            f"  {way}: {jumps} of {given} pairs jump ({jumps / given:.0%}); "
            f"{np.isfinite(list(corrected.values())).mean():.0%} of recordings given"
        )


def report_polarity(marked: dict[str, list[Marked]]) -> None:
    print("Each recording alone: judged upright, which all are taken to be; and called doubtful")
    for cohort, each in marked.items():
        choices = [one.choice for one in each if one.choice]
        upright, doubtful = (
            sum(not one.inverted for one in choices),
            sum(bool(one.doubtful) for one in choices),
        )
        unwarned = sum(one.inverted and not one.doubtful for one in choices)
        print(f"  {cohort}: {upright} and {doubtful} of {len(choices)}; {unwarned} inverted with no doubt")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folds", type=Path, metavar="FOLDER")
    parser.add_argument("--sheets", type=Path, metavar="FOLDER", help="draw every averaged beat there")
    options = parser.parse_args()
    print(
        "People held out of training."
        if options.folds
        else "NOT HELD OUT: the shipped network has seen these people."
    )
    people = [
        list(own) for _, own in groupby(cohorts.entries("exercise", "repeats"), lambda entry: entry.person)
    ]
    sternal = cohorts.entries(*cohorts.STERNAL)
    with Pool() as pool:
        rows = [row for own in pool.map(partial(mark_person, folds=options.folds), people, 1) for row in own]
        variants = dict(
            zip(sternal, pool.map(partial(mark_variants, folds=options.folds), sternal, 1), strict=True)
        )
    exercise, repeats = (
        [row for row in rows if row.entry.cohort == name] for name in ("exercise", "repeats")
    )
    report_exercise(exercise)
    report_sternal({entry.name: each for entry, each in variants.items()})
    report_repeats(repeats)
    alone = {row.entry: row.alone for row in rows} | {
        entry: each["plain"] for entry, each in variants.items()
    }
    report_polarity(
        {name: [each for entry, each in alone.items() if entry.cohort == name] for name in cohorts.COHORTS}
    )
    if options.sheets:
        s2_ms = {
            row.entry.name: row.references.s2_ms + row.references.marks_after_ms
            for row in exercise
            if row.references
        }
        sheets.draw(
            options.sheets / "exercise.png", {row.entry.name: row.together for row in exercise}, s2_ms
        )
        sheets.draw(options.sheets / "repeats.png", {row.entry.name: row.together for row in repeats})
        sheets.draw(options.sheets / "sternal.png", {entry.name: alone[entry] for entry in sternal})


if __name__ == "__main__":
    main()
