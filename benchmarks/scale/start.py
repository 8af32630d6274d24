"""From a second `./run` to its first page, beside Python importing Django alone."""

import subprocess
import sys
import time
from pathlib import Path

import requests

from benchmarks.server import Server

_RUN = Path(__file__).resolve().parents[2] / "run"


def run(folder: Path) -> None:
    times_s = []
    for _ in range(4):
        with Server(folder, command=(sys.executable, str(_RUN), "manage")) as server:
            started = time.perf_counter()
            server.start()
            requests.get(server.url, timeout=60).raise_for_status()
            times_s.append(time.perf_counter() - started)
            server.stop()
    print(f"to the first page, after a first run: {', '.join(f'{each:.1f} s' for each in times_s[1:])}")
    started = time.perf_counter()
    subprocess.run([sys.executable, "-c", "import django.core.wsgi"], check=True)
    print(f"baseline, importing Django: {time.perf_counter() - started:.1f} s")
