import dataclasses

import numpy as np
import pytest

from analysis.rhythm import hrv


def series(seconds, tones=((0.02, 30), (0.1, 40), (0.25, 20)), mean_ms=800):
    """Beats whose intervals are a sum of sines (Hz, ms), each of power amplitude² / 2."""
    time_s = [0.0]
    while time_s[-1] < seconds:
        end_s = time_s[-1]
        for _ in range(8):
            end_s = (
                time_s[-1] + (mean_ms + sum(ms * np.sin(2 * np.pi * hz * end_s) for hz, ms in tones)) / 1000
            )
        time_s.append(end_s)
    return np.array(time_s)


def intervals(time_s):
    return 1000 * np.diff(time_s, prepend=np.nan)


@pytest.mark.parametrize("seconds", [300, 1000])
def test_known_power_is_recovered(seconds):
    time_s = series(seconds)
    found = hrv.measure(time_s, intervals(time_s))
    assert (found.vlf_ms2, found.lf_ms2, found.hf_ms2) == pytest.approx((450, 800, 200), rel=0.02)
    assert found.lf_hf == pytest.approx(4, rel=0.03)
    assert found.sdnn_ms == pytest.approx(1450**0.5, rel=0.02)
    assert (found.heart_rate_bpm, found.excluded_share) == (pytest.approx(75, abs=0.3), 0)
    frequency_hz, power = hrv.spectrum(time_s, intervals(time_s))
    assert frequency_hz[power.argmax()] == pytest.approx(0.1, abs=0.003)


def test_successive_differences():
    rr_ms = np.tile([1000, 1060, 1030], 20)
    found = hrv.measure(np.cumsum(rr_ms) / 1000, rr_ms)
    assert found.rmssd_ms == pytest.approx(np.sqrt((20 * 60**2 + 39 * 30**2) / 59))
    assert found.pnn50_percent == pytest.approx(100 * 20 / 59)


def test_ectopic_missed_and_untrusted_beats_are_left_out():
    time_s = series(300)
    clean = hrv.measure(time_s, intervals(time_s))
    time_s[50] -= 0.2
    time_s = np.delete(time_s, 200)
    trusted = np.arange(len(time_s)) != 300
    normal = hrv.normal_intervals(time_s, intervals(time_s), trusted=trusted)
    assert np.flatnonzero(~normal).tolist() == [0, 50, 51, 200, 300, 301]
    found = hrv.measure(time_s, intervals(time_s), trusted=trusted)
    assert (found.rmssd_ms, found.lf_ms2) == pytest.approx((clean.rmssd_ms, clean.lf_ms2), rel=0.03)


@pytest.mark.parametrize("breath_hz", [0.1, 0.2, 0.25])
def test_deep_sinus_arrhythmia_is_kept(breath_hz):
    time_s = series(120, [(breath_hz, 180)], mean_ms=1000)
    assert hrv.measure(time_s, intervals(time_s)).excluded_share == 0


def test_bigeminy_has_no_variability_to_report():
    rr_ms = np.tile([550, 1050], 100) + np.random.default_rng(0).normal(0, 8, 200)
    found = hrv.measure(np.cumsum(rr_ms) / 1000, rr_ms)
    assert found.excluded_share > 0.9
    assert np.isnan([found.rmssd_ms, found.sdnn_ms, found.hf_ms2]).all()


@pytest.mark.parametrize(
    ("seconds", "known"), [(0, 0), (5, 1), (15, 3), (40, 4), (60, 5), (120, 7), (300, 8)]
)
def test_short_spans_leave_measures_empty(seconds, known):
    time_s = series(seconds)
    assert np.isfinite(dataclasses.astuple(hrv.measure(time_s, intervals(time_s)))[:8]).sum() == known
    assert bool(len(hrv.spectrum(time_s, intervals(time_s)).frequency_hz)) == (seconds >= 60)


def test_trigeminy_keeps_only_the_sinus_intervals():
    rr_ms = np.tile([800, 560, 1040], 50)
    assert set(rr_ms[hrv.normal_intervals(np.cumsum(rr_ms) / 1000, rr_ms)]) == {800}


def test_no_beats():
    assert hrv.measure([], [], trusted=[]).intervals == 0
