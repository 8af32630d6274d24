"""Waiting for a server's work, and what its processes use, read from /proc."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.server import Api, Server, wait_for


def processes_of(leader: int) -> list[Path]:
    """The /proc folders of a process that leads a session, and of all that it started."""
    found = []
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(ProcessLookupError):
            if os.getsid(int(folder.name)) == leader:
                found.append(folder)
    return found


def cpu_s(leader: int) -> float:
    fields = [(folder / "stat").read_text().rpartition(")")[2].split() for folder in processes_of(leader)]
    return sum(int(each[11]) + int(each[12]) for each in fields) / os.sysconf("SC_CLK_TCK")


def take_peaks_gb(leader: int) -> list[float]:
    """Each process's highest resident memory since the last call, mapped files included."""
    peaks_gb = []
    for folder in processes_of(leader):
        peaks_gb.append(int((folder / "status").read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e9)
        (folder / "clear_refs").write_text("5")
    return peaks_gb


def size_mb(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6


def spread(times_ms: list[float]) -> str:
    median, p95, most = np.percentile(times_ms, [50, 95, 100])
    return f"median {median:.0f} ms, p95 {p95:.0f} ms, slowest {most:.0f} ms of {len(times_ms)}"


def new_study(api: Api) -> int:
    return int(api("POST", "studies/", json={"name": "Benchmark"})["id"])


@contextmanager
def worker(server: Server, queue: str, processes: int = 1) -> Iterator[int]:
    process = server.spawn("worker", f"--queue={queue}", f"--processes={processes}")
    try:
        yield process.pid
    finally:
        process.terminate()
        process.wait()


def wait_until_idle(leader: int) -> None:
    def idle() -> bool:
        before_s = cpu_s(leader)
        time.sleep(0.5)
        return cpu_s(leader) - before_s < 0.04

    wait_for(idle)


def wait_until_analysed(api: Api, pks: list[int], *, every_stage: bool = False) -> list[dict[str, Any]]:
    """Asks seldom, and about the last recording first, so that asking takes little from the workers."""

    def finished(pk: int) -> dict[str, Any]:
        def look() -> dict[str, Any] | None:
            found = api("GET", f"recordings/{pk}/")
            states = {found["status"], *(found["stages"].values() if every_stage else ())}
            if states & {"failed", "needs_input"}:
                raise SystemExit(f"{found['name']}: {found['message']} {found['stages']}")
            return None if states & {"queued", "pending", "running"} else found

        return wait_for(look, 900, 0.25)

    return [finished(pk) for pk in reversed(pks)]
