import csv
import hashlib
import io

import numpy as np
import pytest

from analysis.table import COLUMNS
from scgweb.recordings.models import Beat, Recording
from tests.cast import body, work_off_jobs


def test_an_upload_is_queued_then_ready_with_the_true_beats(study, owner, simulated_csv, simulation):
    created = owner.upload(study, {"a.csv": simulated_csv.read_bytes()}, session="Day 1").json()
    path = f"recordings/{created['id']}/"
    assert (created["status"], created["stages"]["beats"]) == ("queued", "pending")
    assert owner.get(f"{path}beats.csv").status_code == 409
    work_off_jobs()
    described = owner.get(path).json()
    assert (described["status"], described["subject"], described["session_name"]) == ("ready", "S1", "Day 1")
    assert described["stages"]["beats"] == described["stages"]["quality"] == "done"
    rows = list(
        csv.DictReader(io.StringIO(body(owner.get(f"{path}beats.csv", HTTP_ACCEPT="text/csv")).decode()))
    )
    assert tuple(rows[0]) == COLUMNS
    assert rows[0]["rr_ms"] == ""
    found_s = np.array([float(row["time_s"]) for row in rows])
    assert np.abs(found_s[:, None] - simulation.truth.r_s[1:-1]).min(axis=0).max() < 0.01


def rows_of(values):
    return b"time_s,ecg,scg\n" + b"".join(b"%.3f,%f,%f\n" % (i / 250, v, v) for i, v in enumerate(values))


@pytest.mark.parametrize(
    ("content", "explanation"),
    [
        (b"", "empty"),
        (rows_of(np.zeros(5000)), "flat"),
        (rows_of(np.sin(np.arange(100))), "short"),
        (np.random.default_rng(0).bytes(3000), "bad.csv"),
    ],
    ids=["empty", "flat", "short", "unreadable"],
)
def test_a_bad_file_is_explained_and_kept(analysed, owner, content, explanation):
    described = analysed({"bad.csv": content})
    assert (described["status"], described["stages"]["beats"]) == ("failed", "failed")
    assert explanation in described["message"]
    assert "scratch" not in described["message"]
    assert explanation in owner.get(f"/recordings/{described['id']}/").text
    (file,) = described["files"]
    assert file["sha256"] == hashlib.sha256(content).hexdigest()
    assert body(owner.get(f"recordings/{described['id']}/files/{file['id']}/")) == content


def test_analysing_again_switches_runs_only_when_done(owner, recording):
    before = owner.get(recording).json()["run"]
    assert owner.post(f"{recording}runs/", {"cutoff": 1}).status_code == 202
    assert owner.get(recording).json()["run"]["id"] == before["id"]
    work_off_jobs()
    after = owner.get(recording).json()["run"]
    assert after["summary"]["usable"] == 0 < before["summary"]["usable"]
    assert Beat.objects.filter(run=before["id"]).count() == before["summary"]["beats"]


def test_of_two_runs_in_flight_the_newer_wins(owner, recording):
    for cutoff in (0.1, 0.2):
        owner.post(f"{recording}runs/", {"cutoff": cutoff})
    work_off_jobs()
    assert owner.get(recording).json()["run"]["parameters"]["cutoff"] == 0.2


def test_an_unknown_channel_is_refused_with_the_choices(owner, recording):
    response = owner.post(f"{recording}runs/", {"scg": "nope"})
    assert response.status_code == 400
    assert "Choose from" in response.json()["detail"]
    assert Recording.objects.get().status == "ready"


def test_a_recording_moves_to_another_subject_and_is_analysed_as_theirs(owner, recording):
    before = owner.get(recording).json()
    moved = owner.patch(recording, {"subject": "S2", "session_name": "Follow-up"}).json()
    assert (moved["subject"], moved["session_name"], moved["status"]) == ("S2", "Follow-up", "queued")
    work_off_jobs()
    renamed = owner.patch(recording, {"name": "supine"}).json()
    assert (renamed["name"], renamed["session"], renamed["status"]) == ("supine", moved["session"], "ready")
    assert owner.patch(recording, {"session": before["session"]}).json()["subject"] == "S1"


def test_the_same_samples_beside_another_file_get_a_warning(owner, recording, analysed, simulated_csv):
    second = analysed({"a.csv": simulated_csv.read_bytes(), "README.txt": b"Supine."}, subject="S2")
    assert "also in an earlier recording" in second["warnings"][0]
    coded = {"code": "possible_duplicate", "severity": "serious", "text": second["warnings"][0]}
    assert second["coded_warnings"] == [coded]
    assert owner.get(recording).json()["warnings"] == []
