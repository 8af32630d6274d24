"""Rhythms that fool a plain detector, each in several sizes. Every signal here is simulated."""

import numpy as np
import pytest
from scipy import signal

from analysis.beats import find_r_peaks
from analysis.beats.corrections import retype_beats
from analysis.beats.finding import find_beats
from analysis.channels import Options
from analysis.errors import InputError
from analysis.pipeline import analyse
from analysis.quality import ABNORMAL
from analysis.quality.scoring import score_beats
from analysis.readers import read
from analysis.signals import Channel, Signals
from analysis.training.corpus import label_times_s
from benchmarks.r_peaks import f1, match

# Waves as their time from R, their width and their height.
P, QRS, T = (
    [(-0.16, 0.022, 0.12)],
    [(-0.025, 0.008, -0.1), (0, 0.01, 1), (0.025, 0.008, -0.2)],
    [(0.28, 0.045, 0.25)],
)
NORMAL = P + QRS + T


def pvc(width_s, height):
    return [(0, width_s, height), (0.3, 0.07, -0.35 * height)]


def ecg_of(beats, fs_hz=500, noise=0.01):
    """`beats` are pairs of a time and its waves."""
    time_s = np.arange(0, beats[-1][0] + 0.8, 1 / fs_hz)
    ecg = np.random.default_rng(0).normal(0, noise, len(time_s)) + 0.1 * np.sin(1.3 * time_s)
    for at_s, waves in beats:
        for after_s, width_s, height in waves:
            ecg += height * np.exp(-0.5 * ((time_s - at_s - after_s) / width_s) ** 2)
    return ecg


def times(rr_s, count, jitter=0.015):
    return 0.7 + np.cumsum(np.resize(rr_s, count) * np.random.default_rng(1).normal(1, jitter, count))


def assert_found(beats, fs_hz=500, within_ms=5, **options):
    peaks = find_r_peaks(ecg_of(beats, fs_hz, **options), fs_hz)
    assert peaks.time_s == pytest.approx([at_s for at_s, _ in beats], abs=within_ms / 1000)
    return peaks.types.tolist()


def vibration(time_s, length, fs_hz=500, scale=1.0):
    clock_s = np.arange(length) / fs_hz
    wave = np.random.default_rng(2).normal(0, 0.03, length)
    for after_s, width_s, hz, height in ((0.08, 0.03, 20, 1.0), (0.37, 0.015, 28, 0.5)):
        for at_s in time_s:
            since_s = (clock_s - at_s) / scale - after_s
            wave += height * np.exp(-0.5 * (since_s / width_s) ** 2) * np.cos(2 * np.pi * hz * since_s)
    return Channel("SCG", wave, fs_hz, role="scg", axis="z")


def recording(ecg, scg_s, **options):
    return Signals((Channel("ECG", ecg, 500, role="ecg"), vibration(scg_s, len(ecg), **options)))


def scaled(waves, factor):
    return [(after_s * factor, width_s * max(factor, 0.3), height) for after_s, width_s, height in waves]


@pytest.mark.parametrize("fs_hz", [250, 500, 2000])
@pytest.mark.parametrize("rate_bpm", [200, 235, 260, 290, 380, 460, 600, 700])
def test_fast_hearts(rate_bpm, fs_hz):
    rr_s = 60 / rate_bpm
    waves = scaled(NORMAL, rr_s / 0.55)
    assert set(assert_found([(at_s, waves) for at_s in times(rr_s, round(12 / rr_s))], fs_hz)) == {"normal"}


def test_a_fast_heart_gets_no_quality_and_is_not_halved_without_its_ecg():
    time_s = times(0.2, 100)
    signals = recording(ecg_of([(at_s, scaled(NORMAL, 0.4)) for at_s in time_s]), time_s, scale=0.4)
    beats = find_beats(signals, Options())
    assert "300 times a minute" in beats.warnings[0] or "301 times a minute" in beats.warnings[0]
    columns = analyse(signals, Options()).columns
    assert ("quality" in columns, set(columns["reason"])) == (False, {"too_fast"})
    with pytest.raises(InputError, match="too fast"):
        find_beats(signals, Options(use_ecg=False))


@pytest.mark.parametrize("rr_s", [0.5, 0.7, 1.0])
@pytest.mark.parametrize("size", [0.15, 0.25, 0.35, 0.5])
@pytest.mark.parametrize("every", [2, 3])
def test_small_beats_among_large_ones(size, rr_s, every):
    small = [(after_s, width_s, size * height) for after_s, width_s, height in NORMAL]
    assert_found(
        [(at_s, small if i % every == 1 else NORMAL) for i, at_s in enumerate(times(rr_s, 31))], noise=0.005
    )


def test_blocked_p_waves_are_no_beats():
    waves = [*NORMAL, (-0.16, 0.022, 0.13), (0.64, 0.022, 0.25)]
    assert_found([(at_s, waves) for at_s in times(1.6, 20)])


@pytest.mark.parametrize(("rr_s", "after_s"), [(1.6, 0.42), (1.33, 0.38), (1.0, 0.3), (0.7, 0.26)])
@pytest.mark.parametrize(("height", "width_s"), [(1.0, 0.03), (1.5, 0.04), (2.5, 0.04), (-2.0, 0.045)])
def test_tall_t_waves(rr_s, after_s, height, width_s):
    assert set(
        assert_found([(at_s, [*P, *QRS, (after_s, width_s, height)]) for at_s in times(rr_s, 20)])
    ) == {"normal"}


@pytest.mark.parametrize("fs_hz", [250, 500, 1000])
@pytest.mark.parametrize("height", [1.5, 8, -4])
@pytest.mark.parametrize(
    ("delays_s", "waves"),
    [([0.22], NORMAL), ([0.16], NORMAL), ([0.06], pvc(0.025, -1.3)), ([0.22, 0.06], pvc(0.025, 1.2))],
    ids=["atrial", "atrial-short", "ventricular", "both"],
)
def test_pacing_spikes(delays_s, waves, height, fs_hz):
    spikes = [(-delay_s, 0.3 / fs_hz + 0.0006, height) for delay_s in delays_s]
    beats = [(at_s, waves + spikes) for at_s in times(0.856, 24, jitter=0)]
    assert set(assert_found(beats, fs_hz)) == {"paced"}


@pytest.mark.parametrize(
    "rr_s", [[1.1, 0.53], [1.15, 0.45], [1.1, 0.8, 0.5], [1.1, *[0.8] * 20, 0.5]], ids=str
)
@pytest.mark.parametrize("ectopic", [pvc(0.035, -2.4), pvc(0.03, 1.6), pvc(0.045, 3.0), pvc(0.025, -1.0)])
def test_each_shape_is_timed_by_itself(rr_s, ectopic):
    shapes = ([NORMAL] * (len(rr_s) - 1) + [ectopic]) * 20
    beats = list(zip(times(rr_s, 30), shapes, strict=False))
    assert assert_found(beats) == ["normal" if waves is NORMAL else "different_shape" for _, waves in beats]


def test_only_normal_beats_are_averaged_until_an_expert_says_otherwise():
    time_s = times([1.1, 0.53], 24)
    ecg = ecg_of(list(zip(time_s, [NORMAL, pvc(0.035, -2.4)] * 12, strict=True)))
    signals = recording(ecg, time_s + np.resize([0, 0.04], 24))
    scg, beats = signals.named("SCG"), find_beats(signals, Options())
    assert "irregular" in beats.warnings[0]
    marks = analyse(signals, Options()).columns
    # The bursts are symmetric, so no wave is the right one. But the late ones must not blur the others.
    for name in ("ao_ms", "ac_ms"):
        assert np.isfinite(marks[name][::2]).mean() > 0.8 and np.nanstd(marks[name]) < 1
    assert np.isnan(marks["ao_ms"][1::2]).all()
    assert score_beats(scg, retype_beats(beats, [(time_s[1], "normal")])).reason[1] != ABNORMAL


@pytest.mark.parametrize(("run_s", "hz"), [(3, 3.0), (6, 3.0), (6, 2.5), (10, 3.6)])
def test_a_ventricular_run_does_not_cost_the_sinus_beats(run_s, hz):
    sinus_s = np.r_[times(0.85, 8), times(0.85, 7) + 7.8 + run_s]
    ecg, clock_s = ecg_of([(at_s, NORMAL) for at_s in sinus_s]), np.arange(500 * run_s) / 500
    run = 1.1 * np.sin(2 * np.pi * hz * clock_s) + 0.25 * np.sin(4 * np.pi * hz * clock_s)
    ecg[4100 : 4100 + len(run)] += run * signal.windows.tukey(len(run), 0.05)
    peaks = find_r_peaks(ecg, 500)
    assert peaks.time_s[peaks.types == "normal"] == pytest.approx(sinus_s, abs=0.005)


def test_premature_beats_and_an_irregular_rhythm_are_told_from_breathing():
    def of(rr_s):
        ecg = ecg_of([(at_s, QRS + T) for at_s in 0.7 + np.cumsum(rr_s)])
        beats = find_beats(Signals((Channel("ECG", ecg, 500, role="ecg"),)), Options())
        return np.flatnonzero(beats.types == "premature").tolist(), "irregular" in " ".join(beats.warnings)

    assert of([0.8] * 15 + [0.55, 0.95] + [0.8] * 15) == ([15], False)
    assert of(1 + 0.18 * np.sin(np.arange(40) * 2 * np.pi / 6)) == ([], False)
    assert of(np.random.default_rng(0).uniform(0.5, 1.1, 60)) == ([], True)


@pytest.mark.parametrize(("ecg_step", "scg_step", "warned"), [(1, 1, False), (2, 1, True), (1, 2, True)])
def test_the_vibration_is_a_net_under_the_ecg(ecg_step, scg_step, warned):
    time_s = times(0.7, 41)
    beats = find_beats(
        recording(ecg_of([(at_s, NORMAL) for at_s in time_s[::ecg_step]]), time_s[::scg_step]), Options()
    )
    assert ("disagree in rate" in " ".join(beats.warnings)) == warned


def test_a_crowded_lead_is_read_where_the_other_has_come_off(corpus):
    header = corpus / "exercise/S01-102513.hea"
    assert f1(*match(find_beats(read([header]), Options()).time_s, label_times_s(header, "qrs", 500))) > 0.96
