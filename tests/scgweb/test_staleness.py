"""Only what is stale runs again, and a run says why."""

from datetime import timedelta

import pytest
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.utils import timezone

from analysis.table import COLUMNS
from scgweb.recordings.fingerprints import changed, fingerprint
from scgweb.recordings.models import Run, Stage
from tests.cast import body, work_off_jobs


@pytest.fixture
def upload(study, owner, corpus):
    def upload_one(person, index, subject="S"):
        header = sorted((corpus / "exercise").glob(f"{person}-*.hea"))[index]
        files = {path.name: path.read_bytes() for path in (header, header.with_suffix(".dat"))}
        return f"recordings/{owner.upload(study, files, subject=subject).json()['id']}/"

    return upload_one


def run_of(owner, recording):
    return owner.get(recording).json()["run"]


def table_of(owner, recording):
    return body(owner.get(f"{recording}beats.csv"))


def test_a_fingerprint_names_what_changed():
    kept = fingerprint(cutoff=0.5, models={"a": 1, "b": 2}, others=[1])
    assert changed(kept, fingerprint(cutoff=0.5, models={"b": 2, "a": 1})) == []
    assert changed(kept, fingerprint(cutoff=0.6, models={"a": 1, "b": 2}, new=None)) == ["cutoff", "new"]
    assert changed(None, fingerprint(cutoff=0.5)) == ["cutoff"]


@pytest.mark.parametrize(
    ("options", "reused"),
    [
        ({}, ["beats", "quality", "waves", "timing", "hmm"]),
        ({"rule": "largest"}, ["beats", "quality", "waves", "hmm"]),
        ({"cutoff": 0.9}, ["hmm"]),
        ({"use_ecg": False}, []),
    ],
)
def test_a_run_that_reuses_stages_equals_one_that_does_not(owner, recording, options, reused):
    owner.post(f"{recording}runs/", options)
    work_off_jobs()
    run, table = run_of(owner, recording), table_of(owner, recording)
    assert run["summary"].pop("reused_stages") == reused
    Stage.objects.update(fingerprint="")
    owner.post(f"{recording}runs/")
    work_off_jobs()
    anew = run_of(owner, recording)
    assert anew["summary"].pop("reused_stages") == []
    assert (anew["summary"], anew["model_versions"]) == (run["summary"], run["model_versions"])
    assert table_of(owner, recording) == table and table.startswith(",".join(COLUMNS).encode())


def test_pruning_keeps_the_files_that_a_later_run_shares(
    owner, recording, django_capture_on_commit_callbacks
):
    owner.post(f"{recording}runs/")
    work_off_jobs(sgfe=True)
    Run.objects.update(created_at=timezone.now() - timedelta(days=2))
    with django_capture_on_commit_callbacks(execute=True):
        call_command("prune_runs", days=1, confirm=True)
    names = Stage.objects.exclude(stored_as="").values_list("stored_as", flat=True)
    assert Run.objects.count() == 1 and len(names) > 3 and all(map(default_storage.exists, names))


def test_a_changed_polarity_is_shown_and_applied_in_one_step(study, owner, recording):
    route = f"studies/{study.pk}/outdated/"
    owner.patch(f"studies/{study.pk}/", {"polarity": "inverted"})
    work_off_jobs()
    assert Run.objects.count() == 1
    assert owner.get(route).json()["causes"] == ["the study's polarity changed"]
    for page in (
        recording,
        *(f"studies/{study.pk}/{tab}" for tab in ("", "settings/", "results/", "review/")),
    ):
        assert "polarity changed" in owner.get(f"/{page}").text
    owner.post(route)
    work_off_jobs()
    run = run_of(owner, recording)
    assert "polarity changed" in run["parameters"]["because"] and "waves" in run["summary"]["reused_stages"]
    assert owner.get(f"{recording}timing/").json()["polarity"]["inverted"]
    assert owner.get(route).json()["recordings"] == []


LEAVING = {
    "erased": lambda owner, each: owner.delete(f"{each}?confirm=true"),
    "moved": lambda owner, each: owner.patch(each, {"subject": "another"}),
    "excluded": lambda owner, each: owner.put(
        f"{each}review/", {"verdict": "excluded", "reason": "Not theirs"}
    ),
}


@pytest.mark.parametrize("way", LEAVING)
def test_recordings_that_leave_a_subject_lose_their_say(owner, upload, way):
    own = upload("S11", 5)
    work_off_jobs(sgfe=True)
    alone, space = table_of(owner, own), owner.get(f"{own}factors/").json()["space"]
    strangers = [upload("S14", index) for index in range(2)]
    work_off_jobs(sgfe=True)
    assert table_of(owner, own) != alone and owner.get(f"{own}factors/").json()["space"] != space
    for each in strangers:
        assert LEAVING[way](owner, each).status_code < 300
    work_off_jobs(sgfe=True)
    assert table_of(owner, own) == alone and owner.get(f"{own}factors/").json()["space"] == space
    assert "no longer counts" in run_of(owner, own)["parameters"]["because"]


def test_uploads_one_at_a_time_find_their_beats_once(owner, upload):
    recordings = []
    for index in range(7):
        recordings.append(upload("S14", index))
        work_off_jobs(sgfe=True)
    assert Stage.objects.filter(name="beats", took_s__isnull=False).count() == 7
    assert Stage.objects.filter(name="sgfe", took_s__isnull=False).count() <= 2 * 7
    assert len({owner.get(f"{each}factors/").json()["space"] for each in recordings}) == 1
