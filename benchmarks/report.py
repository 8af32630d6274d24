"""How fast the agreement report opens for 10 simulated raters of 1,000 simulated beats."""

import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from playwright.sync_api import sync_playwright
from scipy.stats import spearmanr

from analysis.agreement.bootstrap import Bootstrap
from analysis.agreement.pairs import spearman
from benchmarks.server import Server, launch_chromium

ACTIVITIES = ("rest", "recovery", "squatting", "walking")


def simulated_campaign(study_id: int, beats: int = 1000, raters: int = 10, subjects: int = 26) -> Any:
    """Rows without waveforms. The automatic AO is 4 ms late, and the first rater scores 0.1 too high."""
    from annotations.models import Annotation, Campaign, FrozenBeat, Item  # Django must be set up first.
    from scgweb.studies.models import Subject

    rng = np.random.default_rng(0)
    campaign = Campaign.objects.create(
        study_id=study_id, name="Simulated panel", collect=["score", "ao", "ac"], repeat_percent=10, seed=7
    )
    people = [Subject.objects.create(study_id=study_id, code=f"SIM{i}") for i in range(subjects)]
    recordings = [
        each.sessions.create(name="1").recordings.create(name="simulated", simulated=True) for each in people
    ]
    truth = rng.uniform([0.15, 70, 340], [0.8, 130, 420], (beats, 3))
    frozen = []
    for i, (score, ao_ms, ac_ms) in enumerate(truth):
        machine = {name: rng.normal(score, 0.1) for name in ("sqi", "sqi_dtw", "sqi_own", "quality")}
        machine |= {"ao_ms": rng.normal(ao_ms + 4, 3), "ac_ms": rng.normal(ac_ms, 6)}
        machine |= {"icg_b_ms": rng.normal(ao_ms, 12), "icg_x_ms": rng.normal(ac_ms, 15)}
        place = {"recording": recordings[i % subjects], "time_s": i, "activity": ACTIVITIES[i * 4 // beats]}
        row = {**machine, "code_version": "simulated-1", "templates": "none"}
        frozen.append(
            FrozenBeat(campaign=campaign, machine=row, sample_ms=2, from_r=True, stored_row=i, **place)
        )
    FrozenBeat.objects.bulk_create(frozen)
    shown = [(i, False) for i in range(beats)] + [(i, True) for i in range(0, beats, 10)]
    for number in range(raters):
        rater = campaign.raters.create(name=f"Simulated rater {number + 1}", kind="simulated")
        items = Item.objects.bulk_create(
            Item(rater=rater, beat=frozen[i], position=i, repeat=repeat, state="done") for i, repeat in shown
        )
        said = rng.normal(truth[[i for i, _ in shown]], [0.08, 3, 6]) + np.array([0.1 * (number == 0), 0, 0])
        Annotation.objects.bulk_create(
            Annotation(item=item, score=min(max(score, 0), 1), ao_ms=ao_ms, ac_ms=ac_ms)
            for item, (score, ao_ms, ac_ms) in zip(items, said, strict=True)
        )
    return campaign


def seed(server: Server, study_id: int) -> int:
    script = f"from benchmarks.report import simulated_campaign as make; print(make({study_id}).pk)"
    return int(server.manage("shell", "-c", script).split()[-1])


def measure(label: str, action: Callable[[], object], runs: int = 7) -> None:
    taken_s = []
    for _ in range(runs):
        start = time.perf_counter()
        action()
        taken_s.append(time.perf_counter() - start)
    print(f"{label}: median {statistics.median(taken_s):.3f} s, first {taken_s[0]:.3f} s")


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder)).start() as server,
        sync_playwright() as driver,
    ):
        api = server.add_user("benchmark", "--admin")
        study_id = api("POST", "studies/", json={"name": "Simulated"})["id"]
        campaign_id = seed(server, study_id)
        page = server.logged_in_page(launch_chromium(driver), "benchmark")

        def open_report() -> None:
            page.goto(f"{server.url}/campaigns/{campaign_id}/report/", wait_until="commit")
            page.wait_for_function("() => document.querySelector('#results figure')")
            page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")

        measure("Page, until painted (target 1 s)", open_report)
        measure("Route", lambda: api("GET", f"campaigns/{campaign_id}/agreement/"))

    x, y = np.random.default_rng(0).random((2, 1000))
    bootstrap = Bootstrap(np.arange(1000) % 26, 0)
    resamples = [np.repeat(np.arange(1000), row[bootstrap.subject]) for row in bootstrap.counts.astype(int)]
    measure("One Spearman interval", lambda: spearman(x, y, bootstrap))
    measure("The same with SciPy", lambda: [spearmanr(x[rows], y[rows]) for rows in resamples], runs=3)


if __name__ == "__main__":
    main()
