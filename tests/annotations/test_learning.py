from statistics import median

import pytest

from analysis.simulate import make_subject, simulate, write_csv
from annotations.models import Annotation
from scgweb.recordings.models import Beat, Recording
from tests.annotations.test_label_import import send_labels
from tests.cast import work_off_jobs


@pytest.fixture
def campaign(study, owner, analysed, tmp_path):
    """The API path of scores by a simulated rater who is stricter than the machine."""
    for seed in range(3):
        protocol = [("rest", 14.0), ("walking", 8.0)]
        write_csv(simulate(make_subject(seed), protocol=protocol, fs_hz=250).signals, tmp_path / "s.csv")
        analysed({f"s{seed}.csv": (tmp_path / "s.csv").read_bytes()}, subject=f"S{seed}", simulated=True)
    beats = Beat.objects.filter(quality__isnull=False).values_list("run__recording", "time_s", "quality")
    rows = "".join(f"{recording},{time_s},{quality**3}\n" for recording, time_s, quality in beats)
    answer = send_labels(owner, study, f"recording_id,time_s,score\n{rows}").json()
    return f"campaigns/{answer['campaign']}/"


def runs():
    work_off_jobs()
    return [recording.run for recording in Recording.objects.order_by("id")]


def test_an_adopted_cutoff_keeps_the_beats_it_promised(study, owner, analyst, campaign):
    assert "there are" in owner.get(f"{campaign}cutoff/", {"threshold": 0}).json()["message"]
    middling = median(Annotation.objects.values_list("score", flat=True))
    roc = analyst.get(f"{campaign}cutoff/", {"threshold": middling}).json()["roc"]
    adoption = {"cutoff": roc["suggested"], "analyse_again": True}
    assert analyst.post(f"{campaign}cutoff/", adoption).status_code == 403
    assert owner.post(f"{campaign}cutoff/", adoption).json()["analysing"] == 3
    assert sum(run.summary["usable"] for run in runs()) == roc["kept"][roc["cutoffs"].index(roc["suggested"])]
    assert "simulated" in owner.get(f"studies/{study.pk}/").json()["cutoff_source"]

    first = Recording.objects.order_by("id").first()

    def cutoff_after(**options):
        owner.post(f"recordings/{first.pk}/runs/", options, "json")
        return runs()[0].summary["cutoff"]

    assert cutoff_after(cutoff=0.3) == 0.3
    assert cutoff_after(cutoff=None) == roc["suggested"]
    Recording.objects.update(simulated=False)
    assert cutoff_after() == 0.5
    owner.patch(f"studies/{study.pk}/", {"cutoff": 0.6}, "json")
    assert cutoff_after() == 0.6


def test_a_fit_is_adopted_and_dropped_and_spares_real_recordings(study, owner, analyst, campaign):
    fit = owner.post(f"{campaign}fits/").json()
    assert fit["evaluation"]["held_out"]["rmse"] < fit["evaluation"]["unfitted"]["rmse"]
    owner.post(f"{campaign}cutoff/", {"cutoff": 0.8})
    path = f"{campaign}fits/{fit['id']}/"
    assert analyst.patch(path, {"active": True}).status_code == 403
    owner.patch(path, {"active": True, "analyse_again": True})
    real = Recording.objects.order_by("id").last()
    Recording.objects.filter(pk=real.pk).update(simulated=False)
    fitted, _, spared = runs()
    assert (fitted.model_versions["quality"], fitted.summary["cutoff"]) == ("quality v1 (simulated)", 0.5)
    assert "quality" not in spared.model_versions
    for beat in fitted.beats.filter(quality__isnull=False):
        assert beat.quality == pytest.approx(beat.base_quality**3, abs=0.15)
        assert beat.usable == (beat.quality >= 0.5)
    owner.patch(path, {"active": False, "analyse_again": True})
    assert all(beat.quality == beat.base_quality for beat in runs()[0].beats.all())
