"""What an ordinary recording costs in CPU, files and PostgreSQL, for sizing a server."""

import statistics
from pathlib import Path

from benchmarks.scale import measure
from benchmarks.scale.inputs import patients
from benchmarks.server import Server

_COUNT = 8
_DATABASE_BYTES = """
from django.db import connection
print(connection.cursor().execute("SELECT pg_database_size(current_database())").fetchone()[0])
"""


def _database_mb(server: Server) -> float:
    return int(server.manage("shell", "-c", _DATABASE_BYTES).split()[-1]) / 1e6


def run(folder: Path, **environment: str) -> None:
    first, *records = patients(_COUNT + 1)
    with (
        Server(folder, **environment).start("--no-workers") as server,
        measure.worker(server, "fast") as fast,
        measure.worker(server, "slow") as slow,
    ):
        api = server.add_user("owner")
        study = measure.new_study(api)
        measure.wait_until_analysed(api, [api.upload(study, first)], every_stage=True)

        def used() -> dict[str, float]:
            return {
                "fast queue, CPU s": measure.cpu_s(fast),
                "slow queue, CPU s": measure.cpu_s(slow),
                "files, MB": measure.size_mb(folder / "data" / "files"),
                "database, MB": _database_mb(server),
            }

        before = used()
        pks = [api.upload(study, files) for files in records]
        done = measure.wait_until_analysed(api, pks, every_stage=True)
        print(
            f"a recording of {statistics.mean(each['duration_s'] for each in done):.0f} s, mean of {_COUNT}:"
        )
        for name, value in used().items():
            print(f"  {name}: {(value - before[name]) / _COUNT:.2f}")
        for name, leader in {"web": server.process.pid, "fast": fast, "slow": slow}.items():
            print(f"  {name}, peak GB of its largest process: {max(measure.take_peaks_gb(leader)):.2f}")
