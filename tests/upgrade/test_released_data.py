"""Each release fills an installation, on SQLite and on PostgreSQL. Today's code then takes it over."""

import json
import os
import re
import shutil
import signal
import sqlite3
import sys
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest

from benchmarks.server import Api, Server, wait_for
from tests.deployment.test_backup import DUMP, files_of
from tests.upgrade import lab

IDLE = "print(Job.objects.filter(state__in=['queued', 'running']).count() == 0)"


def stored_rows(server):
    rows = json.loads(server.manage("shell", "--no-imports", "-c", DUMP))
    # Django's own bookkeeping grows with every new model.
    return {label: table for label, table in rows.items() if not label.startswith(("auth.", "contenttypes."))}


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def new_database(request):
    if request.param == "sqlite":
        return lambda: ""
    return request.getfixturevalue("postgres").new_database


@pytest.fixture(scope="module")
def upgraded(released_tree, new_database, tmp_path_factory):
    folder, url = tmp_path_factory.mktemp("lab"), new_database()
    old = Server(folder, command=(sys.executable, released_tree / "manage.py"), DATABASE_URL=url)
    new, seen = Server(folder, DATABASE_URL=url), SimpleNamespace(folder=folder, on_sqlite=not url)
    with old.start("--no-workers"):
        api, worker = old.add_user("ada"), old.spawn("worker")
        try:
            seen.work = lab.work_with_a_worker(api, folder, "ada")
            lab.review_and_lock(api, folder, seen.work, "ada")
            wait_for(lambda: old.manage("shell", "-c", IDLE).split()[-1] == "True")
        finally:
            os.killpg(worker.pid, signal.SIGKILL)
            worker.wait()
        lab.work_without_a_worker(api, folder, seen.work)
        seen.token, seen.readings = api.token, lab.readings(api, seen.work)
        with pytest.raises(RuntimeError) as refusal:
            new.manage("worker")
        seen.refusal = str(refusal.value)
        old.manage("backup", "released.zip")
        old.stop()
    seen.rows, seen.files = stored_rows(old), files_of(old)
    old.log.unlink()
    new.spawn("import_folder", "1", "nowhere").wait()  # It upgrades as `serve` does, and changes no row.
    seen.rows_after, seen.files_after, seen.old, seen.new = stored_rows(new), files_of(new), old, new
    with new.start("--no-workers"):
        yield seen


def carries_on(server, seen):
    api, work = Api(server.url, seen.token), seen.work
    changes = lab.differences(seen.readings, lab.readings(api, work))
    assert [each for each in changes if not each.endswith(" outdated was False, and is True")] == []
    assert api("GET", f"studies/{work.study}/outdated/")["recordings"] == sorted(
        [work.without_scg, *work.recordings], reverse=True
    )
    assert api("POST", "studies/", json={"name": "Next"})["id"] > work.deleted_study

    assert api("GET", f"recordings/{work.queued}/")["status"] == "queued"
    worker = server.spawn("worker", "--queue=fast")
    try:
        run = api.settled(work.queued)["run"]
    finally:
        os.killpg(worker.pid, signal.SIGKILL)
        worker.wait()
    assert (run["outdated"], run["model_versions"]["templates"]) == (False, "templates v1 (simulated)")

    for _ in range(lab.ITEMS - lab.ANSWERED):
        lab.answer_next(api, work.campaign, 1)
    assert api.request("GET", f"campaigns/{work.campaign}/next/").status_code == 204
    trained_on = api("POST", "models/", json={"study": work.study, "kind": "templates"})["trained_on"]
    assert [each["id"] for each in trained_on["recordings"]] == [*work.recordings, work.queued]


def test_no_upgrade_happens_under_the_running_release(upgraded):
    assert "older scgweb is still running" in upgraded.refusal


def test_every_stored_value_is_the_same(upgraded):
    assert len(upgraded.rows["recordings.Beat"]) > 100 and len(upgraded.files) > 20
    assert not list(lab.differences(upgraded.rows, upgraded.rows_after))
    assert upgraded.files_after == upgraded.files


def test_the_upgrade_says_how_to_go_back(upgraded, tmp_path):
    log = upgraded.new.log.read_text()
    if not upgraded.on_sqlite:
        assert "pg_dump" in log
        return
    back = Server(tmp_path, command=upgraded.old.command)
    (tmp_path / "data").mkdir()
    shutil.copy(Path(re.search(r"as it was is in (.*)", log)[1]), tmp_path / "data/scgweb.sqlite3")
    assert stored_rows(back) == upgraded.rows


def test_it_reads_the_same_and_the_work_goes_on(upgraded):
    carries_on(upgraded.new, upgraded)


def test_the_releases_backup_restores_and_the_work_goes_on(upgraded, new_database, tmp_path):
    restored = Server(tmp_path, DATABASE_URL=new_database(), SCGWEB_LEASE_S="4")
    restored.manage("restore", upgraded.folder / "released.zip")
    with restored.start("--no-workers"):
        carries_on(restored, upgraded)


def test_the_comparison_notices_a_lost_or_changed_value():
    before = {"beats": [{"ao_ms": 80.0, "ac_ms": None}]}
    assert not list(lab.differences(before, {"beats": [{"ao_ms": 80.0, "ac_ms": None, "new": 1}]}))
    assert len(list(lab.differences(before, {"beats": [{"ao_ms": 80.1}]}))) == 2
    assert list(lab.differences(before, {"beats": []}))


def test_a_database_from_a_newer_version_is_left_alone(tmp_path):
    server = Server(tmp_path)
    server.manage("migrate")
    with closing(sqlite3.connect(tmp_path / "data/scgweb.sqlite3")) as database, database:
        database.execute(
            "INSERT INTO django_migrations (app, name, applied) VALUES ('studies', '9999_future', 0)"
        )
    for command in (
        ["serve", f"--port={server.port}"],
        ["worker"],
        ["backup", "a.zip"],
        ["migrate"],
        ["adduser", "ada"],
    ):
        with pytest.raises(RuntimeError, match=r"newer scgweb .* studies.9999_future"):
            server.manage(*command)
    assert not (tmp_path / "a.zip").exists()
