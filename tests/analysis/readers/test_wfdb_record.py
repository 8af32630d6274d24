import numpy as np
import pytest

from analysis.errors import InputError
from analysis.readers import read, wfdb_record


def record(folder, first_line="r 1 250 4", data_name="r.dat"):
    np.array([100, 200, -32768, 400], dtype="<i2").tofile(folder / "r.dat")
    (folder / "r.hea").write_text(f"{first_line}\n{data_name} 16 100/mV 16 0 0 0 0 MLII\n")
    return folder / "r.hea"


def test_reads_physical_values_from_either_file(tmp_path):
    header = record(tmp_path)
    for files in ([header], [tmp_path / "r.dat"], [tmp_path / "r.dat", header]):
        (channel,) = read(files).channels
        assert (channel.role, channel.unit, channel.fs_hz) == ("ecg", "mV", 250)
        np.testing.assert_array_equal(channel.samples, [1, 2, np.nan, 4])


@pytest.mark.parametrize(("gone", "given"), [("r.dat", "r.hea"), ("r.hea", "r.dat")])
def test_a_missing_partner_is_named(tmp_path, gone, given):
    record(tmp_path)
    (tmp_path / gone).unlink()
    with pytest.raises(InputError, match=gone):
        read([tmp_path / given])


@pytest.mark.parametrize("name", ["../r.dat", "{outer}/r.dat", "file://{outer}/r.dat", "..\\r.dat", ".."])
@pytest.mark.parametrize("first_line", ["r 1 250 4", "r/1 1 250 4"])
def test_a_header_cannot_reach_outside_its_folder(tmp_path, name, first_line):
    record(tmp_path)
    (tmp_path / "inner").mkdir()
    with pytest.raises(InputError, match="not a plain file name"):
        read([record(tmp_path / "inner", first_line, name.format(outer=tmp_path))])


@pytest.mark.parametrize(
    ("first_line", "message"),
    [
        ("r 1", "states no sampling rate"),
        ("r 1 0 4", "as its sampling rate"),
        ("r 1 250 99999999999", "cut short"),
        ("r 3 250 4", "damaged"),
        ("hello there", "not a WFDB header"),
    ],
)
def test_bad_headers_are_explained(tmp_path, first_line, message):
    with pytest.raises(InputError, match=message):
        read([record(tmp_path, first_line)])


def test_a_given_rate_replaces_the_formats_default(tmp_path):
    assert read([record(tmp_path, "r 1")], fs_hz=360).channels[0].fs_hz == 360


def test_names_and_units_beyond_ascii(tmp_path):
    np.array([110, 210], dtype="<i2").tofile(tmp_path / "Müller.DAT")
    lines = "r 2 1e3\nMüller.dat 16 100/µV 16 10 0 0 0 Ableitung ä\nMüller.dat 16 100/a.u. 16 10 0 0 0 2 x\n"
    (tmp_path / "R.HEA").write_text(lines, encoding="utf-8")
    found = [(c.name, c.unit, c.fs_hz, *c.samples) for c in read([tmp_path / "R.HEA"]).channels]
    assert found == [("Ableitung ä", "µV", 1000, 1), ("2 x", "a.u.", 1000, 2)]


def test_annotations_and_paperwork_may_come_along(tmp_path):
    record(tmp_path)
    for name in ("r.atr", "r.ao", "LICENSE.txt", "README.md", "RECORDS"):
        (tmp_path / name).write_bytes(b"\x12\x04\0\0" if name.startswith("r.") else b"Some words")
    signals = read(tmp_path.iterdir())
    assert (len(signals.channels), signals.warnings) == (1, ())


def test_a_truncated_file_says_where_it_ends(tmp_path):
    with pytest.raises(InputError, match=r"ends at 0.016 s \(byte 8\) of the 4 s"):
        read([record(tmp_path, "r 1 250 1000")])


@pytest.mark.parametrize(
    "name", ["310derive", "binformats", "mixedsignals", "test01_00s_skewframe", "3000003_0003"]
)
def test_chunks_join_without_a_seam(corpus, monkeypatch, name):
    header = corpus / "formats/wfdb" / f"{name}.hea"
    whole = read([header])
    monkeypatch.setattr(wfdb_record, "_CHUNK_SAMPLES", 9001 if name == "mixedsignals" else 401)
    for channel, wanted in zip(read([header]).channels, whole.channels, strict=True):
        np.testing.assert_array_equal(channel.samples, wanted.samples)
