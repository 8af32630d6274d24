import numpy as np
import pytest

from analysis.mapping import Mapping
from analysis.readers.clock import from_columns
from analysis.readers.contract import Request


def read(fs_hz=None, **columns):
    return from_columns("a.csv", list(columns), list(columns.values()), Request(Mapping(), fs_hz))


def wave(time_s):
    return np.sin(2 * np.pi * 3 * time_s)


def error(channel):
    return np.nanmax(np.abs(channel.samples - wave(np.arange(len(channel.samples)) / channel.fs_hz))[:-1])


def test_a_gap_stays_a_gap_and_the_samples_keep_their_values():
    kept = np.r_[0:2000, 2500:5000]
    part = read(time_s=(kept / 256).round(3), scg=kept % 11)
    (channel,) = part.channels
    assert (channel.fs_hz, np.isnan(channel.samples).sum()) == (256, 500)
    np.testing.assert_array_equal(channel.samples[kept], kept % 11)
    assert "1 gap" in part.warnings[0]


@pytest.mark.parametrize("clock", ["time_s", "sample"])
def test_one_lost_sample_does_not_move_the_rest(clock):
    kept = np.delete(np.arange(1000), 400)
    (channel,) = read(100, scg=kept % 11, **{clock: kept / (100 if clock == "time_s" else 1)}).channels
    assert channel.fs_hz == 100
    np.testing.assert_array_equal(channel.samples[kept], kept % 11)


def test_jitter_is_resampled():
    time_s = (np.arange(5000) + np.r_[0, np.random.default_rng(0).uniform(-0.4, 0.4, 4999)]) / 200
    (channel,) = read(time_s=time_s, scg=wave(time_s)).channels
    assert channel.fs_hz == 200
    assert error(channel) < 0.01


@pytest.mark.parametrize(("fs_hz", "packet"), [(2000, 2), (250, 10), (217, 217)])
def test_rows_that_share_a_stamp_are_spread(fs_hz, packet):
    rows = np.arange(20 * fs_hz)
    (channel,) = read(time_s=rows // packet * packet / fs_hz, scg=wave(rows / fs_hz)).channels
    assert channel.fs_hz == fs_hz
    assert error(channel) < 1e-6


def test_rows_out_of_order_are_sorted():
    time_s = np.arange(500) / 100
    swapped = time_s[np.r_[0:200, 201, 200, 202:500]]
    for stamps in (swapped, time_s[::-1]):
        assert error(read(time_s=stamps, scg=wave(stamps)).channels[0]) < 1e-9


def test_a_slower_sensor_in_the_same_rows_keeps_its_rate():
    time_s = np.arange(2000) / 1000
    part = read(time_s=time_s, ecg=wave(time_s), az=np.where(np.arange(2000) % 4, np.nan, wave(time_s)))
    assert [channel.fs_hz for channel in part.channels] == [1000, 250]


def test_tables_side_by_side_keep_their_own_clocks():
    rows = np.arange(1000)
    part = read(ecg_time_s=rows / 500, ecg=rows % 3, acc_time_s=0.5 + rows / 200, az=rows % 3)
    assert [(channel.fs_hz, channel.start_s) for channel in part.channels] == [(500, 0), (200, 0.5)]


def test_the_files_clock_wins_over_a_given_rate():
    assert read(500, time_s=np.arange(9) / 100, ecg=np.ones(9)).channels[0].fs_hz == 100


def test_stamps_taken_on_arrival_leave_no_gaps():
    rows = np.arange(4000)
    held_up = np.maximum(rows, rows // 100 * 100 + 6)
    (channel,) = read(time_s=held_up / 200, scg=rows % 11).channels
    assert channel.fs_hz == 200
    np.testing.assert_array_equal(channel.samples, rows % 11)
