"""Which way up the patients' sensor is judged to be, and which of its axes to point outward."""

from dataclasses import replace
from functools import partial
from multiprocessing import Pool
from pathlib import Path

import numpy as np

from analysis.marks.evidence import gather_evidence
from analysis.marks.outward_axis import best_axis, score_axes
from analysis.marks.polarity import sign_of_study
from analysis.marks.recording_evidence import RecordingEvidence
from analysis.pipeline import choose_together
from analysis.training import cohorts
from benchmarks.waves.marking import analysed, weights_for


def _evidence(entry: cohorts.Entry, folds: Path | None) -> RecordingEvidence | None:
    return gather_evidence(cohorts.analyse(cohorts.ecg_and_scg(entry)), weights_for(entry, folds))


def _without_gravity(whole: RecordingEvidence) -> RecordingEvidence:
    return replace(
        whole, stretches={number: replace(each, gravity=0.0) for number, each in whole.stretches.items()}
    )


def _finds_outward(entry: cohorts.Entry) -> list[bool]:
    """With the outward axis named z, as recorded, and then x and y."""
    if (found := analysed(cohorts.ecg_and_scg(entry))) is None:
        return []
    right = []
    for name in "zxy":
        swapped = [
            replace(each, axis={"z": name, name: "z"}.get(each.axis, each.axis)) for each in found.axes
        ]
        named = {each.axis: each.name for each in swapped if each.role == "scg"}
        right.append(named[best_axis([score_axes(swapped, found.time_s)]) or "z"].lower().endswith("z"))
    return right


def run(folds: Path | None) -> None:
    with Pool() as pool:
        patients = list(filter(None, pool.map(partial(_evidence, folds=folds), cohorts.entries("valve"), 1)))
        for cohort in ("valve", "repeats"):
            right = np.array(list(filter(None, pool.map(_finds_outward, cohorts.entries(cohort), 1))))
            print(
                f"{cohort}/: of {len(right)}, the outward axis is found as z, x and y in {right.sum(axis=0)}"
            )
    for name, evidence in (("with gravity", patients), ("without", list(map(_without_gravity, patients)))):
        for way, sign in (
            ("each alone", 0),
            ("as one study", sign_of_study([each.upright_odds] for each in evidence)),
        ):
            choices = [choose_together([each], study_sign=sign)[0] for each in evidence]
            upright = sum(not each.main.inverted for each in choices if each)
            print(f"valve/, {name}, {way}: {upright} of {len(choices)} upright")
