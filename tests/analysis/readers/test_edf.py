import datetime as dt

import edfio
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from analysis.errors import InputError
from analysis.mapping import ChannelMapping, Mapping, NeedsInputError
from analysis.readers import edf, read
from analysis.signals import Span


def write(path, label="ECG", second=0, markers=(), fs_hz=100):
    edfio.Edf(
        [edfio.EdfSignal(np.arange(4.0 * fs_hz), fs_hz, label=label)],
        patient=edfio.Patient(name="Some_Patient"),
        recording=edfio.Recording(startdate=dt.date(2024, 5, 6)),
        starttime=dt.time(10, 0, second),
        annotations=[edfio.EdfAnnotation(*marker) for marker in markers],
    ).write(path)
    return path


@settings(derandomize=True, max_examples=25, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.lists(st.integers(1, 300), min_size=1, max_size=4), st.sampled_from([0.25, 1, 2, 8]), st.booleans())
def test_random_files_read_back(tmp_path, monkeypatch, counts, record_s, is_bdf):
    monkeypatch.setattr(edf, "_CHUNK_BYTES", 1000)
    whole, one = (edfio.Bdf, edfio.BdfSignal) if is_bdf else (edfio.Edf, edfio.EdfSignal)
    values = [np.random.default_rng(count).normal(size=5 * count) for count in counts]
    signals = [one(each, count / record_s) for each, count in zip(values, counts, strict=True)]
    whole(signals, data_record_duration=record_s, annotations=[]).write(tmp_path / "random")
    for channel, wanted, count in zip(read([tmp_path / "random"]).channels, values, counts, strict=True):
        assert channel.fs_hz == count / record_s
        np.testing.assert_allclose(channel.samples, wanted, atol=1e-3)


def test_a_point_marker_runs_to_the_next(tmp_path):
    path = write(tmp_path / "r.edf", markers=[(0.5, None, "rest"), (2, 0.5, "cough"), (3, None, "walk")])
    assert read([path]).spans == (Span(0.5, 2, "rest"), Span(2, 2.5, "cough"), Span(3, 4, "walk"))


def test_a_discontinuous_file_keeps_its_gap(tmp_path):
    path = write(tmp_path / "r.edf")
    path.write_bytes(path.read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+3\x14\x14", b"+7\x14\x14"))
    signals = read([path])
    wanted = np.r_[0:300, np.full(400, np.nan), 300:400]
    np.testing.assert_allclose(signals.channels[0].samples, wanted, atol=0.01)
    assert "4 s in all" in signals.warnings[0]


def test_an_error_quotes_nothing_from_the_header(tmp_path):
    content = write(tmp_path / "r.edf").read_bytes()
    (tmp_path / "r.edf").write_bytes(content[:236] + b"Some_Patient    " + content[252:])
    with pytest.raises(InputError, match=r"r\.edf is damaged") as refusal:
        read([tmp_path / "r.edf"])
    assert "Some" not in str(refusal.value)


def test_files_are_aligned_and_told_apart(tmp_path):
    signals = read([write(tmp_path / "b.edf", second=1, markers=[(1, 1, "rest")]), write(tmp_path / "a.edf")])
    assert [(each.name, each.start_s) for each in signals.channels] == [("ECG (b)", 1), ("ECG (a)", 0)]
    assert signals.spans == (Span(2, 3, "rest"),)
    with pytest.raises(InputError, match="upload them separately"):
        read([tmp_path / "a.edf", write(tmp_path / "c.edf", second=30)])


def test_a_mapping_outranks_the_files(tmp_path):
    files = [write(tmp_path / "a.edf"), write(tmp_path / "b.edf", "A1", 1, [(1, 1, "rest")], fs_hz=50)]
    signals = read(files, mapping=Mapping({"A1": ChannelMapping("scg", "z", "left", "mg", True)}, fs_hz=200))
    scg = signals.channels[1]
    assert (scg.role, scg.axis, scg.position, scg.unit, scg.fs_hz, scg.start_s) == (
        "scg",
        "z",
        "left",
        "mg",
        100,
        0.5,
    )
    assert (scg.samples[-1], signals.spans) == (pytest.approx(-199), (Span(1, 1.5, "rest"),))
    with pytest.raises(InputError, match="No channel is named 'A2'; choose one of ECG, A1"):
        read(files, mapping=Mapping({"A2": ChannelMapping("scg")}))


def test_one_question_previews_all_files_and_its_answer_spares_a_proven_rate(tmp_path):
    np.arange(200, dtype="<i2").tofile(tmp_path / "r.dat")
    (tmp_path / "r.hea").write_text("r 1\nr.dat 16 1/g 16 0 0 0 0 SCG\n")
    files = [write(tmp_path / "a.edf"), tmp_path / "r.hea"]
    with pytest.raises(NeedsInputError) as asked:
        read(files)
    assert [(each.name, each.fs_hz) for each in asked.value.previews] == [("ECG", 100), ("SCG", None)]
    assert [each.fs_hz for each in read(files, mapping=Mapping(fs_hz=50)).channels] == [100, 50]
