import io
import tempfile
import zipfile
from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command

from analysis.readers.limits import MAX_UPLOAD_BYTES
from analysis.study.dropped_files import DroppedFiles
from scgweb.recordings.models import BatchFile, Recording
from tests.cast import work_off_jobs


def plan_of(*names, **contents):
    with tempfile.TemporaryDirectory() as folder:
        files = {name: Path(folder, str(index)) for index, name in enumerate(names)}
        for name, path in files.items():
            path.write_bytes(contents.get(name.rpartition("/")[2].partition(".")[0], b""))
        plan = DroppedFiles(files).plan()
    return plan, [(row.subject, row.session, row.name, len(row.files)) for row in plan.recordings]


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["a.csv", "b.edf.gz"], [("a", "", "a", 1), ("b", "", "b", 1)]),
        (["all.zip/ann/d1/r.csv", "all.zip/bo/d2/r.csv"], [("ann", "d1", "r", 1), ("bo", "d2", "r", 1)]),
        (["S01/d1/r.csv", "S01/d2/r.csv"], [("S01", "d1", "r", 1), ("S01", "d2", "r", 1)]),
        (["P7.zip/P7/r.csv", "P7.zip/README.txt"], [("P7", "", "r", 1)]),
        (["07_ecg.csv", "07_acc.csv", "08_acc.csv"], [("07", "", "07", 2), ("08_acc", "", "08_acc", 1)]),
        (["walk.zip/Accelerometer.csv", "walk.zip/Metadata.csv"], [("walk", "", "walk", 2)]),
        (
            ["b.zip/lab/S01/day1/r.csv", "b.zip/lab/S02/day1/r.csv", "x.csv"],
            [("S01", "day1", "r", 1), ("S02", "day1", "r", 1), ("x", "", "x", 1)],
        ),
        (
            ["ann/day1/r.csv", "ann/day2/r.csv", "bo/01/r.csv"],
            [("ann", "day1", "r", 1), ("ann", "day2", "r", 1), ("bo", "01", "r", 1)],
        ),
        (["ann/day1/r.csv", "ann/day2/r.csv"], [("ann", "day1", "r", 1), ("ann", "day2", "r", 1)]),
        (["ann/1.csv", "ann/2.csv", "x.csv"], [("ann", "", "1", 1), ("ann", "", "2", 1), ("x", "", "x", 1)]),
        (["r.csv", "r.edf"], [("r", "", "r", 1), ("r", "", "r (2)", 1)]),
    ],
)
def test_files_are_sorted_by_their_paths(names, expected):
    assert plan_of(*names)[1] == expected


def test_a_wfdb_record_takes_its_segments_and_annotations():
    names = ("all.hea", "all.atr", "part.hea", "samples.dat", "other.csv")
    rows = plan_of(*names, all=b"all/1 1 250\npart 10\n", part=b"part 1 250\n# note\nsamples.dat 16\n")[1]
    assert rows == [("all", "", "all", 4), ("other", "", "other", 1)]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_manifest_names_subjects_and_reports_what_it_misses(encoding):
    manifest = "File;Subject;Session\r\nx/a.csv;Zoë;Day 1\r\n\r\nlost.csv;B;\r\n".encode(encoding)
    plan, rows = plan_of("x/a.csv", "x/b.csv", "Manifest.csv", Manifest=manifest)
    assert rows == [("Zoë", "Day 1", "a", 1), ("b", "", "b", 1)]
    assert [note.split()[0] for note in plan.notes] == ["lost.csv", "Not"]


def test_a_zip_is_previewed_then_imported_with_twins_recognised(study, owner, simulated_csv):
    content, archive = simulated_csv.read_bytes(), io.BytesIO()
    with zipfile.ZipFile(archive, "w") as writer:
        for name, ending in (("A/d1", b""), ("B/d1", b"\n"), ("C/d1", b"")):
            writer.writestr(f"{name}/rest.csv", content + ending)
    path = f"batches/{owner.post('batches/', {'study': study.pk}).json()['id']}/"
    owner.post(f"{path}files/", {"files": SimpleUploadedFile("all.zip", archive.getvalue())}, "multipart")
    rows = owner.get(f"{path}plan/").json()["recordings"]
    assert not Recording.objects.exists()
    rows[1]["subject"] = "edited"
    assert owner.post(f"{path}import/", {"recordings": [{**rows[0], "files": ["../x"]}]}).status_code == 400
    assert owner.post(f"{path}import/", {"recordings": rows}).status_code == 202
    assert owner.post(f"{path}import/", {}).status_code == 409
    work_off_jobs()
    assert [row["outcome"] for row in owner.get(path).json()["recordings"]] == [
        "imported",
        "imported",
        "duplicate",
    ]
    assert set(Recording.objects.values_list("session__subject__code", "status")) == {
        ("A", "ready"),
        ("edited", "ready"),
    }
    assert not BatchFile.objects.exists()


def test_the_same_bytes_are_recognised_within_a_study_only(study, owner):
    first = owner.upload(study, {"a.csv": b"1"}).json()
    again = owner.upload(study, {"renamed.csv": b"1"})
    assert (again.status_code, again.json()["id"], again.json()["duplicate"]) == (200, first["id"], True)
    assert owner.upload(study, {"a.csv": b"2"}).status_code == 201
    other = type(study).objects.get(pk=owner.post("studies/", {"name": "Other"}).json()["id"])
    assert owner.upload(other, {"a.csv": b"1"}).status_code == 201


def test_a_folder_cannot_climb_out_and_an_oversized_upload_is_refused_unread(study, owner):
    path = f"batches/{owner.post('batches/', {'study': study.pk}).json()['id']}/files/"
    assert (
        owner.post(
            path, {"folder": "a/../..", "files": SimpleUploadedFile("a", b"1")}, "multipart"
        ).status_code
        == 400
    )
    assert owner.post(path, CONTENT_LENGTH=str(MAX_UPLOAD_BYTES + 1)).status_code == 413


def test_a_folder_is_imported_once_and_left_as_it_was(study, tmp_path, capsys):
    (tmp_path / "S1").mkdir()
    (tmp_path / "S1/a.csv").write_text("1")
    for flags in (["--dry-run"], [], []):
        call_command("import_folder", "Valves", tmp_path, *flags)
    assert [line.split("\t")[:2] for line in capsys.readouterr().out.splitlines()] == [
        [outcome, "S1"] for outcome in ("planned", "imported", "duplicate")
    ]
    assert (tmp_path / "S1/a.csv").read_text() == "1"
