from playwright.sync_api import expect

from tests.browser.conftest import screenshot


def test_a_bare_matrix_is_previewed_and_mapped(join, corpus):
    page = join("analyst")
    page.locator("input[type=file]").first.set_input_files(corpus / "icg/bare-matrix.mat")
    page.get_by_role("button", name="Import and analyse").click()
    expect(page.locator(".sparkline")).to_have_count(2, timeout=180_000)
    screenshot(page, "needs-input")
    page.get_by_label("Sampling rate (Hz)").fill("1000")
    page.get_by_label("role of").nth(0).select_option("ecg")
    page.get_by_label("inverted of").nth(0).check()
    page.get_by_label("role of").nth(1).select_option("icg")
    page.get_by_role("button", name="Save and analyse").click()
    expect(page.get_by_text("There is no SCG channel, so")).to_be_visible()
    expect(page.locator("#trend .point").first).to_be_visible()
    screenshot(page, "no-scg")


def test_a_folder_is_previewed_before_it_is_imported(join, corpus):
    page = join("analyst")
    page.locator("input[webkitdirectory]").set_input_files(corpus / "formats/acq")
    expect(page.get_by_label("Subject code")).to_have_count(7)
    expect(page.get_by_text("Left out, as they are not recordings")).to_contain_text("LICENSE")
    screenshot(page, "batch")
    for row in (0, 1, 2, 3, 4, 6):
        page.get_by_label("Import", exact=True).nth(row).uncheck()
    page.get_by_role("button", name="Import and analyse").click()
    page.get_by_text("to add as activity spans").click()
    page.get_by_role("button", name="Add all").click()
    expect(page.locator("#spans .tag").first).to_be_visible()


def test_files_chosen_before_the_script_has_loaded_are_taken(join, simulated_csv):
    page = join("analyst")
    held = []
    page.route("**/study/recordings.js", lambda route: held.append(route))
    page.reload(wait_until="commit")
    page.locator("input[type=file]").first.set_input_files(simulated_csv)
    while not held:
        page.wait_for_timeout(50)
    held[0].continue_()
    expect(page.get_by_label("Subject code")).to_have_value("simulated")
