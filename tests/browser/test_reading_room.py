"""The viewer's traps, on a desktop and on a tablet, and the review queue."""

import pytest
from playwright.sync_api import expect

from scgweb.recordings.results.layers import LAYERS
from tests.browser.conftest import create_account, go_to, screenshot
from tests.browser.test_scoring import press

DESKTOP, TABLET = {"width": 1400, "height": 950}, {"width": 820, "height": 1180}


@pytest.fixture(scope="module")
def study_id(api):
    return api("POST", "studies/", json={"name": "Reading room"})["id"]


@pytest.fixture(scope="module")
def recordings(api, study_id, upload_simulated):
    ids = [
        upload_simulated(study_id, "UP-"),
        *(upload_simulated(study_id, "S14", 2, 20.0 + more) for more in range(3)),
    ]
    return [api.settled(pk, every_stage=True)["id"] for pk in ids * 2][:4]


@pytest.fixture(params=[DESKTOP, TABLET], ids=["desktop", "tablet"])
def rater(request, api, study_id, recordings, new_page):
    design = {"study": study_id, "name": "Marks", "beats": 6, "recordings": recordings[:1]}
    campaign = api(
        "POST", "campaigns/", json={**design, "layers": LAYERS, "instructions": "Take <b>care</b>"}
    )["id"]
    page = new_page(has_touch=True, answers_questions=False)
    page.set_viewport_size(request.param)
    page.on_tablet = request.param == TABLET
    create_account(page, api("POST", f"campaigns/{campaign}/invitations/")["url"], f"rater{campaign}")
    page.get_by_role("link", name="Start").click()
    expect(page.locator("#desk .scg")).to_be_visible()
    return page


def point_at(page, ms):
    """On the SCG, by the labels of the time axis."""
    view = page.locator(".scoring .beat-view")
    view.scroll_into_view_if_needed()
    zero, hundred = (
        view.locator(".time").get_by_text(text, exact=True).bounding_box() for text in ("0", "100")
    )
    zero_x, hundred_x = (box["x"] + box["width"] / 2 for box in (zero, hundred))
    return zero_x + (hundred_x - zero_x) * ms / 100, view.bounding_box()["y"] + 180


def touch(page, ms):
    (page.touchscreen.tap if getattr(page, "on_tablet", False) else page.mouse.click)(*point_at(page, ms))


def mark_ms(page, name):
    return float(page.locator(f"#{name}-value").inner_text().split()[0])


def questions(page, *, accept):
    asked = []
    page.once(
        "dialog",
        lambda dialog: (asked.append(dialog.message), (dialog.accept if accept else dialog.dismiss)()),
    )
    return asked


def test_a_click_near_a_mark_moves_that_mark(rater):
    touch(rater, 70)
    touch(rater, 100)
    expect(rater.locator("#ac-value")).to_have_text("not marked")
    touch(rater, 380)
    touch(rater, 85)
    assert (mark_ms(rater, "ao"), mark_ms(rater, "ac")) == pytest.approx((85, 380), abs=3)
    expect(rater.locator(".intervals")).to_contain_text("LVET 29")
    screenshot(rater, f"room-{rater.on_tablet}")


def test_giving_up_after_placing_ao_means_ac(rater):
    touch(rater, 70)
    press(rater, "u")
    expect(rater.locator("#ac-value")).to_have_text("not identifiable")
    assert mark_ms(rater, "ao") == pytest.approx(70, abs=3)
    rater.get_by_role("button", name="Take back").click()
    expect(rater.locator("#ac-value")).to_have_text("not marked")


def test_a_slip_asks_before_going_on(rater):
    expect(rater.locator("input[type=range]")).to_have_attribute("aria-valuetext", "not scored")
    expect(rater.get_by_role("button", name="0.7", exact=True).locator("kbd")).to_have_text("7")
    press(rater, "0 . 7 5")
    expect(rater.locator(".score-value")).to_have_text("0.75")
    asked = questions(rater, accept=False)
    rater.get_by_role("button", name="Next", exact=True).click()
    assert "did not mark AO or AC" in asked[0]
    touch(rater, 70)
    rater.get_by_role("button", name="Mark AC").click()
    touch(rater, 100)
    asked = questions(rater, accept=True)
    expect(rater.locator("#count")).to_have_text("0 of 6 done")
    press(rater, "Enter")
    expect(rater.locator("#count")).to_have_text("1 of 6 done")
    assert "LVET is 3" in asked[0] or "LVET is 29" in asked[0]


def test_the_view_stays_from_beat_to_beat_and_layers_are_remembered(rater):
    def labels(kind):
        return rater.locator(f"#desk .{kind}").all_text_contents()

    home, ordinary = labels("time"), labels("amplitude")
    if rater.on_tablet:
        device, (x, y) = rater.context.new_cdp_session(rater), point_at(rater, 200)
        for kind, reach in (("touchStart", 40), ("touchMove", 70), ("touchMove", 120), ("touchEnd", 0)):
            fingers = [{"x": x + side * reach, "y": y} for side in (-1, 1)] if reach else []
            device.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    else:
        rater.mouse.move(*point_at(rater, 200))
        rater.mouse.wheel(0, -500)
    expect(rater.locator("#desk .time").first).not_to_have_text(home[0])
    expect(rater.locator("#ao-value")).to_have_text("not marked")
    zoomed = labels("time")
    press(rater, "2 Enter")
    expect(rater.locator("#count")).to_have_text("1 of 6 done")
    assert (labels("time"), labels("amplitude")) == (zoomed, ordinary)
    press(rater, "w w")
    assert labels("amplitude") != ordinary
    press(rater, "r h y v")
    assert (labels("time"), labels("amplitude")) == (home, ordinary)
    rater.reload()
    for layer, count in (("heat_map", 1), ("axes", 2), ("sound", 0)):
        expect(rater.locator(f"[data-layer={layer}]")).to_have_count(count)
    press(rater, "v")
    screenshot(rater, f"layers-{rater.on_tablet}")
    press(rater, "?")
    expect(rater.locator("#guide")).to_contain_text("Take <b>care</b>")
    screenshot(rater, "guide")


@pytest.mark.parametrize("size", [DESKTOP, TABLET])
def test_a_moved_timing_mark_outlasts_leaving_the_tab(join, recordings, size):
    page = join("analyst", has_touch=True)
    page.set_viewport_size(size)
    page.on_tablet = size == TABLET
    page.goto(f"/recordings/{recordings[0]}/timing/")
    expect(page.locator("[data-followed=ac]")).to_be_attached()
    screenshot(page, f"heat-map-{page.on_tablet}")
    before_ms = mark_ms(page, "ac")
    touch(page, before_ms - 20)
    page.get_by_role("link", name="Rhythm").click()
    page.get_by_role("link", name="Timing", exact=True).click()
    expect(page.locator("#unsaved")).to_be_visible()
    assert mark_ms(page, "ac") == pytest.approx(before_ms - 20, abs=3)
    page.get_by_role("button", name="Discard them").click()
    assert mark_ms(page, "ac") == before_ms


def test_an_owner_previews_a_sample_picks_a_practice_beat_and_locks(join, recordings):
    page = join("owner")
    go_to(page, "Rate")
    page.locator("#new-campaign").get_by_label("Name", exact=True).fill("Near the cutoff")
    page.get_by_label("Which beats").select_option("near_cutoff")
    page.get_by_label("Beats", exact=True).fill("20")
    page.wait_for_timeout(50)
    page.reload()
    page.get_by_role("button", name="Preview the sample").click()
    expect(page.locator("#preview figure")).to_have_count(12)
    screenshot(page, "preview")
    page.get_by_role("button", name="Create campaign").click()
    page.get_by_role("link", name="Score beats").click()
    expect(page.locator("#beat-title")).to_contain_text("Beat")
    screenshot(page, "open-score")
    page.get_by_role("button", name="Use as a practice beat").click()
    expect(page.get_by_role("heading", name="Practice beat")).to_be_visible()
    page.get_by_role("link", name="Raters and beats").click()
    screenshot(page, "overview")
    page.get_by_role("button", name="Lock, and fix its report").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Near the cutoff")
    expect(page.get_by_text("This campaign is locked")).to_be_visible()


def test_a_study_is_reviewed_with_one_key_for_each_recording(join, api, study_id, recordings):
    page = join("analyst")
    go_to(page, "Review")
    order = [each["id"] for each in api("GET", f"studies/{study_id}/review/")["recordings"]]
    runner_up_ms = api("GET", f"recordings/{order[1]}/timing/")["waves"]["ac"]["runner_up"]["ms"]
    expect(page.locator(".tile path")).to_have_count(4)
    screenshot(page, "review")
    for pk, key in zip(
        [order[0], order[1], *order], ["3", "z", "Enter", "c g Enter", "1", "Enter"], strict=True
    ):
        expect(page.locator("#desk")).to_have_attribute("data-recording", str(pk))
        press(page, key)
    expect(page.get_by_text("Nothing awaits review")).to_be_visible()
    expect(page.locator(".tile .chip.done")).to_have_count(3)
    reviews = [api("GET", f"recordings/{pk}/review/") for pk in order]
    assert [each["by"] for each in reviews] == [page.username] * 4
    assert (reviews[1]["marks_ms"]["ac"], reviews[2]["reason"]) == (runner_up_ms, "Too noisy")


def test_undo_shows_the_marks_as_they_were_and_approves_those(join, api, upload_simulated):
    page = join("analyst")
    study = api("POST", "studies/", json={"name": "Undo"})["id"]
    api("POST", f"studies/{study}/members/", json={"user": page.username, "role": "analyst"})
    pk = api.settled(upload_simulated(study, "S1"), every_stage=True)["id"]
    before_ms = api("GET", f"recordings/{pk}/timing/")["marks_ms"]["ac"]
    page.goto(f"/studies/{study}/review/")
    expect(page.locator("#desk")).to_be_visible()
    press(page, "c g Enter")
    expect(page.locator(".tile .chip.done")).to_be_visible()
    api.settled(pk, every_stage=True)
    assert api("GET", f"recordings/{pk}/timing/")["marks_ms"]["ac"] != before_ms
    press(page, "z")
    expect(page.locator("#desk")).to_be_visible()
    press(page, "Enter")
    expect(page.locator(".tile .chip.done")).to_be_visible()
    review = api("GET", f"recordings/{pk}/review/")
    assert (review["state"], review["marks_ms"]["ac"]) == ("approved", before_ms)
