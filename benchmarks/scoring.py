"""Time from a key to the frame that shows the next beat or recording, with all layers on.

Beside each is the time to fetch the same from the server.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, expect, sync_playwright

from analysis.training.corpus import corpus_folder
from benchmarks.server import Server, launch_chromium

_STEP = """async ([keys, shownBy, route, lookMs]) => {
  const press = (key) => document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
  const painted = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  const desk = document.getElementById("desk").dataset;
  const before = desk[shownBy];
  window.confirm = () => true;
  [...keys].forEach(press);
  await new Promise((done) => setTimeout(done, lookMs));
  const start = performance.now();
  press("Enter");
  do await painted(); while (desk[shownBy] === before);
  const shown = performance.now();
  await (await fetch(`/api/v1/${route.replace("ID", desk[shownBy])}`)).json();
  return [shown - start, performance.now() - shown];
}"""
_LAYERS = ("axes", "sound", "neighbours", "heat_map", "references")
_BEATS, _RECORDINGS = 100, 16


def _report(page: Page, what: str, count: int, step: list[str | int]) -> None:
    expect(page.locator("#desk .scg")).to_be_visible()
    for button in page.locator(".viewer-tools [aria-pressed=false]:visible").element_handles():
        button.click()
    to_frame_ms, fetch_ms = np.array([page.evaluate(_STEP, step) for _ in range(count)]).T
    for label, times_ms in ((f"next {what}, to the frame", to_frame_ms), ("  fetch alone", fetch_ms)):
        print(f"{label}: median {np.median(times_ms):.0f} ms, p95 {np.percentile(times_ms, 95):.0f} ms")


def main() -> None:
    headers = sorted((corpus_folder() / "valve").glob("*.hea"))[:_RECORDINGS]
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder)).start() as server,
        sync_playwright() as tool,
    ):
        api = server.add_user("rater")
        study = api("POST", "studies/", json={"name": "Benchmark"})["id"]
        for pk in [api.upload(study, [path, path.with_suffix(".dat")], path.stem) for path in headers]:
            api.settled(pk, every_stage=True)
        design = {"study": study, "name": "Benchmark", "beats": 2 * _BEATS, "raters": ["rater"]}
        started = time.perf_counter()
        campaign = api("POST", "campaigns/", json={**design, "layers": _LAYERS})["id"]
        print(f"drawing {2 * _BEATS} beats: {time.perf_counter() - started:.1f} s")
        page = server.logged_in_page(launch_chromium(tool), "rater")
        page.goto(f"{server.url}/campaigns/{campaign}/score/", wait_until="networkidle")
        _report(page, "beat", _BEATS, ["3", "item", "items/ID/", 150])
        page.goto(f"{server.url}/studies/{study}/review/", wait_until="networkidle")
        _report(page, "recording", _RECORDINGS - 1, ["", "recording", "recordings/ID/average-layers/", 500])


if __name__ == "__main__":
    main()
