"""What holds for every format."""

import gzip
import json
import shutil
import zipfile

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from analysis.errors import InputError
from analysis.mapping import NeedsInputError
from analysis.readers import read

SINGLE_FILES = [
    "edf-edfio/short_psg.edf",
    "edf-edfio/short_psg.bdf",
    "acq/r42_test.acq",
    "acq/nojournal-5.0.1-c.acq",
]


def test_reference_files(corpus):
    expected = json.loads((corpus / "formats/expected.json").read_text())
    assert {name.rsplit(".")[-1] for name in expected} >= {"hea", "edf", "bdf", "acq"}
    for name, channels in expected.items():
        for channel, wanted in zip(read([corpus / "formats" / name]).channels, channels, strict=True):
            assert (channel.name, channel.unit) == (wanted["name"], wanted["unit"]), name
            assert (channel.fs_hz, len(channel.samples)) == (
                pytest.approx(wanted["fs"]),
                wanted["samples"],
            ), name
            first = np.array(wanted["first"], dtype=float)
            np.testing.assert_allclose(channel.samples[:3], first, atol=1e-9, err_msg=name)
            assert np.nanmean(channel.samples) == pytest.approx(wanted["mean"], abs=1e-9), name


@pytest.mark.parametrize("name", SINGLE_FILES)
def test_content_decides_under_any_name_and_in_any_archive(corpus, tmp_path, name):
    source = corpus / "formats" / name
    shutil.copy(source, tmp_path / "wrong.csv")
    (tmp_path / "packed.gz").write_bytes(gzip.compress(source.read_bytes(), 1))
    with zipfile.ZipFile(tmp_path / "packed.zip", "w") as archive:
        archive.write(tmp_path / "packed.gz", "folder/packed.gz")
        archive.writestr("folder/LICENSE", "Some words")
    wanted = read([source]).channels
    for file in tmp_path.iterdir():
        for channel, other in zip(read([file]).channels, wanted, strict=True):
            np.testing.assert_array_equal(channel.samples, other.samples)


@pytest.mark.parametrize("name", SINGLE_FILES)
def test_a_truncated_file_says_where_it_ends(corpus, tmp_path, name):
    content = (corpus / "formats" / name).read_bytes()
    cut = tmp_path / name.split("/")[1]
    cut.write_bytes(content[: len(content) * 2 // 3])
    try:
        said = " ".join(read([cut]).warnings)
    except InputError as error:
        said = str(error)
    assert "cut short: it ends at" in said


@pytest.mark.parametrize("name", SINGLE_FILES)
@settings(derandomize=True, max_examples=25, deadline=None, suppress_health_check=list(HealthCheck))
@given(changes=st.dictionaries(st.integers(0, 4000), st.integers(0, 255), min_size=1, max_size=30))
def test_damage_is_read_or_explained(corpus, tmp_path, name, changes):
    content = bytearray((corpus / "formats" / name).read_bytes())
    for place, value in changes.items():
        content[place] = value
    damaged = tmp_path / name.split("/")[1]
    damaged.write_bytes(content)
    try:
        assert read([damaged]).channels
    except InputError as error:
        assert damaged.name in str(error) and str(tmp_path) not in str(error)


def test_files_with_their_own_clocks(corpus):
    channels = {channel.name: channel for channel in read((corpus / "two-clocks").glob("*.csv")).channels}
    assert (channels["lead_II"].start_s, channels["az"].start_s) == pytest.approx((0, 0.0016), abs=5e-4)
    signals = read((corpus / "icg/VP_002").glob("*.gz"))
    assert sorted((each.role, each.fs_hz, each.start_s) for each in signals.channels) == [
        ("ecg", 500, 0),
        ("icg", 500, 0),
    ]


def test_a_bare_matrix_asks_for_its_rate(corpus):
    with pytest.raises(NeedsInputError) as asked:
        read([corpus / "icg/bare-matrix.mat"])
    assert "fs_hz" in [question.field for question in asked.value.questions]
    assert [preview.role for preview in asked.value.previews] == ["other", "other"]


def test_acq_markers_cropped_off_the_start_are_dropped(corpus):
    spans = read([corpus / "formats/acq/physio-5.0.1-c.acq"]).spans
    assert [(span.label, span.start_s) for span in spans] == [
        ("EDA Trough", 0.2515),
        ("Deep Breath 3", 19.614),
    ]


def test_a_phone_apps_zip_brings_its_annotations(tmp_path):
    start_ns = 1_700_000_000 * 10**9
    rows = "".join(f"{start_ns + row * 10**7},{row % 7}\n" for row in range(300))
    with zipfile.ZipFile(tmp_path / "phone.zip", "w") as archive:
        archive.writestr("Accelerometer.csv", f"time,z\n{rows}")
        archive.writestr("Gyroscope.csv", f"time,z\n{rows}")
        archive.writestr("Annotation.csv", f"time,text\n{start_ns + 10**9},rest\n")
    signals = read([tmp_path / "phone.zip"])
    assert [(each.name, each.role) for each in signals.channels] == [
        ("z (Accelerometer)", "scg"),
        ("z (Gyroscope)", "gyro"),
    ]
    assert [(span.start_s, span.end_s, span.label) for span in signals.spans] == [
        (1, pytest.approx(3), "rest")
    ]
