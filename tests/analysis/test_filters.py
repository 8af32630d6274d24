import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.errors import InputError
from analysis.filters import SCG_BAND_HZ, bandpass, condition, condition_window
from analysis.signals import Channel


def tone(hz, fs_hz, seconds=20, start_s=0.0):
    return np.sin(2 * np.pi * hz * (start_s + np.arange(round(seconds * fs_hz)) / fs_hz))


@pytest.mark.parametrize(("hz", "gain"), [(0.25, 0), (1, 0.5), (2, 1), (30, 1), (40, 0.5), (50, 0)])
def test_gain_and_no_delay(hz, gain):
    samples = tone(hz, 500)
    assert bandpass(samples, 500, 1, 40)[1000:-1000] == pytest.approx(gain * samples[1000:-1000], abs=0.01)


def test_offset_and_drift_vanish_and_a_transient_stays_local():
    samples = 1e6 + 50 * np.arange(10_000) / 500
    samples[:50] += 1e5
    assert np.abs(bandpass(samples, 500, 1, 40)[900:-900]).max() < 1e-6


def test_a_step_across_a_gap_does_not_ring():
    samples = np.r_[np.zeros(2000), np.full(500, np.nan), np.full(2000, 1e4)]
    samples[100] = np.inf
    filtered = bandpass(samples, 500, 1, 40)
    assert np.array_equal(np.isnan(filtered), ~np.isfinite(samples))
    assert np.nanmax(np.abs(filtered)) == 0


@pytest.mark.parametrize("fs_hz", [50, 73.3, 256, 500, 999.56, 5000, 20_000])
def test_any_rate_lands_on_the_recording_clock(fs_hz):
    channel = Channel("scg", 1000 + tone(13, fs_hz, start_s=1.2345), fs_hz, start_s=1.2345)
    result = condition(channel, SCG_BAND_HZ, fs_hz=500)
    assert result.dtype == np.float32
    assert len(result) == np.ceil(channel.end_s * 500)
    assert np.isnan(result[:610]).all()
    assert not np.isnan(result[618:]).any()
    assert result[2000:9000] == pytest.approx(tone(13, 500)[2000:9000], abs=0.01)


def test_no_drift_after_a_day():
    fs_hz = 62.4725
    channel = Channel("scg", tone(10, fs_hz, seconds=86_400), fs_hz)
    window = condition_window(channel, SCG_BAND_HZ, 86_390, 86_392, fs_hz=500)
    assert window == pytest.approx(tone(10, 500, seconds=2, start_s=86_390), abs=0.01)


def test_chunks_leave_no_seam():
    result = condition(Channel("scg", tone(10, 256, seconds=600), 256), SCG_BAND_HZ, fs_hz=500)
    assert np.abs(result - tone(10, 500, seconds=600))[1000:-1000].max() < 0.01


@settings(derandomize=True, deadline=None, max_examples=60, database=None)
@given(st.floats(50, 5000), st.floats(0, 2), st.floats(-2, 14), st.floats(0, 11), st.floats(0, 1))
def test_a_window_is_a_slice_of_the_whole(fs_hz, start_s, from_s, gap_at_s, gap_s):
    samples = np.random.default_rng(0).normal(size=round(12 * fs_hz))
    samples[round(gap_at_s * fs_hz) : round((gap_at_s + gap_s**3) * fs_hz)] = np.nan
    channel = Channel("scg", samples, fs_hz, start_s=start_s)
    whole = np.pad(condition(channel, SCG_BAND_HZ, fs_hz=500), 4000, constant_values=np.nan)
    first = round(from_s * 500)
    window = condition_window(channel, SCG_BAND_HZ, first / 500, first / 500 + 2, fs_hz=500)
    np.testing.assert_allclose(window, whole[4000 + first :][:1000], atol=1e-4)


@pytest.mark.parametrize("samples", [[], [1.0], [np.nan] * 9, [1.0, 2.0]])
def test_next_to_nothing_keeps_its_length(samples):
    assert len(bandpass(np.array(samples), 100, 1, 40)) == len(samples)
    assert len(condition(Channel("scg", np.array(samples), 100), SCG_BAND_HZ, fs_hz=500)) == 5 * len(samples)


def test_a_rate_below_the_band_is_explained():
    with pytest.raises(InputError, match="check the sampling rate"):
        bandpass(np.zeros(100), 1, 1, 40)
