"""PEP calibration on simulated subjects: held out, in a later session, and under the wrong position."""

import time

import numpy as np

from analysis.classify import pep
from analysis.marks.scored_beats import ScoredBeats
from analysis.pipeline import fiducials_of
from analysis.references.icg import find_icg_points
from analysis.signals import POSITIONS
from analysis.simulate import make_subject, simulate

SEEDS = range(400, 410)


def session(seed: int, visit: int) -> list[pep.Pairs]:
    protocol = [("recovery", 120), ("rest", 60)]
    run = simulate(make_subject(seed), protocol=protocol, positions=POSITIONS, axes=["SCG_Z"], seed=visit)
    r_s = run.truth.r_s
    b_ms = find_icg_points(run.signals.with_role("icg")[0], r_s).columns["icg_b_ms"]
    pairs = []
    for scg in run.signals.with_role("scg"):
        beats = ScoredBeats.at_r_peaks(run.signals, scg, r_s)
        found = fiducials_of(beats, "upright")
        if found.average is not None and (mark_ms := found.marks_ms["ao"]) is not None:
            beat = pep.MarkedBeat(found.average, round(mark_ms - found.average_start_ms))
            mean_ao_ms, mean_b_ms = pep.paired_averages(r_s, run.truth.activity, found.columns["ao_ms"], b_ms)
            pairs.append(pep.Pairs(str(seed), scg.position, mean_ao_ms, mean_b_ms, beat))
    return pairs


def main() -> None:
    start_s = time.process_time()
    first = [each for seed in SEEDS for each in session(seed, 0)]
    models = [pep.calibrate(first, degree) for degree in (1, 2, 3)]
    print(f"Simulated and calibrated in {time.process_time() - start_s:.1f} s of CPU. Mean absolute errors:")
    later = [each for seed in SEEDS for each in session(seed, 1)]
    for arrays, evaluation in models:
        known = pep.read_calibrations(arrays)
        tested = [(each, known[key]) for each in later if (key := (each.subject, each.position)) in known]
        given = [(each, own) for each, own in tested if each.beat.has_ao_on(own.wave)]
        errors_ms = np.concatenate([np.abs(own.curve.pep_ms(each.ao_ms) - each.b_ms) for each, own in given])
        rows = [
            row["errors_ms"] for row in evaluation["wrong_position"] if row["curve"] == evaluation["curve"]
        ]
        wrong_ms = [error for row in rows for position, error in row.items() if position != "centre"]
        print(
            f"{evaluation['curve']}: held out {evaluation['error_ms']:.1f} ms "
            f"(a constant {evaluation['constant_error_ms']:.1f}); wrong position {np.mean(wrong_ms):.1f} ms; "
            f"later session {np.nanmean(errors_ms):.1f} ms, with {len(given)} of {len(tested)} sensors on "
            f"the same wave and {np.isnan(errors_ms).mean():.0%} of their averages out of range"
        )
    moved = [
        each.beat.has_ao_on(known[each.subject, "centre"].wave)
        for each in later
        if each.position != "centre" and (each.subject, "centre") in known
    ]
    print(f"Misplaced sensors that pass for the centre's wave: {sum(moved)} of {len(moved)}")


if __name__ == "__main__":
    main()
