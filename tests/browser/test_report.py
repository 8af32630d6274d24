import os
import re

from playwright.sync_api import expect

from benchmarks.report import seed
from tests.browser.conftest import screenshot


def test_the_report_shows_prints_and_leads_to_a_beat(server, study_id, join, tmp_path):
    campaign_id = seed(server, study_id)
    page = join("analyst")
    page.goto(f"/campaigns/{campaign_id}/report/")
    expect(page.locator("#cautions")).to_contain_text("Simulated raters (10 of 10)")
    expect(page.locator("#methods")).to_contain_text("seed 7")
    expect(page.locator("figure svg")).to_have_count(14)
    page.get_by_label("Per activity").select_option("Quality")
    expect(page.get_by_role("img", name="walking: Raters' score against Quality")).to_be_visible()
    screenshot(page, "report")

    page.emulate_media(media="print")
    expect(page.get_by_role("button", name="Print")).to_be_hidden()
    page.pdf(path=f"{os.environ.get('SCGWEB_SCREENSHOTS', tmp_path)}/report.pdf", format="A4")
    page.emulate_media(media="screen")

    # The simulated rows have no waveform to show.
    page.route("**/beats/*/", lambda route: route.fulfill(body="A beat"))
    page.locator("figure svg").first.click()
    expect(page).to_have_url(re.compile(rf"/campaigns/{campaign_id}/beats/\d+/$"))
