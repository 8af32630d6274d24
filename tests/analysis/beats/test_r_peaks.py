from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.beats import choose_lead, find_r_peaks
from analysis.filters import bandpass
from analysis.readers import read
from analysis.simulate import make_subject, simulate
from analysis.training.corpus import label_times_s, valve_records
from benchmarks.r_peaks import f1, match


def simulated(seconds=60, fs_hz=250, seed=0, **traits):
    subject = replace(make_subject(seed), **traits)
    run = simulate(subject, protocol=[("rest", seconds)], fs_hz=fs_hz, axes=["SCG_Z"])
    r_s = run.truth.r_s
    return run.signals.channels[0], r_s[(r_s > 0.3) & (r_s < seconds - 0.3)]


@settings(derandomize=True, deadline=None, max_examples=40, database=None)
@given(st.integers(0, 99), st.floats(128, 2000), st.floats(30, 175), st.floats(0, 0.2), st.integers(-6, 6))
def test_any_rate_rhythm_unit_and_polarity(seed, fs_hz, heart_rate_bpm, irregularity, exponent):
    lead, r_s = simulated(30, fs_hz, seed, heart_rate_bpm=heart_rate_bpm, irregularity=irregularity)
    upright, flipped = (find_r_peaks(lead.samples * sign * 10.0**exponent, fs_hz) for sign in (1, -1))
    assert match(upright.time_s, r_s) == (len(r_s), 0, 0)
    assert np.abs(upright.time_s[:, None] - r_s).min(axis=0).max() < 0.002
    assert (upright.inverted, flipped.inverted) == (False, True)
    assert flipped.time_s == pytest.approx(upright.time_s, abs=1e-5)


def test_a_transient_drift_hum_and_a_change_of_gain():
    lead, r_s = simulated(300)
    time_s = np.arange(len(lead.samples)) / 250
    samples = lead.samples * np.where(time_s > 150, 0.2, 1) + 0.3 * np.sin(2 * np.pi * 50 * time_s)
    samples += 2000 * np.exp(-time_s / 0.3) * np.cos(40 * time_s) + 5 * np.sin(time_s) + time_s
    assert f1(*match(find_r_peaks(samples, 250).time_s, r_s[r_s > 4])) > 0.995


@pytest.mark.parametrize("fault", ["gap", "flat", "noise"])
def test_no_beat_or_interval_in_a_lost_stretch(fault):
    lead, r_s = simulated(90)
    samples = lead.samples.copy()
    fills = {"gap": np.nan, "flat": 0, "noise": np.random.default_rng(0).normal(0, 0.02, 5000)}
    samples[7500:12_500] = fills[fault]
    peaks = find_r_peaks(samples, 250)
    assert not ((peaks.time_s > 30.1) & (peaks.time_s < 49.9)).any()
    assert np.isnan(peaks.rr_ms[[0, np.searchsorted(peaks.time_s, 40)]]).all()
    assert match(peaks.time_s, r_s[(r_s < 29.5) | (r_s > 50.5)])[2] == 0


@pytest.mark.parametrize("fill", [np.nan, 0.0])
def test_no_interval_spans_a_dropout_that_hides_one_beat(fill):
    lead, r_s = simulated()
    samples = lead.samples.copy()
    samples[round((r_s[20] - 0.4) * 250) : round((r_s[20] + 0.5) * 250)] = fill
    peaks = find_r_peaks(samples, 250)
    assert np.isnan(peaks.rr_ms).sum() == 2
    assert np.isnan(peaks.rr_ms[np.searchsorted(peaks.time_s, r_s[20])])


@pytest.mark.parametrize("seconds", [0, 1, 10, 300])
def test_no_beats_without_a_heart(seconds):
    white = np.random.default_rng(seconds).normal(size=250 * seconds)
    time_s = np.arange(len(white)) / 250
    kinds = [white, white.cumsum(), bandpass(white, 250, 1, 10), 0 * white + 7, np.nan * white, time_s]
    for samples in [*kinds, np.sin(7 * time_s), np.sin(2 * np.pi * 50.1 * time_s)]:
        assert len(find_r_peaks(samples, 250).time_s) == 0


def test_electrode_handling_gives_no_beats():
    lead, r_s = simulated(120)
    rng = np.random.default_rng(0)
    samples = lead.samples.copy()
    samples[:7500] = np.repeat(rng.normal(0, 500, 50), rng.multinomial(7500, [0.02] * 50))
    time_s = find_r_peaks(samples, 250).time_s
    assert time_s[0] > 30
    assert match(time_s, r_s[r_s > 35])[1:] == (0, 0)


def test_scattered_missing_samples_cost_no_beat_or_interval():
    lead, r_s = simulated()
    peaks = find_r_peaks(np.where(np.arange(15_000) % 37 == 5, np.nan, lead.samples), 250)
    assert match(peaks.time_s, r_s) == (len(r_s), 0, 0)
    assert not np.isnan(peaks.rr_ms[1:]).any()


def test_lead_ii_is_chosen_only_while_it_is_sound():
    lead, _ = simulated()
    other = replace(lead, name="V5", samples=3 * lead.samples)
    assert choose_lead([other, lead])[0] is lead
    failing = replace(lead, samples=np.where(np.arange(15_000) < 6000, lead.samples, 0))
    assert choose_lead([failing, other])[0] is other


def test_accuracy_on_patients(corpus):
    counts = [match(choose_lead(r.signals.with_role("ecg"))[1].time_s, r.r_s) for r in valve_records()]
    assert f1(*np.sum(counts, axis=0)) >= 0.998
    assert min(f1(*record) for record in counts) >= 0.97


def test_accuracy_on_mit_bih_100(corpus):
    header = corpus / "formats/wfdb/100.hea"
    lead, peaks = choose_lead(read([header]).channels)
    assert lead.name == "MLII"
    assert f1(*match(peaks.time_s, label_times_s(header, "atr", 360))) >= 0.999
