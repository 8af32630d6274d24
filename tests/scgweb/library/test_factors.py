import csv
import io

import numpy as np
import pytest

from analysis.sgfe import weights
from annotations.campaigns.simulated import add_simulated_raters
from annotations.models import Campaign
from scgweb.recordings.models import Job
from tests.cast import body, work_off_jobs
from tests.scgweb.library.conftest import write_position_files


@pytest.fixture
def position_files(tmp_path):
    """Only two sensors, since each takes seconds to encode."""
    return write_position_files(tmp_path, ["centre", "left"])


def test_the_first_upload_gets_factors_but_no_estimate(study, owner, analysed, corpus):
    files = {f"CP-58.{end}": (corpus / f"valve/CP-58.{end}").read_bytes() for end in ("hea", "dat")}
    path = f"recordings/{analysed(files)['id']}/"
    assert Job.objects.get(state="queued").queue == "slow"
    work_off_jobs(sgfe=True)
    described = owner.get(f"{path}factors/").json()
    assert (described["state"], described["estimated"]) == ("done", False)
    assert "no active maps" in described["estimates_note"]
    rows = list(csv.DictReader(io.StringIO(body(owner.get(f"{path}factors.csv")).decode())))
    assert len(rows) == owner.get(path).json()["run"]["summary"]["beats"]
    assert sum(row["factor_1"] != "" for row in rows) == described["encoded"] > 500
    assert len(owner.get(f"studies/{study.pk}/factors/").json()["groups"]) == 1
    assert owner.get(f"studies/{study.pk}/factors/", {"simulated": True}).json()["groups"] == []


def test_too_few_beats_skip_the_stage_with_the_reason(owner, analysed, simulated_csv):
    short = b"".join(simulated_csv.read_bytes().splitlines(keepends=True)[:2000])
    path = f"recordings/{analysed({'short.csv': short})['id']}/"
    work_off_jobs(sgfe=True)
    described = owner.get(path).json()
    assert (described["status"], described["stages"]["sgfe"]) == ("ready", "skipped")
    assert "beats" in described["stage_messages"]["sgfe"]


def test_maps_give_estimates_only_for_their_position_and_their_sgfe(study, owner, positions, train):
    path = f"recordings/{positions[0]}/"

    def analysed_again(**mapping):
        owner.put(f"{path}mapping/", mapping)
        work_off_jobs(sgfe=True)
        return owner.get(f"{path}factors/").json()

    work_off_jobs(sgfe=True)
    campaign = owner.post("campaigns/", {"study": study.pk, "name": "C", "beats": 240}).json()["id"]
    add_simulated_raters(Campaign.objects.get(), 2)
    assert (
        train("maps", campaign=campaign)["evaluation"]["positions"]
        == train("maps", activate=True)["evaluation"]["positions"]
    )

    trend = analysed_again()["trend"]
    estimated, reference = (np.array(trend[name], dtype=float) for name in ("sgfe_ao_ms", "icg_b_avg_ms"))
    assert np.nanmedian(np.abs(estimated - reference)) < 25
    assert "SGFE estimate of AO" in owner.get(f"campaigns/{campaign}/agreement/").text

    sensors = [each["name"] for each in owner.get(path).json()["channels"] if each["role"] == "scg"]
    elsewhere = {name: {"role": "other"} for name in sensors[1:]} | {sensors[0]: {"position": "apex"}}
    assert "no map for the position apex" in analysed_again(channels=elsewhere)["estimates_note"]

    tuned = train("sgfe", activate=True, max_epochs=1)
    assert len(tuned["evaluation"]["history"]["train_loss"]) >= 1
    described = analysed_again(channels=elsewhere)
    assert (described["model"], described["estimated"]) == ("sgfe v1 (simulated)", False)
    assert "another model" in described["estimates_note"]


def test_maps_of_the_first_base_model_keep_it_in_use_until_they_are_dropped(owner, positions, train):
    def analysed_again():
        owner.post(f"recordings/{positions[0]}/runs/")
        work_off_jobs(sgfe=True)
        return owner.get(f"recordings/{positions[0]}/factors/").json()

    with pytest.MonkeyPatch.context() as as_released:
        as_released.setattr(weights, "base_weights", weights.first_base_weights)
        work_off_jobs(sgfe=True)
        maps = train("maps", activate=True)
    kept = analysed_again()
    assert (kept["model"], kept["estimated"], kept["space"]) == (weights.FIRST_BASE_NAME, True, None)
    owner.patch(f"models/{maps['id']}/", {"active": False})
    assert analysed_again()["model"] == weights.BASE_NAME
