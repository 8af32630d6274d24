"""Time and peak memory to read a large CSV file of simulated noise, beside polars alone."""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

_READERS = {
    "polars": "polars.read_csv(path)",
    "scgweb": "assert analysis.readers.read([path]).channels[0].fs_hz == 1000",
}
# Each run has its own process, so that its peak memory is its own.
_RUN = """
import pathlib, re, sys, time, polars, analysis.readers, analysis.readers.text
path, started = sys.argv[1], time.perf_counter()
{reader}
peak_kb = re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1]
print(time.perf_counter() - started, peak_kb)
"""


def write_csv(path: Path, megabytes: int) -> int:
    random, rows = np.random.default_rng(0), 0
    with path.open("wb") as stream:
        while stream.tell() < megabytes * 1e6:
            columns = {"time_s": np.arange(rows, rows + 100_000) / 1000}
            columns |= {name: random.normal(size=100_000) for name in ("ecg", "scg_x", "scg_y", "scg_z")}
            pl.DataFrame(columns).write_csv(stream, include_header=not rows, float_precision=4)
            rows += 100_000
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=int, default=500)
    parser.add_argument("--runs", type=int, default=7)
    options = parser.parse_args()
    results: dict[str, list[tuple[float, float]]] = {name: [] for name in _READERS}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "simulated.csv"
        rows = write_csv(path, options.megabytes)
        print(f"{path.stat().st_size / 1e6:.0f} MB, {rows / 3.6e6:.1f} h of 4 simulated channels at 1 kHz")
        for _ in range(options.runs):
            for name, reader in _READERS.items():
                command = [sys.executable, "-c", _RUN.format(reader=reader), str(path)]
                time_s, peak_kb = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout.split()
                results[name].append((float(time_s), int(peak_kb) * 1024 / 1e9))
    for name, runs in results.items():
        print(f"{name}: {min(runs)[0]:.2f} s at best, {max(peak_gb for _, peak_gb in runs):.2f} GB at most")
    print(f"ratio: {min(results['scgweb'])[0] / min(results['polars'])[0]:.2f}")


if __name__ == "__main__":
    main()
