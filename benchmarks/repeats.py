"""How often a subject's page flags a change in repeats/, where nobody is known to have changed.

Each person is judged by limits from the other people, as on the page.
"""

import tempfile
from collections import defaultdict
from itertools import combinations
from pathlib import Path

import numpy as np

from analysis.results.change import similarity
from analysis.training.corpus import corpus_folder
from benchmarks.server import Server, wait_for

SHOWN = ("heart_rate_bpm", "lvet_ms", "lvet_corrected_ms", "ivct_ms", "rmssd_ms", "ao_amplitude")


def main() -> None:
    flags: dict[str, list[bool]] = defaultdict(list)
    limits = {}
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)).start() as server:
        api = server.add_user("benchmark")
        study = api("POST", "studies/", json={"name": "Repeats"})["id"]
        for path in sorted((corpus_folder() / "repeats").glob("P*")):
            api.upload(study, [path], path.name.partition("-")[0])

        def is_marked() -> bool:
            backlog = api("GET", f"studies/{study}/backlog/")
            return bool(backlog["marked"] == backlog["recordings"])

        wait_for(is_marked, 1200, 2)
        api.request("GET", f"studies/{study}/results.csv")
        firsts = []
        for subject in api("GET", "subjects/", params={"study": study})["results"]:
            history = api("GET", f"subjects/{subject['id']}/history/")["history"]
            for series in history["measures"]:
                judged = zip(series["flagged"], series["changes"], strict=True)
                flags[series["name"]] += [flag for flag, change in judged if change is not None]
                limits[series["name"]] = series["repeatability"]["limit"]
            flags["waveform"] += [
                visit["departs"] for visit in history["visits"] if visit["likeness"] is not None
            ]
            limits["waveform"] = history["least_likeness"]
            firsts += [np.array(visit["shape"]) for visit in history["visits"] if visit["shape"]][:1]
        strangers = [similarity(*pair)[0] < limits["waveform"] for pair in combinations(firsts, 2)]
    for name in (*SHOWN, "waveform"):
        print(
            f"{name:<20} flagged {sum(flags[name])} of {len(flags[name])} repeats; limit {limits[name]:.3g}"
        )
    every = [flag for name, own in flags.items() if name != "waveform" for flag in own]
    print(f"All measures: {np.mean(every):.1%} of {len(every):,}")
    print(f"The waveform of another person would be flagged in {np.mean(strangers):.0%} of pairs")


if __name__ == "__main__":
    main()
