import pytest
from playwright.sync_api import expect

from analysis.simulate import write_csv
from benchmarks.motion import inputs
from tests.browser.conftest import axe_violations, screenshot, until_marked


def test_a_protocol_is_seen_and_corrected_from_one_window_on(join, api, study_id, corpus, tmp_path):
    tasks = [inputs.moving(f"M1-{task}") for task in ("standing", "walking", "sway_side")]
    write_csv(inputs.joined(tasks, centred=False), tmp_path / "protocol.csv")
    recording = until_marked(api, api.upload(study_id, [tmp_path / "protocol.csv"]))
    page = join("analyst")
    page.goto(f"/recordings/{recording}/")
    page.get_by_role("button", name="All", exact=True).click()
    expect(page.locator(".sensed.walking")).to_be_visible()
    page.locator("#markers summary").click()
    page.get_by_role("button", name="+ walking").click()
    expect(page.locator("#spans")).to_contain_text("walking")
    screenshot(page, "signals-moving")

    page.get_by_role("link", name="Timing", exact=True).click()
    expect(page.locator("#intervals .point").first).to_be_visible()
    screenshot(page, "timing-moving")

    page.goto(f"/recordings/{recording}/course/?t=150")
    expect(page.locator("#window-note")).to_contain_text("of which 0 are usable")
    page.keyboard.press(".")
    assert not axe_violations(page)
    screenshot(page, "course")
    before = api("GET", f"recordings/{recording}/windows/")["windows"]
    page.keyboard.press("c")
    for _ in range(4):
        page.keyboard.press("Shift+ArrowRight")
    page.reload()
    expect(page.locator("#unsaved")).to_be_visible()
    page.get_by_role("button", name="Correct from this window on").click()
    expect(page.locator("#window-corrections")).to_contain_text(page.username)
    until_marked(api, recording)
    after = api("GET", f"recordings/{recording}/windows/")["windows"]
    (index,) = (index for index, each in enumerate(after) if each["marked_by"])
    assert after[:index] == before[:index] and before[index]["start_s"] > 150
    assert after[index]["ac_ms"] == pytest.approx(before[index]["ac_ms"] + 20, abs=4)

    page.goto(f"/studies/{study_id}/")
    expect(page.get_by_role("button", name="Marked time")).to_be_visible()
    api("PATCH", f"studies/{study_id}/", json={"polarity": "upright"})
    page.reload()
    screenshot(page, "stale")
    page.get_by_role("button", name="Analyse it again").click()
    expect(page.get_by_text("polarity changed")).to_have_count(0)
