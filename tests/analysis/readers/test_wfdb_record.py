import json

import numpy as np
import pytest

from analysis.errors import InputError
from analysis.readers import read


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


def test_reference_records(corpus):
    expected = json.loads((corpus / "formats/expected.json").read_text())
    names = [name for name in expected if name.endswith(".hea")]
    assert names
    for name in names:
        for channel, wanted in zip(read([corpus / "formats" / name]).channels, expected[name], strict=True):
            assert (channel.fs_hz, len(channel.samples)) == pytest.approx((wanted["fs"], wanted["samples"]))
            assert np.nanmean(channel.samples) == pytest.approx(wanted["mean"])
