import csv
import os
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import expect

from tests.browser.conftest import screenshot

EXAMPLE = Path(__file__).parents[2] / "examples" / "analyse_recording.py"


def run_example(api, study_id, *arguments):
    command = [sys.executable, EXAMPLE, f"--url={api.url}", f"--study={study_id}", *arguments]
    environment = {**os.environ, "SCGWEB_TOKEN": api.token}
    return subprocess.run(command, env=environment, capture_output=True, text=True)


def test_the_example_downloads_beats_or_says_why_not(api, study_id, simulated_csv, tmp_path):
    options = ("--subject=S1", "--simulated", f"--out={tmp_path / 'beats.csv'}")
    done = run_example(api, study_id, *options, simulated_csv)
    assert done.returncode == 0, done.stderr
    beats = list(csv.DictReader((tmp_path / "beats.csv").read_text().splitlines()))
    assert len(beats) > 30
    assert any(beat["ao_ms"] for beat in beats)
    (tmp_path / "notes.csv").write_text("no samples here")
    assert "not analysed" in run_example(api, study_id, *options, tmp_path / "notes.csv").stderr


def test_labels_are_imported_and_learnt_from(api, study_id, join, corpus, tmp_path):
    rows = ["recording,time_s,score"]
    for name in ("CP-58", "CP-06", "UP-07"):
        recording = api.upload(study_id, [corpus / f"valve/{name}.{end}" for end in ("hea", "dat")], name)
        api.settled(recording)
        beats = api("GET", f"recordings/{recording}/beats/")["results"][-90::2]
        rows += [f"{name},{beat['time_s']},{beat['quality'] ** 2}" for beat in beats]
    (tmp_path / "scores.csv").write_text("\n".join(rows))
    page = join("owner")
    page.goto(f"/studies/{study_id}/campaigns/")
    page.get_by_text("Import existing labels").click()
    page.get_by_label("Credit to their source").fill("Yang et al. 2021")
    page.get_by_label("File of labels").set_input_files(corpus / "valve/CP-58.ao")
    expect(page.get_by_label("Labelled recording")).not_to_have_value("")
    page.get_by_role("button", name="Import labels").click()
    expect(page.get_by_text("Labels imported: 5")).to_be_visible()
    screenshot(page, "label-import")
    page.get_by_label("File of labels").set_input_files(tmp_path / "scores.csv")
    page.get_by_label("Credit to their source").fill("Computed by this test")
    page.get_by_label("Rater, if the file has none").fill("Simulated rater")
    page.get_by_role("button", name="Import labels").click()
    expect(page.get_by_text(f"Labels imported: {len(rows) - 1}.")).to_be_visible()
    page.get_by_role("link", name="Open the campaign").click()
    page.get_by_role("link", name="Learning").click()
    expect(page.get_by_text("Suggested cutoff")).to_be_visible()
    page.get_by_role("button", name="Fit to this campaign's scores").click()
    screenshot(page, "learning")
    expect(page.get_by_text("Mean error, held out")).to_be_visible()
    expect(page.get_by_text("Suggested cutoff")).to_be_visible()
    page.get_by_role("button", name="Adopt", exact=True).click()
    expect(page.get_by_role("button", name="Drop")).to_be_visible()
    page.get_by_role("button", name="Adopt this cutoff").click()
    expect(page.get_by_text("learnt from simulated data")).to_be_visible()
    expect(page.get_by_text("Suggested cutoff")).to_be_visible()
    screenshot(page, "learning-adopted")
    page.get_by_role("button", name="Use the default").click()
    expect(page.get_by_text("uses the default cutoff")).to_be_visible()
