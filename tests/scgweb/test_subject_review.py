"""A subject is marked and approved as a whole, and an approval holds."""

import pytest

from scgweb.recordings.models import AverageMarks, Recording, Review
from tests.cast import work_off_jobs


@pytest.fixture
def upload(study, owner, corpus):
    def upload_one(person, index, subject="S"):
        header = sorted((corpus / "exercise").glob(f"{person}-*.hea"))[index]
        files = {path.name: path.read_bytes() for path in (header, header.with_suffix(".dat"))}
        return owner.upload(study, files, subject=subject).json()["id"]

    return upload_one


@pytest.fixture
def person(upload):
    ids = [upload("S14", index) for index in range(4)]
    work_off_jobs()
    return f"subjects/{Recording.objects.first().session.subject_id}/", ids


def timing_of(owner, pk):
    return owner.get(f"recordings/{pk}/timing/").json()


def review_of(owner, pk):
    return owner.get(f"recordings/{pk}/review/").json()


def test_a_mark_goes_where_its_preview_said_but_never_over_a_persons_or_an_approved_one(owner, person):
    subject, (source, free, approved, marked) = person
    owner.put(f"recordings/{approved}/review/", {"verdict": "approved"})
    owner.put(f"recordings/{marked}/marks/", {"ao_ms": 80})
    work_off_jobs()
    before = {
        each["id"]: each["beats"][0]["marks_ms"]
        for each in owner.get(f"{subject}marks/").json()["recordings"]
    }
    assert list(before) == [source, free, approved, marked]
    moved = {"recording": source, "ac_ms": before[source]["ac"] + 20}
    previews = {
        each["recording"]: each for each in owner.get(f"{subject}carried-marks/", moved).json()["beats"]
    }
    assert AverageMarks.objects.count() == 1
    assert [each["recording"] for each in owner.put(f"{subject}marks/", moved).json()] == [free]
    work_off_jobs()
    after = timing_of(owner, free)
    assert (
        after["marks_ms"]["ac"]
        == pytest.approx(previews[free]["marks_ms"]["ac"])
        == pytest.approx(before[free]["ac"] + 20, abs=5)
    )
    assert (after["sources"]["ac"], timing_of(owner, source)["sources"]["ac"]) == ("carried", "person")
    for pk in (approved, marked):
        assert timing_of(owner, pk)["marks_ms"]["ac"] == pytest.approx(before[pk]["ac"], abs=2)


def test_only_the_subjects_own_recording_and_marks_in_order_are_taken(owner, person, upload):
    subject, ids = person
    stranger = upload("S11", 0, subject="another")
    work_off_jobs()
    for sent in (
        {"recording": stranger, "ao_ms": 90},
        {"recording": ids[0]},
        {"recording": ids[0], "ao_ms": 400, "ac_ms": 300},
    ):
        assert owner.put(f"{subject}marks/", sent).status_code == 400
    assert not AverageMarks.objects.exists()


def test_a_subject_is_approved_whole_or_not_at_all(owner, analyst, person):
    subject, ids = person
    verdicts = [{"recording": pk, "verdict": "approved", "base_revision": 0} for pk in ids]
    verdicts[1] |= {"ac_ms": 380, "carried_from": ids[0]}
    analyst.put(f"recordings/{ids[-1]}/review/", {"verdict": "excluded", "reason": "Loose"})
    assert owner.put(f"{subject}review/", {"recordings": verdicts}).status_code == 409
    assert (Review.objects.count(), AverageMarks.objects.count()) == (1, 0)
    assert owner.put(f"{subject}review/", {"recordings": verdicts[:-1]}).status_code == 200
    work_off_jobs()
    assert [review_of(owner, pk)["state"] for pk in ids] == ["approved"] * 3 + ["excluded"]
    assert timing_of(owner, ids[1])["sources"]["ac"] == "carried"


def test_an_approval_holds_against_settings_and_uploads_and_the_dispute_is_shown(study, owner, upload):
    pk = upload("S11", 0)
    work_off_jobs()
    approved_ms = owner.put(f"recordings/{pk}/review/", {"verdict": "approved"}).json()["marks_ms"]
    owner.patch(f"studies/{study.pk}/", {"polarity": "inverted"})
    owner.post(f"studies/{study.pk}/outdated/")
    upload("S11", 1)
    work_off_jobs()
    timing, review = timing_of(owner, pk), review_of(owner, pk)
    assert {point: timing["marks_ms"][point] for point in approved_ms} == approved_ms
    assert (review["state"], review["disputed"], timing["sources"]["ao"]) == ("approved", ["ao"], "machine")
    assert "AO on another wave" in owner.get(f"/recordings/{pk}/").text
    assert "Review 2 recordings" in owner.get("/").text
    assert owner.put(f"recordings/{pk}/review/", {"verdict": "approved"}).json()["disputed"] == []


def test_approved_marks_guide_a_later_upload(owner, upload):
    first = upload("S14", 0)
    work_off_jobs()
    machine_ms, other_ms = (
        timing_of(owner, first)["waves"]["ac"][rank]["ms"] for rank in ("best", "runner_up")
    )
    owner.put(f"recordings/{first}/review/", {"verdict": "approved", "ac_ms": other_ms})
    guided, alone = upload("S14", 1), upload("S14", 2, subject="another")
    work_off_jobs()
    assert timing_of(owner, guided)["marks_ms"]["ac"] == pytest.approx(other_ms, abs=12)
    assert timing_of(owner, alone)["marks_ms"]["ac"] == pytest.approx(machine_ms, abs=12)


def test_undo_never_removes_another_persons_verdict(owner, analyst, recording):
    mine = owner.put(f"{recording}review/", {"verdict": "approved"}).json()["revision"]
    analyst.put(f"{recording}review/", {"verdict": "excluded", "reason": "Loose"})
    assert owner.delete(f"{recording}review/?base_revision={mine}").status_code == 409
    assert owner.get(f"{recording}review/").json()["state"] == "excluded"


def test_a_channel_named_by_a_number_can_be_approved(owner, analysed, simulated_csv):
    content = simulated_csv.read_bytes().replace(b"SCG_Z", b"2", 1)
    recording = f"recordings/{analysed({'a.csv': content})['id']}/"
    owner.post(f"{recording}runs/", {"scg": "2"})
    work_off_jobs()
    assert owner.put(f"{recording}review/", {"verdict": "approved"}).json()["state"] == "approved"


def test_the_next_step_is_a_lapsed_approval(owner, recording):
    owner.put(f"{recording}review/", {"verdict": "approved"})
    owner.put(f"{recording}marks/", {"ac_ms": 300})
    work_off_jobs()
    assert "Review 1 recording" in owner.get("/").text


def test_a_lapsed_approval_beside_a_standing_one_comes_to_rest(owner, person):
    _, (standing, lapsing, *_) = person
    other_ms = timing_of(owner, standing)["waves"]["ac"]["runner_up"]["ms"]
    owner.put(f"recordings/{lapsing}/review/", {"verdict": "approved"})
    owner.put(f"recordings/{standing}/review/", {"verdict": "approved", "ac_ms": other_ms})
    owner.put(f"recordings/{lapsing}/marks/", {"ao_ms": 60})
    work_off_jobs()
    assert review_of(owner, lapsing)["state"] == "lapsed"
    assert len(owner.get(f"recordings/{lapsing}/runs/").json()) <= 3
