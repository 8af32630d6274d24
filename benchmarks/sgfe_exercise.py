"""The SGFE on real exercise: `python -m benchmarks.sgfe_exercise --folds FOLDER [WEIGHTS]`.

The folder is from `analysis.training.waves --folds`, so that no anchor comes from a network that saw the
person. Each person's recordings share one projection. Every map leaves out the person that it is tested on.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

import numpy as np
import torch
from safetensors.numpy import load_file

from analysis.marks.network import Weights
from analysis.sgfe.beats import FEWEST_BEATS, prepare
from analysis.sgfe.encode import encode, fit_projection
from analysis.sgfe.maps import MapSession, estimate, fit_maps
from analysis.sgfe.session import Session
from analysis.sgfe.weights import BASE_PATH, FACTORS, PROJECTION, Arrays, first_base_weights
from analysis.signals import Floats
from analysis.training import cohorts
from analysis.training.sgfe import HELD_OUT_FOLD
from benchmarks.waves.marking import mark_together, weights_for


@dataclass(frozen=True, eq=False)
class Person:
    name: str
    held_out: bool
    recordings: list[cohorts.Analysed]
    references_ms: Floats  # a row of the carotid foot and S2 for each recording, from our beats' times
    marks_after_ms: Floats
    wave_weights: Weights | None

    @property
    def sessions(self) -> list[Session]:
        return [Session(self.name, each.scg, each.time_s, each.usable) for each in self.recordings]

    def joined(self) -> Session:
        """End to end, as one recording."""
        starts_s = np.cumsum([0, *(each.scg.end_s for each in self.recordings)])
        samples = np.concatenate([each.scg.samples - np.median(each.scg.samples) for each in self.recordings])
        time_s = [each.time_s + start_s for each, start_s in zip(self.recordings, starts_s, strict=False)]
        usable = np.concatenate(
            [each.usable & (each.time_s < each.scg.end_s - 0.6) for each in self.recordings]
        )
        return Session(
            self.name, replace(self.recordings[0].scg, samples=samples), np.concatenate(time_s), usable
        )

    def medians(self, rows: Floats) -> Floats:
        """From a row for each of the joined beats to one for each recording."""
        parts = np.split(rows, np.cumsum([len(each.time_s) for each in self.recordings])[:-1])
        known = [part[np.isfinite(part).all(axis=1)] for part in parts]
        return np.array(
            [np.median(part, axis=0) if len(part) else np.full(rows.shape[1], np.nan) for part in known]
        )


def load_people(folds: Path | None) -> list[Person]:
    people = []
    for name, own in groupby(cohorts.entries("exercise"), lambda entry: entry.person):
        entries = list(own)
        found = [cohorts.analyse(cohorts.ecg_and_scg(entry)) for entry in entries]
        known = [cohorts.references_of(*pair) for pair in zip(entries, found, strict=True)]
        after_ms = np.array([each.marks_after_ms for each in known])
        references_ms = np.array([(each.carotid_ms, each.s2_ms) for each in known]) + after_ms[:, None]
        held_out, wave_weights = entries[0].fold == HELD_OUT_FOLD, weights_for(entries[0], folds)
        people.append(Person(name, held_out, found, references_ms, after_ms, wave_weights))
    return people


def joined_factors(weights: Arrays, person: Person, *, fitted: bool = True) -> Floats:
    session = person.joined()
    projection = (
        fit_projection(weights, [session], person.wave_weights)
        if fitted
        else {name: weights[name] for name in PROJECTION}
    )
    return person.medians(encode(weights, session, projection=projection).factors)


def shared_factors(weights: Arrays, person: Person) -> Floats:
    """As the server does it."""
    projection = fit_projection(weights, person.sessions, person.wave_weights)
    rows = [
        encode(weights, each, projection=projection).factors
        if len(prepare(each, float(weights["window_ms"][0]))) >= FEWEST_BEATS
        else np.full((len(each.time_s), FACTORS), np.nan)
        for each in person.sessions
    ]
    return person.medians(np.concatenate(rows))


def principal_factors(person: Person) -> Floats:
    """The session's own components, signed to rise with the heart rate so that people can share a map."""
    session = person.joined()
    beats = prepare(session, 500.0)
    inputs = beats.inputs()
    left, sizes, _ = np.linalg.svd(inputs - inputs.mean(axis=0), full_matrices=False)
    scores, factors = (left * sizes)[:, :FACTORS], np.full((len(session.time_s), FACTORS), np.nan)
    factors[beats.rows] = scores * np.sign(-beats.rr_ms.clip(max=1200) @ scores)
    return person.medians(factors)


def timing_marks(person: Person) -> Floats:
    return np.array(
        [(each.ao_ms, each.ac_ms) for each in mark_together(person.recordings, person.wave_weights)]
    )


def report(name: str, people: list[Person], factors_of: Callable[[Person], Floats]) -> None:
    sessions = [MapSession(each.name, "chest", factors_of(each), *each.references_ms.T) for each in people]
    estimates = []
    for own in sessions:
        found = estimate(fit_maps([each for each in sessions if each is not own])[0], "chest", own.factors)
        assert found is not None
        estimates.append(np.column_stack([found["ao_ms"], found["ac_ms"]]))
    said = []
    for label, chosen in (("held out", [each.held_out for each in people]), ("all", [True] * len(people))):
        tested = [
            (person, rows) for person, rows, kept in zip(people, estimates, chosen, strict=True) if kept
        ]
        names = np.concatenate([[person.name] * len(rows) for person, rows in tested])
        found_ms = np.concatenate([rows - person.marks_after_ms[:, None] for person, rows in tested])
        true_ms = np.concatenate(
            [person.references_ms - person.marks_after_ms[:, None] for person, _ in tested]
        )
        error_ms = cohorts.about_own_mean(found_ms[:, 1] - true_ms[:, 1], names)
        change_ms = cohorts.about_own_mean(np.where(np.isnan(error_ms), np.nan, true_ms[:, 1]), names)
        correlation = cohorts.within_person_correlation(found_ms[:, 0], true_ms[:, 0], names)
        said.append(
            f"{len(tested)} {label}: R² {1 - np.nanvar(error_ms) / np.nanvar(change_ms):.3f}, "
            f"SD {np.nanstd(error_ms):.1f} ms, foot r {correlation:.2f}, "
            f"{np.isfinite(found_ms[:, 1]).mean():.0%} given"
        )
    print(f"{name:28}", "; ".join(said), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("weights", type=Path, nargs="?", default=BASE_PATH)
    parser.add_argument("--folds", type=Path, metavar="FOLDER", required=True)
    options = parser.parse_args()
    torch.set_num_threads(1)
    weights, people = load_file(options.weights), load_people(options.folds)
    report(
        "heart rate alone",
        people,
        lambda person: np.array([[each.heart_rate_bpm] for each in person.recordings]),
    )
    report("PCA", people, principal_factors)
    report("timing stage", people, timing_marks)
    report("SGFE, shared projection", people, lambda person: shared_factors(weights, person))
    report("SGFE, joined", people, lambda person: joined_factors(weights, person))
    report("SGFE, joined, not fitted", people, lambda person: joined_factors(weights, person, fitted=False))
    report("first base model, joined", people, lambda person: joined_factors(first_base_weights(), person))


if __name__ == "__main__":
    main()
