from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from analysis.beats import compare_beats
from analysis.beats.finding import find_beats
from analysis.beats.hmm import detection, find_vibration_beats
from analysis.channels import Options
from analysis.readers import read
from analysis.signals import Channel
from analysis.simulate import make_subject, simulate


def record(protocol=(("rest", 60),), fs_hz=250, **traits):
    run = simulate(replace(make_subject(2), **traits), protocol=protocol, fs_hz=fs_hz)
    return run.signals.with_role("scg", "gyro"), run.truth.r_s


@pytest.mark.parametrize(
    "case",
    [
        {"fs_hz": 70},
        {"fs_hz": 5000, "protocol": [("rest", 15)]},
        {"heart_rate_bpm": 36},
        {"heart_rate_bpm": 170},
        {"irregularity": 0.22},
        {"protocol": [("rest", 30), ("squatting", 30), ("recovery", 40)]},
    ],
    ids=str,
)
def test_simulated_beats_are_found_near_r(case):
    axes, r_s = record(**case)
    agreement = compare_beats(r_s, find_vibration_beats(axes).time_s)
    assert agreement.f1 > 0.95
    assert agreement.median_error_ms < 5
    assert abs(agreement.lag_ms) < 60


@pytest.mark.parametrize("unit", [1e-9, 1e6])
def test_one_axis_in_any_unit_on_its_own_clock_is_enough(unit):
    axes, r_s = record()
    found = find_vibration_beats([replace(axes[4], samples=unit * axes[4].samples, start_s=7.3)])
    agreement = compare_beats(r_s + 7.3, found.time_s)
    assert agreement.f1 > 0.97
    assert abs(agreement.lag_ms) < 60


@pytest.mark.parametrize("filling", ["gap", "flat", "table"])
def test_no_beat_is_invented_where_the_heart_is_not_recorded(filling):
    axes, r_s = record([("rest", 120)])
    rng = np.random.default_rng(0)
    for axis in axes:
        level = {"gap": np.nan, "flat": 0, "table": 0.05 * np.diff(axis.samples).std()}[filling]
        axis.samples[10_000:20_000] = axis.samples[9999] + level * rng.normal(size=10_000)
    found = find_vibration_beats(axes)
    assert not ((found.time_s > 41) & (found.time_s < 79)).any()
    assert np.nanmax(found.rr_ms) < 1500
    assert compare_beats(r_s[(r_s < 40) | (r_s > 80)], found.time_s).f1 > 0.96


@pytest.mark.parametrize("axes", [1, 6])
@pytest.mark.parametrize("kind", ["white", "narrow", "hum", "knocks", "step", "ramp"])
def test_noise_has_no_beats(kind, axes):
    rng = np.random.default_rng(1)
    white = rng.normal(size=(axes, 12_000))
    rows = {
        "white": white,
        "narrow": signal.sosfilt(signal.butter(2, [18, 22], "band", fs=200, output="sos"), white),
        "hum": np.sin(0.77 * np.arange(12_000)) + 0.1 * white,
        "step": np.tile(np.arange(12_000) > 5000, (axes, 1)).astype(float),
        "ramp": np.tile(np.arange(12_000) / 7, (axes, 1)),
        "knocks": (rng.random(12_000) < 0.006) + 0.01 * white,
    }[kind]
    assert len(find_vibration_beats([Channel("a", row, 200.0) for row in rows]).time_s) == 0


def test_stretches_join_without_a_seam(monkeypatch):
    monkeypatch.setattr(detection, "_STRETCH_S", 30.0)
    axes, r_s = record([("rest", 150)])
    found = find_vibration_beats(axes)
    agreement = compare_beats(r_s[1:-1], found.time_s)
    assert agreement.f1 == 1
    assert np.abs(agreement.found_rr_ms - agreement.reference_rr_ms).max() < 10
    assert np.isfinite(found.rr_ms[1:]).all()


def test_a_strong_second_complex_is_not_counted_and_a_poor_recording_says_so(corpus):
    beats = find_beats(read([corpus / "phone/mscardio-0018-004.csv"]), Options())
    assert np.nanpercentile(beats.rr_ms, 3) > 700
    assert "poor" not in " ".join(beats.warnings)
    assert "poor" in find_beats(read([corpus / "phone/mscardio-0005-008.csv"]), Options()).warnings[0]


@pytest.mark.parametrize(("rr_s", "second_size"), [(0.8, 3.0), (1.1, 5.0), (0.7, 2.0), (0.8, 0.3)])
def test_the_first_complex_is_told_from_a_louder_second(rr_s, second_size):
    random = np.random.default_rng(0)
    time_s, r_s = np.arange(0, 40, 1 / 250), np.cumsum(random.normal(rr_s, 0.02, int(38 / rr_s)))
    samples = random.normal(0, 0.1, len(time_s))
    for delay_s, size in ((0.08, 1.0), (0.08 + 0.33 * rr_s**0.5, second_size)):
        since_s = time_s - (r_s + delay_s)[:, None]
        samples += size * np.sum(
            np.exp(-0.5 * (since_s / 0.025) ** 2) * np.cos(2 * np.pi * 20 * since_s), axis=0
        )
    found_s = find_vibration_beats([Channel("simulated", samples, 250.0, role="scg")]).time_s
    assert np.median(np.abs(found_s[:, None] - r_s).min(axis=1)) < 0.08
