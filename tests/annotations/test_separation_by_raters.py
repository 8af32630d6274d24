from annotations.models import Annotation, Campaign, Item
from scgweb.recordings.models import Recording

FROZEN = {"machine": {}, "sample_ms": 4, "from_r": True, "stored_row": 0, "time_s": 1}


def test_people_are_not_pooled_with_simulated_raters(study, owner, annotator):
    campaign = Campaign.objects.create(study=study, name="Scores", collect=["score"])
    route = f"campaigns/{campaign.pk}/separation/"
    assert "No one has scored" in owner.get(route).json()["missing"]
    assert annotator.get(route).status_code == 404

    for code in "ABCD":
        recording = Recording.objects.create(session=study.subjects.create(code=code).sessions.create())
        for activity in ("rest", "walking"):
            campaign.beats.create(recording=recording, activity=activity, **FROZEN)

    def rate(name, kind, scores):
        rater = campaign.raters.create(name=name, kind=kind)
        for beat in campaign.beats.all():
            item = Item.objects.create(rater=rater, beat=beat, position=0)
            Annotation.objects.create(item=item, score=scores[beat.activity])
        return owner.get(route).json()

    answer = rate("Simulated", "simulated", {"rest": 0.5, "walking": 0.5})
    assert (answer["simulated_raters"], answer["curve"]["statistic"]) == (True, [0])
    rate("One", "imported", {"rest": 0.9, "walking": 0.2})
    answer = rate("Two", "imported", {"rest": 0.8, "walking": 0.4})
    assert (answer["simulated_raters"], answer["simulated_raters_left_out"]) == (False, 1)
    assert answer["curve"]["statistic"] == [4, 4]
