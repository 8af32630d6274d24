import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.errors import InputError
from analysis.readers import read


def write(folder, content, name="a.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@settings(derandomize=True, deadline=None, max_examples=60, database=None)
@given(
    fs_hz=st.sampled_from([50, 100, 256, 360, 500, 512, 1000, 2000]),
    clock=st.sampled_from([("time_s", 1, 3), ("Time", 1, 6), ("t", 1000, 2), ("time (ms)", 1000, 0)]),
    origin_s=st.sampled_from([0, 12.5, 1.7e9]),
    separator=st.sampled_from([",", ", ", ";", "\t"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    mark=st.sampled_from(["", "\ufeff"]),
)
def test_round_trip(tmp_path_factory, fs_hz, clock, origin_s, separator, ending, mark):
    heading, scale, digits = clock
    heading = "t_ms" if (heading, fs_hz) == ("t", 1000) else heading
    values = np.random.default_rng(0).normal(size=2 * fs_hz).round(4)
    rows = [
        f"{value}{separator}{(origin_s + n / fs_hz) * scale:.{digits}f}" for n, value in enumerate(values)
    ]
    text = mark + ending.join([f"ECG (mV){separator}{heading}", *rows, "", ""])
    (channel,) = read([write(tmp_path_factory.mktemp("csv"), text)]).channels
    assert (channel.name, channel.unit, channel.fs_hz, channel.start_s) == ("ECG", "mV", fs_hz, 0)
    assert np.array_equal(channel.samples, values)


def test_a_gap_in_time_stays_a_gap(tmp_path):
    rows = "".join(f"{n / 256:.3f},{n}\n" for n in [*range(2000), *range(2500, 5000)])
    signals = read([write(tmp_path, "time_s,scg\n" + rows)])
    (channel,) = signals.channels
    assert channel.fs_hz == pytest.approx(256, abs=0.03)
    assert np.isnan(channel.samples).sum() == pytest.approx(500, abs=1)
    assert channel.samples[round(4000 / 256 * channel.fs_hz)] == pytest.approx(4000, abs=0.6)
    assert "1 gap" in signals.warnings[0]


def test_empty_cells_repeated_names_and_text_columns(tmp_path):
    signals = read([write(tmp_path, "ecg,ecg,note\n1,2,a\n,NaN,b\n,,\n3,inf,\n")], fs_hz=100)
    assert [channel.name for channel in signals.channels] == ["ecg", "ecg (2)"]
    np.testing.assert_array_equal(signals.channels[0].samples, [1, np.nan, np.nan, 3])
    assert "note" in signals.warnings[0]


def test_a_time_column_that_counts_samples_takes_the_given_rate(tmp_path):
    assert read([write(tmp_path, "time,ecg\n0,1\n1,2\n2,3\n")], fs_hz=360).channels[0].fs_hz == 360


def test_the_files_clock_wins_over_a_given_rate(tmp_path):
    signals = read([write(tmp_path, "time_s,ecg\n0,1\n0.01,2\n0.02,3\n")], fs_hz=500)
    assert signals.channels[0].fs_hz == 100
    assert "500 Hz" in signals.warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("time_s,ecg\n", "fewer than two rows"),
        ("ecg,scg\n1,2\n3,4\n", "--fs"),
        ("1,2\n3,4\n5,6\n", "names no columns"),
        ("time_s\n0\n0.01\n", "no column of samples"),
        ("time,ecg\n0,1\n1,2\n2,3\n", "samples or milliseconds"),
        ("time_s,ecg\n0,1\n0.01,oops\n", "'oops' at data row 2"),
        ("time_s,ecg\n0,1\nsoon,2\n", "no time at data row 2"),
        ("time_s,ecg\nnow,1\nsoon,2\n", "no time at data row 1"),
        ("time_s,ecg\n0,1\n0.02,2\n0.01,3\n", "backwards at data row 3"),
        ("time_s,ecg\n0,1\n0,2\n", "never advances"),
        ("time_s,ecg\n0,1\n0.01,1\n0.02,1\n0.03,1\n1e9,2\n", "jumps"),
        ("time_s,ecg\n0,1\n0.01,2,3\n", "not a table"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not a table"),
    ],
)
def test_bad_files_are_explained(tmp_path, content, message):
    with pytest.raises(InputError, match=message) as caught:
        read([write(tmp_path, content)])
    assert "a.csv" in str(caught.value)


@settings(derandomize=True, deadline=None, max_examples=200, database=None)
@given(st.sampled_from(["", "t,ecg\n", "time_s,ecg\n0,1\n"]), st.text('0123456789.,;"e-\n\r t', max_size=40))
def test_damaged_text_is_read_or_explained(tmp_path_factory, start, rest):
    try:
        signals = read([write(tmp_path_factory.mktemp("csv"), start + rest)], fs_hz=100)
    except InputError as error:
        assert "a.csv" in str(error)
    else:
        assert all(0 < channel.fs_hz < np.inf for channel in signals.channels)


def test_two_real_files_keep_their_own_clocks(corpus):
    signals = read(sorted((corpus / "two-clocks").glob("*.csv")))
    scg, ecg = signals.with_role("scg")[0], signals.with_role("ecg")[0]
    assert (scg.fs_hz, ecg.fs_hz) == pytest.approx((505.8, 500.6), abs=0.1)
    assert (scg.start_s, ecg.start_s) == pytest.approx((0.0016, 0))
