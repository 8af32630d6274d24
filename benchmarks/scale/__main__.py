"""python -m benchmarks.scale [PART ...] [--cache FOLDER] [--slow-stages]"""

import argparse
import os
import tempfile
from collections.abc import Callable
from pathlib import Path

from benchmarks.scale import backlog, costs, day, raters, start, workers
from benchmarks.services import Postgres, Redis


def _on_postgres(run: Callable[..., None], folder: Path, *arguments: str) -> None:
    with Postgres(folder) as postgres, Redis(folder) as redis:
        run(folder, *arguments, DATABASE_URL=postgres.new_database(), BROKER_URL=redis.url)


def main() -> None:
    parts: dict[str, Callable[[Path], None]] = {
        "start": start.run,
        "first-upload": backlog.first_upload,
        "backlog": backlog.run,
        "one-at-a-time": backlog.one_at_a_time,
        "day": lambda folder: day.run(folder, options.cache or folder, options.slow_stages),
        "raters-sqlite": lambda folder: raters.run(folder, "SQLite"),
        "raters-postgres": lambda folder: _on_postgres(raters.run, folder, "PostgreSQL"),
        "workers-sqlite": lambda folder: workers.run(folder, "SQLite"),
        "workers-postgres": lambda folder: _on_postgres(workers.run, folder, "PostgreSQL"),
        "costs": lambda folder: _on_postgres(costs.run, folder),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(parts)} (default: all)")
    parser.add_argument("--cache", type=Path, help="keeps the long recordings, and a picture of the page")
    parser.add_argument("--slow-stages", action="store_true", help="also wait for the day's slow stages")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}")
    for name in options.parts or parts:
        print(f"== {name}, at a load average of {os.getloadavg()[0]:.1f}", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
