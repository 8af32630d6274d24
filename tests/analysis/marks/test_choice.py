"""The shipped network has seen these real people, so these are floors. benchmarks.waves holds people out."""

from dataclasses import replace

import numpy as np
import pytest

from analysis.marks.axis import AXIS_MS
from analysis.marks.carrying import carry
from analysis.marks.choice import choose
from analysis.marks.evidence import gather_evidence
from analysis.marks.network import Evidence
from analysis.marks.timing import time_beats
from analysis.pipeline import choose_for
from analysis.readers import read
from analysis.training import cohorts
from benchmarks.waves.marking import negated


def evidence_of(found):
    whole = gather_evidence(found)
    return whole.stretches[whole.main]


@pytest.fixture(scope="module")
def person(corpus):
    """One person from rest through recovery: each recording's evidence, and its S2."""
    entries = [entry for entry in cohorts.entries("exercise") if entry.person == "S32"]
    analysed = [cohorts.analyse(cohorts.ecg_and_scg(entry)) for entry in entries]
    known = [cohorts.references_of(*pair) for pair in zip(entries, analysed, strict=True)]
    return [evidence_of(each) for each in analysed], np.array(
        [each.s2_ms + each.marks_after_ms for each in known]
    )


@pytest.fixture(scope="module")
def patient(corpus):
    return cohorts.analyse(read([corpus / "valve/CP-59.hea"]))


def times_ms(choices, point):
    return np.array([choice.best[point].ms for choice in choices])


def test_ac_follows_the_second_sound_through_a_recovery(person):
    evidence, s2_ms = person
    assert np.ptp(s2_ms) > 100
    assert np.std(times_ms(choose(evidence), "ac") - s2_ms) < 8


@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_the_recordings_changes_nothing(person, seed):
    evidence, order = person[0], np.random.default_rng(seed).permutation(len(person[0]))
    assert choose([evidence[index] for index in order]) == [choose(evidence)[index] for index in order]


def test_the_others_overrule_a_recording_that_is_on_the_wrong_wave(person):
    evidence, s2_ms = person
    decoy = -0.5 * ((AXIS_MS - s2_ms[-1] - 70) / 6) ** 2
    misled = replace(evidence[-1], ac=np.logaddexp(decoy + 0.5, evidence[-1].ac))
    (alone,) = choose([misled])
    assert alone.best["ac"].ms > s2_ms[-1] + 50
    assert alone.runner_up["ac"].ms == pytest.approx(s2_ms[-1], abs=15)
    assert alone.best["ac"].probability < choose(evidence[-1:])[0].best["ac"].probability - 0.15
    assert choose([*evidence[:-1], misled])[-1].best["ac"].ms == pytest.approx(s2_ms[-1], abs=15)


def test_a_mark_is_carried_along_its_wave(person):
    evidence, s2_ms = person
    chosen = choose(evidence)
    carried = [
        each.marks_ms for each in carry(evidence, chosen, 0, {"ao": chosen[0].best["ao"].ms, "ac": s2_ms[0]})
    ]
    assert np.median(np.abs([each["ac"] for each in carried] - s2_ms)) < 8
    assert np.median(np.abs([each["ao"] for each in carried] - times_ms(chosen, "ao"))) < 3


def test_a_mark_on_a_shoulder_goes_to_the_peak_that_it_becomes_and_says_it_is_unsure(corpus):
    entries = [entry for entry in cohorts.entries("exercise") if entry.person == "S04"]
    evidence = [evidence_of(cohorts.analyse(cohorts.ecg_and_scg(entry))) for entry in entries]
    at_rest, _, *recovering = carry(evidence, choose(evidence), 1, {"ao": 87})
    assert at_rest.marks_ms["ao"] == pytest.approx(87, abs=6)
    assert all(55 < each.marks_ms["ao"] < 76 and each.unsure == ["ao"] for each in recovering)


def test_negating_the_scg_turns_the_polarity_and_moves_no_mark(patient):
    plain, turned = evidence_of(patient), evidence_of(cohorts.analyse(negated(patient.signals)))
    for upright, inverted in (choose([plain]) + choose([turned]), choose([plain, turned])):
        assert (upright.inverted, inverted.inverted) == (False, True)
        for point in ("ao", "ac"):
            assert inverted.best[point].ms == pytest.approx(upright.best[point].ms, abs=1)


@pytest.mark.parametrize(("polarity", "sign"), [("upright", 1), ("inverted", -1)])
def test_a_given_polarity_is_obeyed(patient, polarity, sign):
    choice = choose_for(patient, polarity)
    found = time_beats(patient, choice).fiducials
    at = round(found.marks_ms["ao"] - found.average_start_ms)
    assert choice.main.inverted == (sign < 0)
    assert sign * (2 * found.average[at] - found.average[at - 6] - found.average[at + 6]) > 0


def test_the_references_never_feed_the_marks(corpus):
    signals = read([next((corpus / "exercise").glob("S32-*.hea"))])
    columns = []
    for channels in (signals.channels, signals.with_role("ecg", "scg")):
        found = cohorts.analyse(replace(signals, channels=tuple(channels)))
        columns.append(time_beats(found, choose_for(found)).columns)
    assert np.isfinite(columns[0]["s2_ms"]).mean() > 0.9 and np.isnan(columns[1]["s2_ms"]).all()
    for name in ("ao_ms", "ac_ms", "ac_confidence"):
        np.testing.assert_array_equal(columns[0][name], columns[1][name])


def test_stored_evidence_gives_the_same_choice(patient):
    evidence = evidence_of(patient)
    assert choose([Evidence.from_arrays(evidence.to_arrays())]) == choose([evidence])
