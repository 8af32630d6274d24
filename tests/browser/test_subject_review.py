import pytest
from playwright.sync_api import expect

from tests.browser.conftest import axe_violations, screenshot, until_marked


def test_one_drag_reaches_the_whole_subject_and_one_key_approves_it(join, api, study_id, corpus):
    headers = sorted((corpus / "exercise").glob("S04-*.hea"))
    ids = [api.upload(study_id, [each, each.with_suffix(".dat")], "S04") for each in headers]
    for pk in ids:
        api.settled(pk, every_stage=True)
    before = [api("GET", f"recordings/{pk}/timing/")["marks_ms"]["ac"] for pk in ids]
    page = join("analyst")
    page.goto(f"/studies/{study_id}/review/#{ids[0]}")
    handle = page.locator("#stack [data-point=ac][data-row='0']")
    handle.scroll_into_view_if_needed()
    box = handle.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2 + 30, box["y"], steps=3)
    page.mouse.up()
    expect(page.locator("#stack").get_by_text("carried, unsaved")).to_have_count(len(ids) - 1)
    expect(page.locator("#about")).to_contain_text("unsaved")
    assert not axe_violations(page)
    screenshot(page, "review-subject")

    page.reload()
    expect(page.locator("#stack").get_by_text("unsaved")).to_have_count(len(ids))
    page.keyboard.press("Shift+Enter")
    expect(page.get_by_text("Nothing awaits review")).to_be_visible()
    for pk, was_ms in zip(ids, before, strict=True):
        until_marked(api, pk)
        review, timing = api("GET", f"recordings/{pk}/review/"), api("GET", f"recordings/{pk}/timing/")
        assert (review["state"], timing["sources"]["ac"]) == (
            "approved",
            "person" if pk == ids[0] else "carried",
        )
        assert timing["marks_ms"]["ac"] == pytest.approx(was_ms + 20, abs=8)

    page.keyboard.press("z")
    expect(page.locator("#count")).to_have_text(f"0 of {len(ids)} reviewed")
    page.get_by_label("Which way up this subject's SCG is").select_option("inverted")
    expect(page.locator("#subject-polarity")).to_contain_text("Inverted, as a person set it")

    page.goto(f"/subjects/{api('GET', 'subjects/', params={'study': study_id})['results'][0]['id']}/")
    expect(page.locator("#beats .wave")).to_have_count(len(ids))
    screenshot(page, "subject-beats")
