import csv
import json
import subprocess
import sys

import pytest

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


def test_an_ecg_alone_gets_unscored_beats(path, capsys):
    write_csv(Signals(RUN.signals.channels[:1]), path)
    assert main(["beats", path]) == 0
    rows = list(csv.DictReader(capsys.readouterr().out.splitlines()))
    assert {(row["sqi"], row["usable"], row["reason"]) for row in rows} == {("", "0", "no SCG channel")}


def test_bad_input_exits_2_with_one_line_that_names_the_file(path, pytestconfig):
    command = [sys.executable, "-m", "analysis", "beats", path, "--scg", "nothing"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=pytestconfig.rootpath)
    assert (done.returncode, done.stdout) == (2, "")
    (line,) = done.stderr.splitlines()
    assert line.startswith("simulated.csv: No channel is named 'nothing'")
