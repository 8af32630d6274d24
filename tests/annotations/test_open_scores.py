import pytest

from annotations.models import OpenScore
from tests.cast import work_off_jobs


@pytest.fixture
def beat_s(owner, recording):
    return owner.get(f"{recording}beat/", {"time_s": 10}).json()["time_s"]


def test_scores_are_per_user_and_survive_analysing_again(owner, analyst, recording, beat_s):
    owner.put(f"{recording}scores/", {"time_s": beat_s, "score": 0.9, "ao_ms": 80, "ac_ms": 380})
    analyst.put(f"{recording}scores/", {"time_s": beat_s + 0.02, "score": 0})
    owner.post(f"{recording}runs/", {"cutoff": 0.9})
    work_off_jobs()
    scores = owner.get(f"{recording}scores/").json()
    assert [(row["user"], row["score"], row["ao_ms"]) for row in scores] == [
        ("owner", 0.9, 80),
        ("analyst", 0, None),
    ]
    assert all(row["machine"]["time_s"] == beat_s and row["machine"]["sqi"] > 0 for row in scores)


@pytest.mark.parametrize(
    "values",
    [{"score": 1.01}, {"score": -0.1}, {"score": "nan"}, {"score": True}, {"ao_ms": 300, "ac_ms": 100}, {}],
)
def test_impossible_values_are_refused(owner, recording, values):
    assert owner.put(f"{recording}scores/", {"time_s": 10, **values}).status_code == 400
    assert not OpenScore.objects.exists()


def test_edits_are_revisions_and_never_overwrite_unseen_work(owner, recording):
    def put(score, edit_id, **guards):
        values = {"time_s": 10, "score": score, "edit_id": edit_id, "base_revision": 0, **guards}
        return owner.put(f"{recording}scores/", values).status_code

    assert put(0.1, "a") == put(0.1, "a") == 200
    assert put(0.2, "b", follows=["a"]) == 200
    assert put(0.1, "a") == 200
    assert put(0.3, "other tab") == 409
    assert put(0.3, "other tab", base_revision=2) == 200
    assert owner.delete(f"{recording}scores/?time_s=10").status_code == 204
    assert owner.get(f"{recording}scores/").json() == []
    assert put(0.4, "anew") == 200
    assert [row.score for row in OpenScore.objects.order_by("revision")] == [0.1, 0.2, 0.3, 0.3, 0.4]


def test_work_is_not_saved_under_whoever_logged_in_later(owner, analyst, recording):
    response = analyst.put(f"{recording}scores/?as_user={owner.user.pk}", {"time_s": 10, "score": 1})
    assert response.status_code == 401


def test_a_score_belongs_to_the_channel_that_was_in_view(owner, recording):
    def listed():
        return {
            row["channel"]: (row["score"], bool(row["machine"]))
            for row in owner.get(f"{recording}scores/").json()
        }

    time_s = owner.get(f"{recording}beats/").json()["results"][5]["time_s"]
    owner.put(f"{recording}scores/", {"time_s": time_s, "score": 0.9})
    owner.post(f"{recording}runs/", {"scg": "SCG_CENTRE_X"})
    work_off_jobs()
    owner.put(f"{recording}scores/", {"time_s": time_s, "score": 0.2})
    assert listed() == {"SCG_CENTRE_Z": (0.9, False), "SCG_CENTRE_X": (0.2, True)}
    owner.put(f"{recording}scores/", {"time_s": time_s, "score": 0.8, "channel": "SCG_CENTRE_Z"})
    owner.delete(f"{recording}scores/?time_s={time_s}")
    assert listed() == {"SCG_CENTRE_Z": (0.8, False)}
