from dataclasses import replace

import pytest

from analysis.simulate import make_subject, simulate, write_csv
from tests.cast import work_off_jobs


@pytest.fixture
def upload(study, owner, tmp_path):
    def uploaded(code, seed, roles=("ecg", "scg", "resp"), position="centre"):
        run = simulate(
            make_subject(4), protocol=[("rest", 60)], positions=[position], axes=["SCG_Z"], seed=seed
        )
        path = tmp_path / f"{seed}.csv"
        write_csv(replace(run.signals, channels=tuple(run.signals.with_role(*roles))), path)
        created = owner.upload(study, {path.name: path.read_bytes()}, subject=code, simulated=True).json()
        work_off_jobs()
        return owner.get(f"recordings/{created['id']}/placement/").json()

    return uploaded


def test_a_trained_subjects_later_recordings_are_classified_and_no_one_elses(study, upload, train):
    upload("A", 0)
    upload("B", 1, roles=("ecg", "scg"))
    model = train("lung", activate=True, bins=20)
    assert "with 20 adaptive bins, on held-out stretches of 1 subject." in model["message"]
    assert [row["bins"] for row in model["evaluation"]["table"]] == [16, 20, 32, 64, 128, 256, 512, 1024]
    assert "(B) has no respiration channel" in model["evaluation"]["left_out"][0]

    checked = upload("A", 2)
    assert (checked["decision"], checked["findings"][0]["acceptable"]) == ("none", None)
    assert checked["findings"][0]["details"]["agreement"] > 0.65
    (alone,) = upload("A", 3, roles=("scg",))["findings"]
    assert "no respiration signal" in alone["text"]
    assert min(alone["details"]["phases"][phase]["events"] for phase in ("high", "low")) > 10
    assert "for another sensor" in upload("A", 4, position="left")["findings"][0]["text"]
    assert "no lung-volume classifier for B" in upload("B", 5)["findings"][0]["text"]
    study.trained_models.update(imported=True)
    assert "its subjects are another study's" in upload("A", 6)["findings"][0]["text"]


def test_training_without_respiration_says_so(upload, train):
    upload("A", 0, roles=("ecg", "scg"))
    model = train("lung")
    assert model["status"] == "failed"
    assert "(A) has no respiration channel" in model["message"]
