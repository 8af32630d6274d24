"""Heart sounds, the pulse's foot and the QRS onset: on simulated signals, and on real ones."""

import numpy as np
import pytest

from analysis.beats import find_r_peaks
from analysis.beats.qrs_onset import find_qrs_onset
from analysis.readers import read
from analysis.references.sounds_and_pulse import find_heart_sounds, find_pulse_foot
from analysis.signals import Channel
from analysis.training import cohorts

R_S = np.arange(1.0, 59, 0.8)
RECOVERING_S = np.linspace(0.25, 0.33, len(R_S))


def simulated(shape, offsets_s, fs_hz=1000.0, seed=0):
    """`shape` of the time since each beat's offset, summed, with a little noise."""
    time_s = np.arange(0, 60, 1 / fs_hz)
    samples = sum(shape(time_s - at_s) for at_s in R_S + offsets_s)
    return samples + np.random.default_rng(seed).normal(0, 0.01, len(time_s))


def burst(hz):
    return lambda t: np.exp(-0.5 * (t / 0.01) ** 2) * np.sin(2 * np.pi * hz * t)


def triangle(start_s, top_s, end_s, height):
    return lambda t: np.interp(t, [start_s, top_s, end_s], [0, height, 0])


@pytest.mark.parametrize("fs_hz", [500.0, 4000.0])
def test_simulated_sounds_are_followed(fs_hz):
    samples = simulated(burst(60), 0.05, fs_hz) + 0.5 * simulated(burst(120), RECOVERING_S, fs_hz)
    found = find_heart_sounds(Channel("PCG", samples, fs_hz), R_S)
    assert found["s1_ms"] == pytest.approx(50, abs=2)
    assert found["s2_ms"] == pytest.approx(1000 * RECOVERING_S, abs=2)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_simulated_foot_is_found_either_way_up(sign):
    feet_s = RECOVERING_S / 2
    pulse = Channel("PPG", sign * simulated(triangle(0, 0.1, 0.6, 1), feet_s), 1000.0)
    assert find_pulse_foot(pulse, R_S)["pulse_foot_ms"] == pytest.approx(1000 * feet_s, abs=5)


@pytest.mark.parametrize("seed", range(3))
def test_noise_has_no_sounds_foot_or_onset(seed):
    noise = Channel("noise", np.random.default_rng(seed).normal(size=60_000), 1000.0)
    for found in (*find_heart_sounds(noise, R_S).values(), *find_pulse_foot(noise, R_S).values()):
        assert np.isfinite(found).mean() < 0.1
    assert np.isnan(find_qrs_onset([noise], R_S)).all()


def test_the_onset_is_the_earliest_in_any_lead():
    late = Channel("II", simulated(triangle(-0.025, 0, 0.025, 1), 0), 1000.0)
    early = Channel("V1", simulated(triangle(-0.055, -0.02, 0.02, -1), 0), 1000.0)
    dead = Channel("I", np.zeros(60_000), 1000.0)
    assert find_qrs_onset([late], R_S) == pytest.approx(-25, abs=8)
    assert find_qrs_onset([late, early, dead], R_S) == pytest.approx(-55, abs=8)


def test_the_steep_end_of_a_tall_p_wave_is_not_the_onset():
    p_wave, qrs = triangle(-0.15, -0.09, -0.07, 0.6), triangle(-0.025, 0, 0.025, 1)
    lead = Channel("II", simulated(lambda t: p_wave(t) + qrs(t), 0), 1000.0)
    assert find_qrs_onset([lead], R_S) == pytest.approx(-25, abs=8)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_deep_q_is_not_taken_for_r(sign):
    waves = (
        triangle(-0.05, -0.03, -0.015, -0.7),
        triangle(-0.02, 0, 0.025, 1),
        triangle(0.15, 0.27, 0.35, 0.25),
    )
    peaks = find_r_peaks(sign * simulated(lambda t: sum(wave(t) for wave in waves), 0), 1000.0)
    assert peaks.time_s == pytest.approx(R_S, abs=0.005)


def test_a_real_onset_is_the_same_from_either_leads_r(corpus):
    leads = read([corpus / "valve/CP-46.hea"]).with_role("ecg")
    r_s = [find_r_peaks(lead.samples, lead.fs_hz).time_s for lead in leads]
    q_s = [each + find_qrs_onset(leads, each) / 1000 for each in r_s]

    def apart_ms(first, second):
        return 1000 * np.nanmedian(np.abs(first[:, None] - second[np.isfinite(second)]).min(axis=1))

    assert apart_ms(*r_s) > 15 and apart_ms(*q_s) < 2


def test_real_references_agree_with_the_corpus(corpus):
    errors_ms = []
    for entry in cohorts.entries("exercise")[::12]:
        found = cohorts.analyse(read([entry.path]))
        known = cohorts.references_of(entry, found)
        (pcg,) = found.signals.with_role("pcg")
        s2_ms = np.nanmedian(find_heart_sounds(pcg, found.time_s)["s2_ms"])
        errors_ms.append(s2_ms - known.s2_ms - known.marks_after_ms)
    assert np.mean(np.abs(errors_ms) < 10) > 0.85
