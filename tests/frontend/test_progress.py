"""What the home page and the lists say of a study."""

import re

from scgweb.recordings.models import Recording
from tests.cast import work_off_jobs


def next_step(person):
    return re.findall(r"Next: ([^<]+)", person.get("/").text)[0].strip()


def test_the_next_step_follows_the_study(study, owner, annotator, analysed, simulated_csv):
    assert next_step(owner) == "Upload recordings"
    good = analysed({"a.csv": simulated_csv.read_bytes()}, simulated=True)["id"]
    broken = analysed({"b.csv": b"nothing"})["id"]
    assert next_step(owner) == "See to 1 recording"
    assert re.findall(r'data-ids="(.*?)"', owner.get(f"/studies/{study.pk}/?show=stuck").text) == [
        str(broken)
    ]
    owner.delete(f"recordings/{broken}/?confirm=true")
    assert next_step(owner) == "Review 1 recording"
    owner.put(f"recordings/{good}/review/", {"verdict": "approved"})
    assert next_step(owner) == "Open the results"
    owner.post("campaigns/", {"study": study.pk, "name": "C", "beats": 3, "raters": ["annotator"]})
    assert next_step(owner) == "Follow the raters"
    assert "reviewed" not in annotator.get("/").text


def test_a_serious_warning_shows_in_the_list_and_a_note_folds_away(study, owner, recording):
    serious = "The signals of a, b share no clock, and were taken to start together."
    note = "a is unevenly sampled and was resampled to 100 Hz."
    Recording.objects.update(warnings=[note, serious])
    listed, page = owner.get(f"/studies/{study.pk}/").text, owner.get(f"/{recording}").text
    assert serious in listed and note not in listed
    assert note in re.search(r'(?s)id="notes".*?</details>', page)[0]
    assert serious in re.search(r'(?s)aria-label="Warnings".*?</ul>', page)[0]
    problems = owner.get(f"studies/{study.pk}/dashboard/attention/").json()["rows"][0]["problems"]
    assert [(each["text"], each["severity"]) for each in problems[-2:]] == [
        (serious, "serious"),
        (note, "note"),
    ]


def test_an_implausible_ejection_is_named_wherever_it_shows(study, owner, recording):
    owner.put(f"{recording}marks/", {"mc_ms": None, "im_ms": None, "ao_ms": 100, "ac_ms": 250})
    work_off_jobs()
    of_study = (f"studies/{study.pk}/{each}" for each in ("review/", "results.csv", "dashboard/attention/"))
    for path in (f"/{recording}", f"/studies/{study.pk}/", *of_study):
        assert b"is very short" in b"".join(owner.get(path)), path
