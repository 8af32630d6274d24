"""A hundred uploads of 30 s with `./run`'s defaults, while a rater scores; and the very first upload."""

import shutil
import sqlite3
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

from analysis.training import cohorts
from benchmarks.scale import measure
from benchmarks.scale.raters import Rater
from benchmarks.server import MANAGE, Api, Server, wait_for

_COUNT = 100
_LARGE_SUBJECT, _SINGLY = 60, 10
_UPLOADING_THREADS = 4
_MILESTONES = ("ready", "marked", "finished")


def _files(entry: cohorts.Entry) -> list[Path]:
    return [entry.path, entry.path.with_suffix(".dat")]


def _work_off(api: Api, entries: list[cohorts.Entry], *, by_person: bool) -> str:
    study, started = measure.new_study(api), time.perf_counter()
    with ThreadPoolExecutor(_UPLOADING_THREADS) as pool:
        pks = list(
            pool.map(
                lambda each: api.upload(study, _files(each), each.person if by_person else each.name), entries
            )
        )
    took_s, foretold = {"uploaded": time.perf_counter() - started}, ""
    while "finished" not in took_s:
        time.sleep(0.4)
        backlog, now_s = api("GET", f"studies/{study}/backlog/"), time.perf_counter() - started
        for name in _MILESTONES:
            if backlog[name] < backlog["recordings"]:
                took_s.pop(name, None)  # A later recording has sent earlier ones round again.
            elif name not in took_s:
                took_s[name] = now_s
                if name == "marked" and backlog["seconds_left"]:
                    foretold = f"; once marked, it foretold {now_s + backlog['seconds_left']:.0f} s"
    measure.wait_until_analysed(api, pks, every_stage=True)
    runs = sum(len(api("GET", f"recordings/{pk}/runs/")) for pk in pks)
    return (
        ", ".join(f"{name} {seconds:.1f} s" for name, seconds in took_s.items()) + f"; {runs} runs{foretold}"
    )


def run(folder: Path) -> None:
    *entries, first = cohorts.entries("exercise")[: _COUNT + 1]
    with Server(folder).start() as server, ThreadPoolExecutor(1) as pool:
        api = server.add_user("owner")
        study = measure.new_study(api)
        measure.wait_until_analysed(api, [api.upload(study, _files(first))], every_stage=True)
        for by_person in (True, False):
            design = {"study": study, "name": f"Scoring {by_person}", "beats": 40, "raters": ["owner"]}
            rater, stop = Rater(api, api("POST", "campaigns/", json=design)["id"]), threading.Event()
            measure.wait_until_idle(server.process.pid)
            scoring = pool.submit(rater.score_until, stop)
            try:
                label = "as their people" if by_person else "each as its own subject"
                print(f"{_COUNT} uploads {label}: {_work_off(api, entries, by_person=by_person)}")
            finally:
                stop.set()
            print(f"  a rater's saves meanwhile: {measure.spread(scoring.result())}")
    started = time.perf_counter()
    subprocess.run([sys.executable, "-m", "analysis", "beats", first.path], capture_output=True, check=True)
    print(f"peer, python -m analysis beats on one of them: {time.perf_counter() - started:.1f} s")


def first_upload(folder: Path) -> None:
    """On a copy of the code with nothing compiled, sent as soon as the server answers."""
    root, copy = Path(MANAGE[1]).parent, folder / "fresh"
    for package in ("analysis", "annotations", "frontend", "scgweb"):
        shutil.copytree(root / package, copy / package, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(root / "manage.py", copy)
    server = Server(folder, command=(sys.executable, str(copy / "manage.py")))
    api, launched = server.add_user("owner"), time.perf_counter()
    with server.start():
        opened = time.perf_counter()
        pk = api.upload(measure.new_study(api), _files(cohorts.entries("exercise")[0]))
        api.settled(pk)
        ready_s = time.perf_counter() - opened
        wait_for(lambda: api("GET", f"recordings/{pk}/")["stages"]["timing"] == "done")
        marked_s = time.perf_counter() - opened
    print(f"page after {opened - launched:.1f} s; then ready {ready_s:.1f} s, marked {marked_s:.1f} s")


def one_at_a_time(folder: Path) -> None:
    """Uploads to one session, each after the last has settled. They are of several people."""
    *entries, first = cohorts.entries("exercise")[: _LARGE_SUBJECT + 2]
    with Server(folder).start() as server:
        api = server.add_user("owner")

        pks: list[int] = []

        def last_run() -> int:
            return max((api("GET", f"recordings/{pk}/")["run"]["id"] for pk in pks), default=0)

        def settle(study: int, added: list[cohorts.Entry]) -> tuple[float, int]:
            """The seconds and the runs that it took."""
            before, started = last_run(), time.perf_counter()
            pks.extend(api.upload(study, _files(each), "one subject") for each in added)
            wait_for(lambda: _is_idle(server), timeout_s=600)
            return time.perf_counter() - started, last_run() - before

        settle(measure.new_study(api), [first])
        print(
            "peer, one recording of a new subject: {:.1f} s, {} run".format(
                *settle(measure.new_study(api), [first])
            )
        )
        study = measure.new_study(api)
        for count, entry in enumerate(entries[:_SINGLY], start=1):
            print("upload {}: {:.1f} s, {} runs".format(count, *settle(study, [entry])))
        settle(study, entries[_SINGLY:-1])
        print("upload {}: {:.1f} s, {} runs".format(len(entries), *settle(study, entries[-1:])))


def _is_idle(server: Server) -> bool:
    with closing(sqlite3.connect(server.folder / "data/scgweb.sqlite3")) as database:
        return not database.execute(
            "SELECT 1 FROM recordings_job WHERE state IN ('queued', 'running')"
        ).fetchone()
