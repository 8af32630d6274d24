import pytest

from annotations.campaigns import making
from annotations.campaigns.simulated import add_simulated_raters
from annotations.models import Annotation, FinalAnswer, Item
from benchmarks.report import simulated_campaign


def report(person, campaign):
    response = person.get(f"campaigns/{campaign.pk}/agreement/")
    assert response.status_code == 200
    return response.json()


def test_the_report_finds_what_was_simulated(study, analyst):
    campaign = simulated_campaign(study.pk, beats=200, raters=3, subjects=12)
    found = report(analyst, campaign)
    lenient, ao = found["score"]["raters"][0], found["marks"]["ao"]
    assert lenient["bias"]["low"] < lenient["bias"]["value"] < lenient["bias"]["high"]
    assert lenient["bias"]["value"] == pytest.approx(0.1, abs=0.02)
    assert lenient["repeatability"]["value"] == pytest.approx(1.96 * 0.08 * 2**0.5, abs=0.08)
    assert ao["references"][0]["bias_ms"]["value"] == pytest.approx(4, abs=0.7)
    assert ao["between_raters"]["limits_ms"][1]["value"] == pytest.approx(1.96 * 3 * 2**0.5, abs=0.8)
    assert ao["between_raters"]["bias_ms"]["value"] is None
    assert [fit["beats"] for fit in found["score"]["automatic"][0]["by_activity"]] == [50] * 4
    for words in ("Simulated raters (3 of 3)", "Simulated recordings", "seed 7", "by subject", "simulated-1"):
        assert words in found["methods"]
    assert report(analyst, campaign) == found


def test_imported_labels_are_credited_and_final_answers_count(study, analyst):
    campaign = simulated_campaign(study.pk, beats=20, raters=2, subjects=2)
    campaign.raters.update(kind="imported", source="Valve Lab, 2019")
    FinalAnswer.objects.create(beat=campaign.beats.first(), score=0.01)
    found = report(analyst, campaign)
    assert "Valve Lab, 2019" in found["methods"]
    assert "Simulated raters" not in found["methods"]
    assert "For 1 beat, an adjudicator's answer" in found["methods"]
    assert found["score"]["consensus"][0] == 0.01
    assert found["marks"]["ao"]["between_raters"]["bias_ms"]["value"] is not None


def test_each_beat_may_have_only_some_raters(study, analyst):
    campaign = simulated_campaign(study.pk, beats=90, raters=3, subjects=6)
    for turn, rater in enumerate(campaign.raters.all()):
        Item.objects.filter(rater=rater, beat__stored_row__in=range(turn, 90, 3)).delete()
    found = report(analyst, campaign)
    assert 0.6 < found["score"]["between_raters"]["icc"]["value"] < 0.9
    assert None not in found["marks"]["ac"]["between_raters"]["second_ms"]
    assert "(2 per beat)" in found["methods"]


@pytest.mark.parametrize("beats", [0, 8])
def test_no_ratings(study, analyst, beats):
    found = report(analyst, simulated_campaign(study.pk, beats=beats, raters=0, subjects=1))
    assert "No beat has been rated yet." in found["cautions"]


def test_one_rater_of_one_subject_without_automatic_values(study, analyst):
    campaign = simulated_campaign(study.pk, beats=20, raters=1, subjects=1)
    campaign.beats.update(machine={})
    found = report(analyst, campaign)
    assert "two raters" in found["score"]["between_raters"]["note"]
    assert "Needs at least" in found["marks"]["ao"]["references"][1]["note"]
    assert any("no confidence intervals" in caution for caution in found["cautions"])
    assert "ICC" not in found["methods"]


def test_constant_scores(study, analyst):
    campaign = simulated_campaign(study.pk, beats=20, raters=2, subjects=5)
    Annotation.objects.update(score=0.7)
    score = report(analyst, campaign)["score"]
    assert score["between_raters"]["icc"]["value"] is None
    assert "vary too little" in score["between_raters"]["note"]
    assert "same for every beat" in score["automatic"][0]["overall"]["note"]


def test_only_the_team_sees_the_report(study, annotator, outsider):
    campaign = simulated_campaign(study.pk, beats=8, raters=1, subjects=1)
    for person in (annotator, outsider):
        for path in (f"campaigns/{campaign.pk}/agreement/", f"/campaigns/{campaign.pk}/report/"):
            assert person.get(path).status_code in (403, 404)


def test_a_campaign_drawn_from_an_analysed_recording(study, analyst, recording):
    campaign = making.create(study, name="Drawn", beats=20, raters=[])
    add_simulated_raters(campaign, 3)
    found = report(analyst, campaign)
    assert found["counts"]["ratings"] == 60
    assert found["marks"]["ao"]["references"][0]["mean_error_ms"]["value"] < 20
    assert campaign.beats.first().machine["code_version"] in found["methods"]
    beat_page = f"/campaigns/{campaign.pk}/beats/{found['beats']['id'][0]}/"
    assert analyst.get(beat_page).status_code == 200


def test_the_report_opens_with_its_conclusion_and_follows_a_corrected_rate(study, analyst):
    campaign = simulated_campaign(study.pk, beats=200, raters=3, subjects=12)
    Item.objects.filter(beat__in=campaign.beats.all()[:7]).delete()
    before = report(analyst, campaign)
    _, ao, _ = before["conclusions"]
    assert (ao["label"], ao["figures"]["verdict"]) == ("AO", "worse")  # It was simulated 4 ms late.
    assert ao["left_out"] == [{"beats": 7, "why": "Not rated yet."}]
    campaign.beats.update(time_scale=2)
    bias_ms = [
        each["marks"]["ao"]["references"][0]["bias_ms"]["value"]
        for each in (before, report(analyst, campaign))
    ]
    assert bias_ms[1] == pytest.approx(2 * bias_ms[0])
