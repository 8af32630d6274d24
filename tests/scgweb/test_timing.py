import math

import numpy as np
import pytest

from tests.cast import work_off_jobs


def beats_of(owner, recording):
    return owner.get(f"{recording}beats/").json()["results"]


def moments_s(beats, mark):
    return np.array([beat["time_s"] + beat[mark] / 1000 for beat in beats if beat[mark] is not None])


def test_an_experts_mark_is_followed_and_stays_on_its_wave_without_the_ecg(study, owner, recording):
    owner.patch(f"studies/{study.pk}/", {"polarity": "upright"})
    owner.post(f"{recording}runs/")
    work_off_jobs()
    proposed = owner.get(f"{recording}timing/").json()["proposed_ms"]
    before = owner.get(f"{recording}timing/").json()["percentiles"]["ao_ms"][2]
    marks = {"mc_ms": None, "im_ms": None, "ao_ms": proposed["ao"] + 40, "ac_ms": proposed["ac"]}
    assert owner.put(f"{recording}marks/", {**marks, "ac_ms": 10}).status_code == 400
    assert owner.put(f"{recording}marks/", marks).status_code == 202
    work_off_jobs()
    timing = owner.get(f"{recording}timing/").json()
    assert timing["percentiles"]["ao_ms"][2] == pytest.approx(before + 40, abs=4)
    assert (timing["marked_by"], timing["percentiles"]["ivct_ms"]) == ("owner", None)
    with_ecg_s = moments_s(beats_of(owner, recording), "ao_ms")

    owner.post(f"{recording}runs/", {"use_ecg": False})
    work_off_jobs()
    assert owner.get(recording).json()["run"]["summary"]["ecg"] is None
    without_s = moments_s(beats_of(owner, recording), "ao_ms")
    assert np.median(np.abs(without_s[:, None] - with_ecg_s).min(axis=1)) < 0.005

    owner.delete(f"{recording}marks/")
    work_off_jobs()
    assert owner.get(f"{recording}timing/").json()["marked_by"] is None


def test_a_rejected_beat_keeps_its_row_and_an_added_one_snaps_to_r(owner, recording):
    before = beats_of(owner, recording)
    edit = {"recording": owner.get(recording).json()["id"], "time_s": before[10]["time_s"] + 0.03}
    assert "already a beat" in owner.post("beat-edits/", {**edit, "kind": "add"}).json()["detail"]
    owner.post("beat-edits/", {**edit, "kind": "reject"})
    work_off_jobs()
    rejected, following = beats_of(owner, recording)[10:12]
    assert (rejected["reason"], rejected["usable"], rejected["ao_ms"]) == ("rejected", False, None)
    assert following["rr_ms"] == pytest.approx(before[10]["rr_ms"] + before[11]["rr_ms"])
    owner.post("beat-edits/", {**edit, "kind": "add"})
    work_off_jobs()
    found = [beat for beat in beats_of(owner, recording) if beat["reason"] != "rejected"]
    assert found[10]["time_s"] == pytest.approx(before[10]["time_s"], abs=0.002)
    for each in owner.get("beat-edits/").json()["results"]:
        owner.delete(f"beat-edits/{each['id']}/")
    work_off_jobs()
    assert beats_of(owner, recording) == before


def test_hrv_is_given_per_span_and_empty_where_too_short(owner, recording, simulation):
    owner.post(
        "spans/", {"recording": owner.get(recording).json()["id"], "start_s": 0, "end_s": 30, "label": "rest"}
    )
    _, rest = owner.get(f"{recording}hrv/").json()["rows"]
    r_s = simulation.truth.r_s
    assert rest["heart_rate_bpm"] == pytest.approx(60 / np.diff(r_s[r_s < 30]).mean(), abs=1)
    assert (rest["label"], rest["vlf_ms2"], rest["lf_ms2"]) == ("rest", None, None)


def test_the_hmm_is_compared_with_the_ecg(owner, recording):
    hmm = owner.get(f"{recording}hmm/").json()
    assert hmm["f1"] > 0.8
    assert len(hmm["found_rr_ms"]) == len(hmm["reference_rr_ms"]) > 20


def test_a_failing_stage_takes_nothing_else_down(owner, recording, monkeypatch):
    monkeypatch.setattr("scgweb.pipeline.stages.timing.run_stage", math.sqrt)
    owner.post(f"{recording}runs/", {"rule": "largest"})
    work_off_jobs()
    described = owner.get(recording).json()
    assert (described["status"], described["stages"]["timing"], described["stages"]["hmm"]) == (
        "ready",
        "failed",
        "done",
    )
    assert "Try again" in owner.get(f"/{recording}timing/").text
