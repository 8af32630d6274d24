from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.errors import InputError
from analysis.mapping import Mapping, NeedsInputError
from analysis.readers import text
from analysis.readers.contract import Request
from analysis.readers.text import decoding

START = datetime(2024, 3, 4, 23, 59, 59)
CLOCKS = {
    "time_s": lambda t: f"{t + 12.5:.3f}",
    "TIME": lambda t: f"{t:.6f}",
    "Time (ms)": lambda t: f"{t * 1000:.0f}",
    "timestamp": lambda t: str(1_700_000_000 * 10**9 + round(t * 1e9)),
    "time": lambda t: f"{START + timedelta(seconds=t):%H:%M:%S.%f}"[:-3],
    "date": lambda t: (START + timedelta(seconds=t)).isoformat(timespec="microseconds") + "+01:00",
    "Zeit": lambda t: f"{START + timedelta(seconds=t):%d.%m.%Y %H:%M:%S.%f}",
    "when": lambda t: f"{START + timedelta(seconds=t):%m/%d/%Y %I:%M:%S.%f %p}",
    "datetime": lambda t: f"{START + timedelta(seconds=t):%d-%b-%Y %H:%M:%S.%f}",
}


def read(folder, content, fs_hz=None, **answers):
    path = folder / "a.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return text.read(path, Request(Mapping(**answers), fs_hz))


def rows(line, count=200):
    return "".join(line(n) + "\n" for n in range(count))


@settings(derandomize=True, deadline=None, max_examples=200, database=None)
@given(
    fs_hz=st.sampled_from([50, 100, 256, 360, 500, 512, 1000]),
    clock=st.sampled_from(list(CLOCKS)),
    time_place=st.integers(0, 2),
    dialect=st.sampled_from(
        [(",", "."), (", ", "."), (";", "."), (";", ","), ("\t", ","), ("\t", "."), ("|", ".")]
    ),
    quote=st.sampled_from(["", '"']),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    title=st.sampled_from([[], ["Patient: Zoë Doe", ""], ["# exported, 2024", "#"]]),
    footer=st.sampled_from([[], [""], ["", "", "End of Zoë Doe", ""]]),
    seed=st.integers(0, 99),
)
def test_round_trip(
    tmp_path_factory, fs_hz, clock, time_place, dialect, quote, ending, encoding, title, footer, seed
):
    separator, decimal = dialect
    values = np.random.default_rng(seed).normal(size=(2 * fs_hz, 2)).round(4)
    values[seed, seed % 2] = np.nan

    def line(cells, time):
        cells.insert(time_place, time)
        return separator.join(quote + cell + quote for cell in cells)

    lines = [*title, line(["ECG (µV)", "AccZ [g]"], clock)]
    for n, row in enumerate(values):
        stamp = CLOCKS[clock](n / fs_hz)
        cells = ["" if np.isnan(value) else str(value).replace(".", decimal) for value in row]
        lines.append(line(cells, decimal.join(stamp.rsplit(".", 1))))
    part = read(tmp_path_factory.mktemp("text"), ending.join(lines + footer).encode(encoding))
    assert [(c.name, c.unit, c.role, c.fs_hz) for c in part.channels] == [
        ("ECG", "µV", "ecg", fs_hz),
        ("AccZ", "g", "scg", fs_hz),
    ]
    np.testing.assert_array_equal(np.column_stack([c.samples for c in part.channels]), values)
    assert "Doe" not in " ".join(part.warnings)


def test_chunks_join_without_a_seam(tmp_path, monkeypatch):
    monkeypatch.setattr(decoding, "_CHUNK_BYTES", 50_001)
    content = "time;ecg\n" + rows(lambda n: f"{CLOCKS['Zeit'](n / 500 - 30)};{n},5", 20_000)
    (channel,) = read(tmp_path, content.replace("\n", "\r\n").encode("utf-16")).channels
    assert channel.fs_hz == 500
    np.testing.assert_array_equal(channel.samples, np.arange(20_000) + 0.5)


@pytest.mark.parametrize("title", ["", "Jane Doe\n", "Patient,Jane Doe\n", "Name: Doe, Jane\n"])
def test_unnamed_columns_are_numbered_and_never_named_after_the_patient(tmp_path, title):
    part = read(tmp_path, title + rows(lambda n: f"{n / 200},{n % 7}.5"))
    assert [(c.name, c.role, c.fs_hz) for c in part.channels] == [("column 2", "other", 200)]


@pytest.mark.parametrize(
    ("above", "is_title"),
    [
        ("Jane Doe,2024-03-01,rest", True),
        ("Jane Doe,10:30,ECG", True),
        ("Doe,Jane,taken 1.3.2024", True),
        ("Jane Doe,54,F", True),
        ("Jane Doe,rest,supine\n", True),
        ("Jane Doe,rest,supine\n,,", True),
        ("V1,V2,V3", True),
        ("Var1,Var2,Var3", True),
        ("clk,top,low", False),
        ("clk,top,low\nJane Doe,2024-03-01,rest", False),
        ("clk,ecg,low\n", False),
        ("clk,ch1,low\n", False),
        ("clk,top,low\nms,mV,mV\n", False),
    ],
)
def test_a_title_as_wide_as_the_table_names_no_channel(tmp_path, above, is_title):
    part = read(tmp_path, above + "\n" + rows(lambda n: f"{n % 3},{n % 7},{n % 5}"), fs_hz=100)
    assert part.channels[-1].name == ("column 3" if is_title else "low")


def test_a_double_spaced_table_keeps_its_names(tmp_path):
    part = read(tmp_path, "top,low\n\n" + rows(lambda n: f"{n % 3}.5,{n % 7}\n"), fs_hz=100)
    assert [channel.name for channel in part.channels] == ["top", "low"]


def test_aligned_columns_under_a_commented_heading(tmp_path):
    part = read(
        tmp_path, "# Sampling rate: 1 kHz\n# ecg scg\n" + rows(lambda n: f"  {n % 9:5.1f} {-n % 4:8.2f}")
    )
    assert [(c.role, c.fs_hz, c.samples[1]) for c in part.channels] == [("ecg", 1000, 1), ("scg", 1000, 3)]


def test_without_a_clock_an_empty_row_keeps_its_time(tmp_path):
    part = read(tmp_path, "ecg,scg,note\n1,2,a\n,NaN,b\n,,\n3,inf,\n,,\n", fs_hz=100)
    np.testing.assert_array_equal(part.channels[0].samples, [1, np.nan, np.nan, 3])
    assert "note" in part.warnings[0]


def test_a_stray_word_is_a_missing_sample(tmp_path):
    part = read(tmp_path, "time_s,ecg\n" + rows(lambda n: f"{n / 100},{'oops' if n == 150 else n % 3}"))
    assert np.flatnonzero(np.isnan(part.channels[0].samples)).tolist() == [150]
    assert "data row 151" in part.warnings[0]


@pytest.mark.parametrize("last", ["2.00,1", "2.00,1.50,", "2.00,1.50,2.2"])
def test_a_cut_file_says_where_it_ends(tmp_path, last):
    part = read(tmp_path, "time_s,ecg,scg\n" + rows(lambda n: f"{n / 100:.2f},1.50,2.25") + last)
    assert len(part.channels[1].samples) == 200
    assert "data row 201, at 2 s" in part.warnings[0]


def test_labels_become_spans(tmp_path):
    part = read(
        tmp_path, "time_s,ecg,activity\n" + rows(lambda n: f"{n / 100},1,{'rest' if n < 50 else 'walk'}")
    )
    assert [(s.start_s, s.end_s, s.label) for s in part.spans] == [(0, 0.5, "rest"), (0.5, 2, "walk")]


@pytest.mark.parametrize(
    ("content", "field", "answer", "fs_hz", "second"),
    [
        ("ecg\n" + rows(lambda n: f"{n % 5}"), "fs_hz", 360, 360, 1),
        ("time,ecg\n" + rows(lambda n: f"{n},{n % 5}"), "fs_hz", 360, 360, 1),
        ("time,ecg\n" + rows(lambda n: f"{n / 10},{n % 5}"), "time_unit", "ms", 10_000, 1),
        ("time_s,ecg\n" + rows(lambda n: f"{n * 4},{n % 5}"), "time_unit", "ms", 250, 1),
        ("fs=200\ntime_s,ecg\n" + rows(lambda n: f"{n / 250},{n % 5}"), "fs_hz", 200, 200, 1),
        ("time_s,ecg\n" + rows(lambda n: f"{n % 150 / 100},{n % 5}"), "fs_hz", 100, 100, 1),
        ("clk,ecg\n" + rows(lambda n: f"{n * 4},{n % 5}"), "time_column", "clk", 250, 1),
        ("time_ms\tecg\n" + rows(lambda n: f"{n * 4}\t1,25{n % 5}"), "decimal", ",", 250, 1.251),
        ("time_ms\tecg\n" + rows(lambda n: f"{n * 4}\t1,25{n % 5}"), "decimal", ".", 250, 1251),
    ],
    ids=lambda value: str(value)[:12],
)
def test_doubt_is_asked_about_and_the_answer_settles_it(tmp_path, content, field, answer, fs_hz, second):
    with pytest.raises(NeedsInputError) as caught:
        read(tmp_path, content)
    assert [question.field for question in caught.value.questions] == [field]
    assert caught.value.previews[-1].name == "ecg"
    (channel,) = read(tmp_path, content, **{field: answer}).channels
    assert (channel.fs_hz, channel.samples[1]) == (fs_hz, second)


def test_date_order_is_asked_only_when_it_moves_samples(tmp_path):
    content = "time,ecg\n" + rows(lambda n: f"0{1 + n // 100 * 2}/02/2024 10:00:00.{n % 100:02},1")
    with pytest.raises(NeedsInputError, match="day or the month first"):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("time_s,ecg\n", "fewer than two rows"),
        ("time_s\n0\n0.01\n", "no column of samples"),
        ("time_s,ecg\n0,1\n0.02,2\n0.01,3\n", "backwards at data row 3"),
        ("time_s,ecg\n0,1\n0,2\n", "never advances"),
        ("time_s,ecg\n0,1\n0.01,1\n0.02,1\n0.03,1\n1e9,2\n", "jumps"),
        ("time_s,ecg\n0,1\n0.01,2,3\n0.02,1\n", "row 2 .* more numbers"),
        ('{"samples": [[0, 1], [10, ', "cut short at line 1"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not a table"),
        (b"PK\x03\x04", "damaged"),
    ],
)
def test_bad_files_are_explained(tmp_path, content, message):
    with pytest.raises(InputError, match=message) as caught:
        read(tmp_path, content)
    assert "a.csv" in str(caught.value)


@settings(derandomize=True, deadline=None, max_examples=400, database=None)
@given(
    st.sampled_from(
        ["", "t,ecg\n", "time_s,ecg\n0,1\n", "Interval=\t1 s\n", "1 msec/sample\n1 channels\n", "[[1,"]
    ),
    st.text('0123456789.,;:"e-\n\n\r\t t#]', max_size=40),
)
def test_damaged_text_is_read_or_explained(tmp_path_factory, start, rest):
    try:
        part = read(tmp_path_factory.mktemp("text"), start + rest, fs_hz=100)
    except InputError as error:
        assert "a.csv" in str(error)
    else:
        assert all(0 < channel.fs_hz < np.inf for channel in part.channels)


@pytest.mark.parametrize("first", ["0,about 1", ",1"])
def test_a_flawed_first_row_keeps_its_place(tmp_path, first):
    part = read(tmp_path, f"time_s,ecg\n{first}\n" + rows(lambda n: f"{(n + 1) / 100},{n % 5}"))
    assert (len(part.channels[0].samples), len(part.warnings)) == (201, 1)
