"""Time from the start of an upload to `ready`, on a warm worker, beside the command line on the same file."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from analysis.training.corpus import corpus_folder
from benchmarks.server import Server


def main() -> None:
    files = [corpus_folder() / "valve" / f"CP-58.{ending}" for ending in ("hea", "dat")]
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)).start() as server:
        api = server.add_user("benchmark")
        times_s = []
        for _ in range(6):
            study = api("POST", "studies/", json={"name": "Benchmark"})["id"]
            started = time.perf_counter()
            recording = api.settled(api.upload(study, files))
            times_s.append(time.perf_counter() - started)
            if recording["status"] != "ready":
                raise SystemExit(recording["message"])
            api.settled(recording["id"], every_stage=True)
    started = time.perf_counter()
    subprocess.run([sys.executable, "-m", "analysis", "beats", files[0]], capture_output=True, check=True)
    warm_s = times_s[1:]
    print(f"CP-58: {recording['duration_s']:.0f} s, {len(recording['channels'])} channels")
    print(f"upload to ready: median {statistics.median(warm_s):.2f} s, slowest {max(warm_s):.2f} s of 5")
    print(f"python -m analysis beats, start-up included: {time.perf_counter() - started:.2f} s")


if __name__ == "__main__":
    main()
