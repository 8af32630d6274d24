"""Takes the manual's pictures, of the simulated demo study: python -m benchmarks.pictures"""

import tempfile
from pathlib import Path
from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks.demo import finished_study
from benchmarks.server import Api, Server, launch_chromium, wait_for

FOLDER = Path(__file__).parent.parent / "docs/images"
_WINDOW = {"width": 1280, "height": 800}
_SETTLE_MS = 1500
_SHOWN = "exercise-06"


def _take(page: Any, name: str, height: int = _WINDOW["height"]) -> None:
    page.mouse.move(0, 0)
    page.wait_for_timeout(_SETTLE_MS)
    clip = {"x": 0, "y": 0, "width": _WINDOW["width"], "height": height}
    page.screenshot(path=FOLDER / f"{name}.png", clip=clip, full_page=True)


def _take_all(page: Any, api: Api, study: int) -> None:
    recording = next(each["id"] for each in api("GET", "recordings/")["results"] if each["name"] == _SHOWN)
    for name, address, height in (
        ("home", "/", 380),
        ("recordings", f"/studies/{study}/", 640),
        ("signals", f"/recordings/{recording}/?t=20", 820),
        ("review", f"/studies/{study}/review/#{recording}", 1180),
        ("subjects", f"/studies/{study}/subjects/", 640),
        ("results", f"/studies/{study}/results/", 640),
        ("compare", f"/studies/{study}/compare/?measure=lvet_ms&design=groups&by=Group&activity=rest", 900),
    ):
        page.goto(api.url + address)
        _take(page, name, height)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)).start("--demo") as server:
        api = server.add_user("you", "--admin")
        study = finished_study(api)
        wait_for(lambda: not api("GET", f"studies/{study}/backlog/")["recordings"], every_s=1)
        with sync_playwright() as playwright:
            page = server.logged_in_page(launch_chromium(playwright), "you")
            page.set_viewport_size(_WINDOW)
            _take_all(page, api, study)


if __name__ == "__main__":
    main()
