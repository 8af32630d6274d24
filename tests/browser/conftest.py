import os
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from analysis.simulate import make_subject, simulate, write_csv
from benchmarks.server import Server, launch_chromium, wait_for

PASSWORD = "aortic-valve-7"
AXE = Path(__file__).parents[2] / "node_modules/axe-core/axe.min.js"


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        try:
            chromium = launch_chromium(playwright)
        except FileNotFoundError as error:
            pytest.skip(str(error))
        yield chromium


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server")).start() as running:
        yield running


@pytest.fixture
def new_page(browser, server):
    """Opens pages that fail the test on a script error or a request that leaves the server."""
    contexts, faults = [], []

    def watch(page):
        page.on("pageerror", lambda error: faults.append(error.stack or error.message))
        page.on("console", lambda message: "Content Security" in message.text and faults.append(message.text))

    def open_page(*, answers_questions=True, **options):
        context = browser.new_context(base_url=server.url, viewport={"width": 1400, "height": 950}, **options)
        contexts.append(context)
        context.on("page", watch)
        if answers_questions:
            context.on("dialog", lambda dialog: dialog.accept())
        context.on(
            "request",
            lambda sent: sent.url.startswith((server.url, "data:", "blob:")) or faults.append(sent.url),
        )
        return context.new_page()

    yield open_page
    for context in contexts:
        context.close()
    assert not faults, "\n".join(faults)


def create_account(page, link, name):
    page.goto(link)
    page.get_by_label("Username").fill(name)
    page.get_by_label("Password", exact=True).fill(PASSWORD)
    page.get_by_label("Password confirmation").fill(PASSWORD)
    page.get_by_role("button", name="Create account").click()
    expect(page.get_by_role("button", name="Log out")).to_be_visible()
    page.wait_for_load_state()


@pytest.fixture(scope="module")
def api(server):
    return server.add_user("script", "--admin")


@pytest.fixture
def study_id(api):
    return api("POST", "studies/", json={"name": "Valves"})["id"]


@pytest.fixture
def join(api, study_id, new_page):
    """A page on which a new member of the study is logged in."""

    def as_role(role, **options):
        page = new_page(**options)
        page.username = f"{role}-{os.urandom(3).hex()}"
        create_account(
            page, api("POST", f"studies/{study_id}/invitations/", json={"role": role})["url"], page.username
        )
        return page

    return as_role


def axe_violations(page):
    if not AXE.exists():
        pytest.skip("needs axe-core: run npm install")
    page.evaluate(AXE.read_text())
    violations = page.evaluate("axe.run({resultTypes: ['violations']})")["violations"]
    return [(each["id"], each["nodes"][0]["html"][:200]) for each in violations]


def go_to(page, place, tab=None):
    page.get_by_role("navigation", name="Study", exact=True).get_by_role("link", name=place).click()
    if tab:
        page.get_by_role("navigation", name=place, exact=True).get_by_role("link", name=tab).click()


def screenshot(page, name):
    if folder := os.environ.get("SCGWEB_SCREENSHOTS"):
        page.wait_for_timeout(600)
        page.screenshot(path=f"{folder}/{name}.png", full_page=True)


@pytest.fixture(scope="module")
def upload_simulated(api, tmp_path_factory):
    """Six axes at 256 Hz, as on a patient. It returns the recording's id."""

    def upload(study_id, subject, seed=1, duration_s=40.0):
        path = tmp_path_factory.mktemp("simulated") / f"{subject}-{seed}.csv"
        write_csv(simulate(make_subject(seed), protocol=[("rest", duration_s)], fs_hz=256).signals, path)
        return api.upload(study_id, [path], subject, simulated=True)

    return upload


def until_marked(api, recording):
    """Sooner than every stage has ended."""
    wait_for(lambda: api("GET", f"recordings/{recording}/")["stages"]["timing"] == "done", 180)
    return recording
