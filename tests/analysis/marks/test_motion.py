"""Marks on a moving chest and through a protocol. benchmarks.motion has the figures on held-out people."""

from dataclasses import replace

import numpy as np
import pytest

from analysis import pipeline
from analysis.channels import Options
from analysis.marks.bands import weighted_beats
from analysis.marks.evidence import gather_evidence
from analysis.marks.plausibility import impossible_marks
from analysis.marks.polarity import sign_of_study
from analysis.marks.recording import Correction
from analysis.marks.recording_evidence import RecordingEvidence
from analysis.marks.timing import time_beats
from analysis.readers import read
from analysis.results import measures
from analysis.signals import Channel, Signals
from analysis.training import cohorts
from benchmarks.motion import inputs
from benchmarks.motion.added import marks_ms


@pytest.fixture(scope="module")
def patient(corpus):
    return inputs.cut(read([corpus / "valve/CP-58.hea"]), 90, 330)


@pytest.fixture(scope="module")
def recovery(corpus):
    entries = [entry for entry in cohorts.entries("exercise") if entry.person == "S32"]
    beats = cohorts.analyse(inputs.joined([read([entry.path]) for entry in entries]))
    return beats, pipeline.choose_for(beats)


@pytest.mark.parametrize("source", ["M1-walking", "M1-left_arm"])
def test_a_change_is_followed_under_real_motion(patient, source):
    walking = inputs.with_motion(patient, inputs.motion_for(patient, source), 60, delay_ms=12)
    moved_ms = (marks_ms(walking) - marks_ms(patient))[2:6]
    assert moved_ms[:, 0] == pytest.approx([11.7] * 4, abs=3) and np.abs(moved_ms[:, 1]).max() < 10


@pytest.mark.parametrize("source", ["M1-walking", "U1-walking2", "M1-sway_side"])
def test_motion_beside_an_unrelated_ecg_has_no_marks(patient, source):
    alone = inputs.only_motion(inputs.cut(patient, 0, 120), inputs.motion_for(patient, source))
    assert np.isnan(marks_ms(alone)).all()


def test_a_real_walk_has_results_that_say_they_are_from_windows(corpus):
    signals = inputs.moving("M1-walking")
    found = pipeline.analyse(signals, Options())
    beats = found.columns | {"normal": found.columns["beat_type"] == "normal"}
    row = measures.measure(beats, 0, signals.duration_s, from_r=True, has_scg=True)
    assert row["usable_time"] < 0.05 and row["marked_time"] > 0.9 and row["from_windows"]
    assert 170 < row["lvet_ms"] < 240 and "from_windows" in [each.code for each in found.warnings]


def test_a_window_has_more_beats_where_there_is_more_noise(patient):
    beats = cohorts.analyse(inputs.with_motion(patient, inputs.motion_for(patient, "M1-walking"), 60))
    start_s = gather_evidence(beats).windows.start_s
    length_s, is_moving = np.diff(start_s), (start_s[:-1] > 60) & (start_s[1:] < 180)
    assert np.median(length_s[is_moving]) > 3 * np.median(length_s[~is_moving])


def test_ac_follows_the_second_sound_through_a_joined_recovery(recovery):
    columns = time_beats(*recovery).columns
    error_ms = columns["window_ac_ms"] - columns["s2_ms"]
    assert np.nanmax(columns["s2_ms"]) - np.nanmin(columns["s2_ms"]) > 100
    assert np.mean(np.abs(error_ms - np.nanmedian(error_ms)) < 20) > 0.9


def test_a_correction_holds_from_its_window_on(recovery):
    beats, choice = recovery
    before, windows = time_beats(beats, choice).columns, choice.evidence.windows
    window = windows.at(beats.time_s)
    chosen = len(windows.start_s) // 2
    wanted_ms = np.nanmedian(before["window_ac_ms"][window == chosen]) + 30
    correction = Correction(windows.start_s[chosen], {"ac": wanted_ms})
    after = time_beats(beats, choice, corrections=[correction]).columns
    assert np.nanmedian(after["window_ac_ms"][window == chosen]) == pytest.approx(wanted_ms, abs=3)
    np.testing.assert_array_equal(after["ac_ms"][window < chosen], before["ac_ms"][window < chosen])
    assert np.nanmedian((after["ac_ms"] - before["ac_ms"])[window > chosen]) == pytest.approx(30, abs=8)
    assert set(after["ac_source"][window >= chosen]) - {None} == {"person"}
    assert set(after["ao_source"]) - {None} == {"machine"}


def test_stored_evidence_gives_the_same_marks_and_the_last_releases_opens(recovery):
    evidence = recovery[1].evidence
    (again,) = pipeline.choose_together([RecordingEvidence.from_arrays(evidence.to_arrays())])
    assert len(again.stretches) > 2 and again.stretches == recovery[1].stretches
    older = evidence.stretches[evidence.main].to_arrays()
    del older["say"], older["gravity"]
    assert list(RecordingEvidence.from_arrays(older).stretches) == [0]


def test_a_sensor_that_is_mounted_sideways_is_read_along_its_outward_axis(patient):
    turned = [replace(each, axis={"z": "y", "y": "z"}.get(each.axis, each.axis)) for each in patient.channels]
    found = pipeline.score(Signals(tuple(turned)), Options())
    assert (found.scg, [each.code for each in found.warnings]) == ("SCG_Z", ["other_axis"])
    assert pipeline.score(Signals(tuple(turned)), Options(scg="SCG_Y")).scg == "SCG_Y"


def test_a_study_outvotes_weak_evidence_but_not_strong(patient):
    whole = gather_evidence(cohorts.analyse(patient))

    def is_inverted(study_sign, **changes):
        stretches = {number: replace(each, **changes) for number, each in whole.stretches.items()}
        return pipeline.choose_together([replace(whole, stretches=stretches)], "auto", study_sign)[
            0
        ].main.inverted

    assert is_inverted(0, upright=-3, gravity=0) and not is_inverted(1, upright=-3, gravity=0)
    assert is_inverted(1, upright=-8, gravity=0)
    assert is_inverted(1, upright=0, gravity=-1) and not is_inverted(0, upright=-20, gravity=1)
    signs = [
        sign_of_study(people) for people in ([[9]] * 2, [[9], [9], [9], [-9]], [[-2]] * 3, [[9], [-9]] * 4)
    ]
    assert signs == [0, 1, -1, 0]


@pytest.mark.parametrize(
    ("changes", "codes"),
    [
        ({}, []),
        ({"pulse_foot_ms": 70}, ["ao_after_pulse"]),
        ({"s2_ms": 300}, ["ac_far_from_s2"]),
        ({"lvet_ms": 70}, ["pep_over_lvet"]),
        ({"s2_ms": np.nan, "pulse_foot_ms": np.nan}, []),
    ],
)
def test_impossible_marks_are_named_even_in_a_part_of_the_recording(changes, codes):
    sound = {"ao_ms": 80, "ac_ms": 360, "lvet_ms": 280, "q_ao_ms": 110, "pulse_foot_ms": 110, "s2_ms": 365}
    beats = {name: np.r_[[ms] * 96, [changes.get(name, ms)] * 24].astype(float) for name, ms in sound.items()}
    assert [each.code for each in impossible_marks(beats)] == codes


@pytest.mark.parametrize("seed", range(6))
def test_weights_are_finite_and_none_in_a_gap_whatever_the_unit(seed):
    rng = np.random.default_rng(seed)
    fs_hz = rng.choice([50.0, 128.0, 500.0])
    samples = 10 ** rng.uniform(-6, 6) * rng.normal(size=round(30 * fs_hz))
    samples[round(10 * fs_hz) : round(15 * fs_hz)] = np.nan
    (rows,) = weighted_beats([Channel("z", samples, fs_hz)], np.arange(1.0, 29))
    assert np.isfinite(rows.sum().mean).all() and rows.weight[2, 0, :2].all() and not rows.weight[11].any()
