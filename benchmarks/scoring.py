"""Time from Enter to the frame that shows the next beat, beside fetching that beat from the server."""

import statistics
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.corpus import corpus_folder
from benchmarks.server import Server, launch_chromium

_STEP = """async (campaign) => {
  const press = (key) => document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
  const painted = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  const before = document.getElementById("desk").dataset.item;
  press("7");
  await new Promise((done) => setTimeout(done, 150));
  const start = performance.now();
  press("Enter");
  do await painted(); while (document.getElementById("desk").dataset.item === before);
  const shown = performance.now();
  await (await fetch(`/api/v1/campaigns/${campaign}/next/`)).json();
  return [shown - start, performance.now() - shown];
}"""


def main() -> None:
    files = [corpus_folder() / "valve" / f"CP-58.{ending}" for ending in ("hea", "dat")]
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder)).start() as server,
        sync_playwright() as tool,
    ):
        api = server.add_user("rater")
        study = api("POST", "studies/", json={"name": "Benchmark"})["id"]
        api.settled(api.upload(study, files), every_stage=True)
        design = {"study": study, "name": "Benchmark", "beats": 200, "raters": ["rater"]}
        campaign = api("POST", "campaigns/", json=design)["id"]
        page = server.logged_in_page(launch_chromium(tool), "rater")
        page.goto(f"{server.url}/campaigns/{campaign}/score/", wait_until="networkidle")
        steps_ms = [page.evaluate(_STEP, campaign) for _ in range(100)]
    for label, times_ms in zip(
        ("prefetched, to the frame", "fetch alone"), zip(*steps_ms, strict=True), strict=True
    ):
        print(f"{label}: median {statistics.median(times_ms):.0f} ms, p95 {sorted(times_ms)[94]:.0f} ms")


if __name__ == "__main__":
    main()
