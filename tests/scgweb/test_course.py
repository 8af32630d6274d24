"""Windows, movement, and what a subject or a study decides of its sensor."""

import csv
import io
from dataclasses import replace

import pytest

from analysis.__main__ import main
from analysis.readers import read
from analysis.signals import Signals
from analysis.simulate import write_csv
from benchmarks.motion.inputs import cut
from scgweb.recordings.models import WindowMarks
from tests.cast import body, work_off_jobs


def rows_of(response):
    return list(csv.DictReader(io.StringIO(body(response).decode())))


@pytest.fixture
def upload(analysed, corpus, tmp_path):
    """Forty seconds of a real patient, with each channel passed through `change`."""

    def upload_one(name, subject, change=lambda channel: channel, start_s=150):
        part = cut(read([corpus / f"valve/{name}.hea"]), start_s, start_s + 40)
        write_csv(Signals(tuple(map(change, part.with_role("ecg", "scg")))), tmp_path / "part.csv")
        described = analysed({"part.csv": (tmp_path / "part.csv").read_bytes()}, subject=subject)
        return f"recordings/{described['id']}/"

    return upload_one


def test_the_server_and_the_command_line_give_the_same_course(owner, recording, simulated_csv, capsys):
    assert main(["course", str(simulated_csv), "--window=10"]) == 0
    assert body(owner.get(f"{recording}course.csv", {"window_s": 10})).decode() == capsys.readouterr().out
    assert owner.get(f"{recording}course.csv", {"window_s": 0}).status_code == 400


def test_a_real_walk_reaches_the_results_by_its_windows(study, owner, analysed, corpus):
    described = analysed({path.name: path.read_bytes() for path in corpus.glob("moving/M1-walking.[hd]*")})
    recording = f"recordings/{described['id']}/"
    assert described["usable_time"] < 0.05 and described["marked_time"] > 0.9
    assert "walking" in [span["label"] for span in owner.get(f"{recording}activity/").json()["movement"]]
    timing = owner.get(f"{recording}timing/").json()
    assert timing["from_windows"] and all(timing["trend"]["lvet_ms"][5:50])
    (row,) = rows_of(owner.get(f"studies/{study.pk}/results.csv"))
    assert (row["movement"], row["posture"], row["from_windows"]) == ("walking", "upright", "1")
    assert float(row["lvet_ms"]) == pytest.approx(timing["percentiles"]["lvet_ms"][2], abs=0.1)


def test_marks_are_corrected_from_one_window_on(owner, analyst, recording):
    def windows():
        work_off_jobs()
        return owner.get(f"{recording}windows/").json()["windows"]

    before = windows()
    time_s, wanted_ms = before[1]["start_s"] + 1, before[1]["ac_ms"] + 25
    assert len(owner.get(f"{recording}window-beat/", {"time_s": time_s}).json()["scg"]) > 800
    route, sent = f"{recording}window-marks/", {"time_s": time_s, "base_revision": 0}
    assert owner.put(route, {**sent, "ac_ms": 10}).status_code == owner.put(route, sent).status_code == 400
    assert owner.put(route, {**sent, "ac_ms": wanted_ms}).status_code == 202
    assert analyst.put(route, {**sent, "ac_ms": wanted_ms + 5}).status_code == 409
    after = windows()
    assert after[0] == before[0] and after[1]["marked_by"] == "owner"
    assert [
        new["ac_ms"] - old["ac_ms"] for old, new in zip(before[1:], after[1:], strict=True)
    ] == pytest.approx([25] * len(after[1:]), abs=4)
    owner.delete(f"{route}?time_s={time_s}")
    assert windows() == before and WindowMarks.objects.count() == 2


def sideways(channel):
    return replace(channel, name={"SCG_Z": "SCG_Y", "SCG_Y": "SCG_Z"}.get(channel.name, channel.name))


def channel_of(owner, recording):
    return owner.get(recording).json()["run"]["summary"]["scg"]


def test_a_subjects_recordings_come_to_one_axis(owner, upload):
    unclear = upload("CP-70", "S", sideways)
    assert channel_of(owner, unclear) == "SCG_Z"
    clear = upload("UP-21", "S", sideways)
    assert channel_of(owner, unclear) == channel_of(owner, clear) == "SCG_Y"
    assert "another axis" in owner.get(unclear).json()["run"]["parameters"]["because"]
    assert "SCG_Y was analysed" in owner.get(f"/{clear}").text


def test_a_channel_with_human_work_is_kept(owner, upload):
    scored = upload("CP-70", "S", sideways)
    owner.put(f"{scored}scores/", {"time_s": 10, "score": 0.5})
    later = upload("UP-21", "S", sideways)
    assert channel_of(owner, scored) == channel_of(owner, later) == "SCG_Z"


def test_a_study_turns_over_a_recording_whose_waves_mislead(study, owner, upload):
    def weightless(channel, sign=1):
        return replace(channel, samples=sign * (channel.samples - channel.samples.mean()))

    first = upload("UP-16", "odd", lambda each: weightless(each, -1 if each.role == "scg" else 1))
    assert owner.get(f"{first}timing/").json()["polarity"]["inverted"]
    for name in ("CP-58", "CP-66", "UP-21"):
        upload(name, name)
    assert "polarity" in owner.get(first).json()["run"]["parameters"]["because"]
    rows = rows_of(owner.get(f"studies/{study.pk}/results.csv"))
    assert {(row["polarity"], row["polarity_source"]) for row in rows} == {("upright", "machine")}


def test_a_persons_polarity_is_not_the_machines_certainty(study, owner, recording):
    owner.post(f"{recording}runs/", {"polarity": "inverted"})
    work_off_jobs()
    assert owner.get(f"{recording}timing/").json()["polarity"] == {"inverted": True, "probability": None}
    assert rows_of(owner.get(f"studies/{study.pk}/results.csv"))[0]["polarity_source"] == "person"
