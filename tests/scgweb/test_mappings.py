import json

import numpy as np
import pytest

from scgweb.recordings.models import ActivitySpan
from tests.cast import work_off_jobs


@pytest.fixture(scope="module")
def bare(simulation):
    """ECG and SCG at 250 Hz, with no header and no clock."""
    by_name = {channel.name: channel.samples for channel in simulation.signals.channels}
    table = np.column_stack([by_name["ECG_II"], by_name["SCG_CENTRE_Z"]])
    return lambda skip=0: "".join(f"{ecg:.5f},{scg:.5f}\n" for ecg, scg in table[skip:]).encode()


def answer(owner, path, **more):
    ecg, scg = (channel["name"] for channel in owner.get(f"{path}mapping/").json()["channels"])
    mapping = {"fs_hz": 250, "channels": {ecg: {"role": "ecg"}, scg: {"role": "scg", "axis": "z"}}, **more}
    assert owner.put(f"{path}mapping/", mapping).status_code == 202
    work_off_jobs()
    return owner.get(path).json()


def test_a_bare_file_asks_for_its_rate_then_its_roles(analysed, owner, bare):
    described = analysed({"bare.csv": bare()})
    path = f"recordings/{described['id']}/"
    assert described["status"] == "needs_input"
    assert [question["field"] for question in described["questions"]] == ["fs_hz"]
    assert all(len(channel["values"]) > 500 for channel in owner.get(f"{path}mapping/").json()["channels"])
    assert answer(owner, path, channels={})["questions"][0]["field"] == "channels"
    ready = answer(owner, path)
    assert (ready["status"], ready["questions"], ready["duration_s"]) == ("ready", [], pytest.approx(40))


def test_a_saved_mapping_answers_for_the_next_file(analysed, owner, bare):
    answer(owner, f"recordings/{analysed({'bare.csv': bare()})['id']}/", save_for_study=True)
    assert analysed({"bare.csv": bare(10)})["status"] == "ready"


def test_a_saved_rate_never_overrides_one_that_the_file_proves(analysed, owner, recording, simulated_csv):
    owner.put(
        f"{recording}mapping/", {"fs_hz": 300, "channels": {"RESP": {"unit": "V"}}, "save_for_study": True}
    )
    channels = analysed({"next.csv": simulated_csv.read_bytes() + b"\n"})["channels"]
    assert {channel["fs_hz"] for channel in channels} == {250}
    assert next(channel["unit"] for channel in channels if channel["name"] == "RESP") == "V"


def test_human_work_stays_on_its_samples_when_the_rate_is_corrected(owner, recording):
    beat_s = owner.get(f"{recording}beat/", {"time_s": 20}).json()["time_s"]
    owner.put(f"{recording}scores/", {"time_s": beat_s, "score": 0.8, "ao_ms": 100})
    owner.post(
        "spans/", {"recording": owner.get(recording).json()["id"], "start_s": 0, "end_s": 30, "label": "a"}
    )
    owner.put(f"{recording}mapping/", {"fs_hz": 200})
    work_off_jobs()
    (score,) = owner.get(f"{recording}scores/").json()
    assert (score["score"], score["ao_ms"]) == (0.8, pytest.approx(125))
    assert score["machine"]["time_s"] == pytest.approx(beat_s * 1.25, abs=0.005)
    assert ActivitySpan.objects.standing().get().end_s == pytest.approx(37.5)


def test_without_an_scg_there_are_still_ecg_beats(analysed, owner, simulation):
    ecg = simulation.signals.with_role("ecg")[0].samples
    content = ("ecg\n" + "".join(f"{value:.4f}\n" for value in ecg)).encode()
    described = analysed({"ecg.csv": content}, mapping=json.dumps({"fs_hz": 250}))
    assert (described["status"], described["stages"]["quality"]) == ("ready", "skipped")
    beat = owner.get(f"recordings/{described['id']}/beat/", {"time_s": 9}).json()
    assert (beat["usable"], beat["reason"], beat["quality"]) == (False, "no_scg", None)


@pytest.mark.parametrize(
    "mapping", [{"fs": 250}, {"fs_hz": 0}, {"channels": {"nope": {}}}, {"channels": {"RESP": {"rol": 1}}}]
)
def test_a_mistaken_mapping_is_refused(owner, recording, mapping):
    assert owner.put(f"{recording}mapping/", mapping).status_code == 400


def test_channels_of_no_known_role_can_be_viewed_while_it_asks(analysed, owner, bare):
    described = analysed({"bare.csv": bare()}, mapping=json.dumps({"fs_hz": 250}))
    assert described["status"] == "needs_input"
    assert 'id="traces"' in owner.get(f"/recordings/{described['id']}/").text
