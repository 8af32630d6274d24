"""From a click in the list to a recording's first trace: python -m benchmarks.first_trace"""

import statistics
import tempfile
from pathlib import Path
from typing import Any

from playwright.sync_api import sync_playwright

from analysis.training.corpus import corpus_folder
from benchmarks.server import Server, launch_chromium

RECORDINGS = ("CP-58", "CP-24", "CP-06", "UP-07", "CP-59", "CP-66", "UP-21")
# The page's clock starts at the click. The time is taken after the frame that first holds `selector`.
_WATCH = """for (const [name, selector] of [["trace", "#traces path"], ["plotly", "#trend path"]]) {
  window[`${name}Ms`] = new Promise((done) => {
    const look = () => document.querySelector(selector)
      ? setTimeout(() => done(performance.now())) : requestAnimationFrame(look);
    look();
  });
}"""


def _open(page: Any, address: str, name: str) -> tuple[float, float]:
    page.goto(address)
    page.get_by_role("link", name=name).first.click()
    page.wait_for_url("**/recordings/*/")
    return page.evaluate("traceMs") / 1000, page.evaluate("plotlyMs") / 1000


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)).start() as server:
        api = server.add_user("benchmark")
        study = api("POST", "studies/", json={"name": "Valves"})["id"]
        for name in RECORDINGS:
            files = [corpus_folder() / f"valve/{name}.{ending}" for ending in ("hea", "dat")]
            api.settled(api.upload(study, files, name), every_stage=True)
        with sync_playwright() as playwright:
            page = server.logged_in_page(launch_chromium(playwright), "benchmark")
            page.add_init_script(_WATCH)
            first, *later = [_open(page, f"{server.url}/studies/{study}/", name) for name in RECORDINGS]
    for label, index in (("the first trace", 0), ("the Plotly chart below it", 1)):
        times_s = [each[index] for each in later]
        print(
            f"{label}: {first[index]:.2f} s on a new server and browser; "
            f"then median {statistics.median(times_s):.2f} s, slowest {max(times_s):.2f} s"
        )


if __name__ == "__main__":
    main()
