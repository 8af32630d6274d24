"""A backlog worked off by one worker process and by two."""

import os
import signal
import time
from pathlib import Path

from benchmarks.scale import measure
from benchmarks.scale.inputs import patients
from benchmarks.server import Api, Server, wait_for

_BACKLOG = 20
_ROUNDS = 3


def _none_is(api: Api, status: str) -> bool:
    return not api("GET", "recordings/", params={"status": status, "page_size": 1})["count"]


def _work_off(api: Api, leader: int) -> tuple[float, float]:
    """Wall and CPU seconds. The warm worker is paused while the backlog is uploaded."""
    records, study = patients(_BACKLOG + 4), measure.new_study(api)
    measure.wait_until_idle(leader)
    measure.wait_until_analysed(api, [api.upload(study, files) for files in records[_BACKLOG:]])
    measure.wait_until_idle(leader)
    os.killpg(leader, signal.SIGSTOP)
    try:
        pks = [api.upload(study, files) for files in records[:_BACKLOG]]
        cpu_s, started = measure.cpu_s(leader), time.perf_counter()
    finally:
        os.killpg(leader, signal.SIGCONT)
    # The clock stops with the work, not after every recording has been read back.
    wait_for(lambda: _none_is(api, "queued"), every_s=0.4)
    wait_for(lambda: _none_is(api, "running"), every_s=0.1)
    took = time.perf_counter() - started, measure.cpu_s(leader) - cpu_s
    measure.wait_until_analysed(api, pks)
    return took


def run(folder: Path, label: str, **environment: str) -> None:
    took_s = {1: 0.0, 2: 0.0}
    with Server(folder, **environment).start("--no-workers") as server:
        api = server.add_user("owner")
        for processes in (1, 2) * _ROUNDS:
            with measure.worker(server, "fast", processes) as leader:
                wall_s, cpu_s = _work_off(api, leader)
            took_s[processes] += wall_s
            print(f"{label}, {processes} fast: {_BACKLOG} ready in {wall_s:.1f} s, CPU {cpu_s:.1f} s")
    print(f"{label}: two processes have {took_s[1] / took_s[2]:.2f} times the throughput of one")
