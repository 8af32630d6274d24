import csv
import json
import subprocess
import sys

import edfio
import numpy as np
import pytest
from scipy.io import savemat

from analysis.__main__ import main
from analysis.signals import Signals
from analysis.simulate import make_subject, simulate, write_csv

RUN = simulate(make_subject(0), protocol=[("rest", 30)], axes=["SCG_Z"])


@pytest.fixture
def path(tmp_path):
    write_csv(RUN.signals, tmp_path / "simulated.csv")
    return str(tmp_path / "simulated.csv")


def test_inspect(path, capsys):
    assert main(["inspect", path]) == 0
    report = json.loads(capsys.readouterr().out)
    mean = pytest.approx(RUN.signals.channels[0].samples.mean(), abs=1e-5)
    ecg = {"name": "ECG_II", "unit": "mV", "role": "ecg", "fs": 500, "samples": 15_000, "mean": mean}
    assert (report["channels"][0], report["warnings"]) == (ecg, [])


def test_beats(path, capsys):
    assert main(["beats", path]) == 0
    rows = list(csv.DictReader(capsys.readouterr().out.splitlines()))
    assert [float(row["time_s"]) for row in rows] == pytest.approx(RUN.truth.r_s, abs=0.002)
    assert rows[0]["rr_ms"] == ""
    assert all(0 <= float(rows[5][score]) <= 1 for score in ("sqi", "sqi_own", "quality"))
    assert {row["usable"] for row in rows} <= {"0", "1"}


def test_beats_are_timed_by_either_rule(path, capsys):
    found = {}
    for rule in ("template", "largest"):
        assert main(["beats", path, "--ao-rule", rule]) == 0
        rows = list(csv.DictReader(capsys.readouterr().out.splitlines()))
        found[rule] = np.median([float(row["ao_ms"]) for row in rows if row["ao_ms"]])
        assert float(rows[5]["icg_b_ms"]) == pytest.approx(RUN.truth.icg_b_ms[5], abs=8)
    assert found["template"] == pytest.approx(np.median(RUN.truth.ao_ms), abs=4)
    assert found["largest"] != found["template"]


def test_an_ecg_alone_gets_unscored_beats(path, capsys):
    write_csv(Signals(RUN.signals.channels[:1]), path)
    assert main(["beats", path]) == 0
    rows = list(csv.DictReader(capsys.readouterr().out.splitlines()))
    assert {(row["sqi"], row["usable"], row["reason"]) for row in rows} == {("", "0", "no_scg")}


def test_bad_input_exits_2_with_one_line_that_names_the_file(path, pytestconfig):
    command = [sys.executable, "-m", "analysis", "beats", path, "--scg", "nothing"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=pytestconfig.rootpath)
    assert (done.returncode, done.stdout) == (2, "")
    (line,) = done.stderr.splitlines()
    assert line.startswith("simulated.csv: No channel is named 'nothing'")


@pytest.fixture
def bare(tmp_path):
    savemat(
        tmp_path / "bare.mat", {"m": np.column_stack([each.samples for each in RUN.signals.channels[:2]])}
    )
    return str(tmp_path / "bare.mat")


def test_a_question_names_its_flag(bare, capsys):
    assert main(["inspect", bare]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "bare.mat" in line and "--fs HZ" in line and "--scg" not in line


def test_unnamed_columns_are_shown_and_must_be_named_for_beats(bare, capsys):
    assert main(["inspect", bare, "--fs", "500"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert [channel["name"] for channel in report["channels"]] == ["column 1", "column 2"]
    assert report["warnings"]
    assert main(["beats", bare, "--fs", "500"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "--scg" in line and "--ecg" in line and "column 2" in line
    assert main(["beats", bare, "--fs", "500", "--ecg", "column 1", "--scg", "column 2"]) == 0
    assert len(capsys.readouterr().out.splitlines()) == len(RUN.truth.r_s) + 1


def test_flags_outrank_the_file(path, capsys):
    assert main(["inspect", path, "--true-fs", "250", "--map", "ECG_II=icg,unit=ohm,inverted"]) == 0
    channel = json.loads(capsys.readouterr().out)["channels"][0]
    assert (channel["role"], channel["unit"], channel["fs"]) == ("icg", "ohm", 250)
    assert channel["mean"] == pytest.approx(-RUN.signals.channels[0].samples.mean(), abs=1e-5)


def test_annotations_alone_have_no_channels(tmp_path, capsys):
    edfio.Edf([], annotations=[edfio.EdfAnnotation(0, 30, "rest")]).write(tmp_path / "notes.edf")
    assert main(["inspect", str(tmp_path / "notes.edf")]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["channels"] == [] and "only annotations" in report["warnings"][0]
    assert main(["beats", str(tmp_path / "notes.edf")]) == 2
