"""python -m benchmarks.motion [added] [recovery] [walks] [sensor] [--folds FOLDER]

The folder is from `analysis.training.waves --folds`. Without it the shipped network is used, which has seen
these people.
"""

import argparse
from collections.abc import Callable
from pathlib import Path

from benchmarks.motion import added, recovery, sensor, walks


def main() -> None:
    parts: dict[str, Callable[[Path | None], None]] = {
        "added": added.run,
        "recovery": recovery.run,
        "walks": lambda _: walks.run(),
        "sensor": sensor.run,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(parts)} (default: all)")
    parser.add_argument("--folds", type=Path, metavar="FOLDER")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}")
    for name in options.parts or parts:
        print(f"== {name}", flush=True)
        parts[name](options.folds)


if __name__ == "__main__":
    main()
