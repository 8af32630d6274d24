"""A small lab's work on simulated recordings, done through the API alone so that any release can do it."""

import csv
import io
from dataclasses import dataclass, replace

from analysis.simulate import make_subject, simulate, write_csv
from benchmarks.server import wait_for

ITEMS, ANSWERED = 6, 3


@dataclass
class Work:
    study: int
    recordings: list[int]
    without_scg: int
    campaign: int
    model: int
    deleted_study: int = 0
    queued: int = 0
    locked: int = 0  # a campaign, if the release could review and lock


def _upload(api, study, folder, number, *, only_ecg=False, visit=0):
    subject = replace(make_subject(number), noise=0.05)
    signals = simulate(subject, protocol=[("rest", 30.0)], fs_hz=250, axes=["SCG_Z"], seed=visit).signals
    if only_ecg:
        signals = replace(signals, channels=tuple(signals.with_role("ecg")))
    write_csv(signals, path := folder / f"simulated-{number}-{visit}.csv")
    return api.upload(study, [path], f"SIM-{number}", simulated=True)


def answer_next(api, campaign, score):
    item = api("GET", f"campaigns/{campaign}/next/")["id"]
    api("PUT", f"items/{item}/annotation/", json={"score": score, "ao_ms": 81.5, "comment": "naïve, =1+1"})


def work_with_a_worker(api, folder, rater):
    study = api("POST", "studies/", json={"name": "Válvulas"})["id"]
    recordings = [_upload(api, study, folder, number) for number in (1, 2, 3)]
    without_scg = _upload(api, study, folder, 4, only_ecg=True)
    for each in (*recordings, without_scg):
        assert api.settled(each)["status"] == "ready"
    corrected, marked, scored = recordings

    time_s = api("GET", f"recordings/{corrected}/beats/")["results"][10]["time_s"]
    api("POST", "beat-edits/", json={"recording": corrected, "time_s": time_s, "kind": "reject"})
    api("PUT", f"recordings/{marked}/marks/", json={"mc_ms": None, "im_ms": None, "ao_ms": 99, "ac_ms": 377})
    api("PUT", f"recordings/{scored}/scores/", json={"time_s": 10, "score": 0.25})
    api("POST", "spans/", json={"recording": scored, "start_s": 1, "end_s": 20, "label": "rest"})
    for each in (*recordings, without_scg):
        api.settled(each, every_stage=True, timeout_s=400)

    campaign = api(
        "POST", "campaigns/", json={"study": study, "name": "C", "beats": ITEMS, "raters": [rater]}
    )["id"]
    for number in range(ANSWERED):
        answer_next(api, campaign, number / 4)
    model = api("POST", "models/", json={"study": study, "kind": "templates"})["id"]
    wait_for(lambda: api("GET", f"models/{model}/")["status"] in ("ready", "failed"))
    api("PATCH", f"models/{model}/", json={"active": True})
    return Work(study, recordings, without_scg, campaign, model)


def review_and_lock(api, folder, work, rater):
    """What the first release could not do. Nothing is done on that one."""
    corrected, marked, scored = work.recordings
    if api.request("GET", f"recordings/{marked}/review/").status_code == 404:
        return
    work.recordings.append(carried := _upload(api, work.study, folder, 2, visit=1))
    api.settled(carried, every_stage=True, timeout_s=400)
    assert len(api("POST", f"recordings/{carried}/offers/", json={"direction": "incoming"})) == 1
    api("PUT", f"recordings/{scored}/review/", json={"verdict": "approved"})
    api("PUT", f"recordings/{corrected}/review/", json={"verdict": "approved", "ao_ms": 101})
    table = "subject,age,group\nSIM-1,61,control\nSIM-2,47.5,naïve\n"
    api("POST", f"studies/{work.study}/variables/", files={"file": ("variables.csv", table.encode())})
    for each in work.recordings:
        api.settled(each, every_stage=True, timeout_s=400)
    design = {"study": work.study, "name": "Locked", "beats": ANSWERED, "raters": [rater]}
    work.locked = api("POST", "campaigns/", json=design)["id"]
    for number in range(ANSWERED):
        answer_next(api, work.locked, number / 4)
    api("PATCH", f"campaigns/{work.locked}/", json={"state": "locked"})


def work_without_a_worker(api, folder, work):
    work.queued = _upload(api, work.study, folder, 5)
    work.deleted_study = api("POST", "studies/", json={"name": "Gone"})["id"]
    api("DELETE", f"studies/{work.deleted_study}/?confirm=true")


def readings(api, work):
    """By route, what the API says of the finished work. A table is read as rows by column."""
    of_a_recording = (
        "",
        "runs/",
        "beats/",
        "beats.csv",
        "hrv/",
        "scores/",
        "mapping/",
        "trend/",
        "placement/",
    )
    of_an_scg = (
        "timing/",
        "hmm/",
        "factors/",
        "factors.csv",
        "overlay/",
        "window/?end_s=5",
        "beat/?time_s=5",
    )
    of_a_campaign = ("", "raters/", "annotations.csv", "consensus.csv", "agreement/")
    routes = [
        *(
            f"recordings/{pk}/{route}"
            for pk in (*work.recordings, work.without_scg)
            for route in of_a_recording
        ),
        *(f"recordings/{pk}/{route}" for pk in work.recordings for route in of_an_scg),
        *(f"campaigns/{work.campaign}/{route}" for route in of_a_campaign),
        *(f"models/{work.model}/{route}" for route in ("", "export/")),
        *("studies/", "subjects/", "sessions/", "spans/", "beat-edits/"),
    ]
    if work.locked:
        routes += [f"campaigns/{work.locked}/{route}" for route in of_a_campaign]
        routes += [f"recordings/{pk}/{route}" for pk in work.recordings for route in ("review/", "offers/")]
        routes += [f"studies/{work.study}/{route}" for route in ("variables/", "results.csv")]
    found = {}
    for route in routes:
        response = api.request("GET", route)
        assert response.status_code == 200, (route, response.text)
        is_table = route.endswith(".csv")
        found[route] = list(csv.DictReader(io.StringIO(response.text))) if is_table else response.json()
    del found[f"campaigns/{work.campaign}/agreement/"]["methods"]  # Its wording may improve.
    return found


def differences(before, after, place=""):
    """Where `after` lacks or changes a value of `before`. It may have more keys."""
    if isinstance(before, dict) and isinstance(after, dict):
        for key, value in before.items():
            if key in after:
                yield from differences(value, after[key], f"{place} {key}")
            else:
                yield f"{place} {key} is gone"
    elif isinstance(before, list) and isinstance(after, list) and len(before) == len(after):
        for index, pair in enumerate(zip(before, after, strict=True)):
            yield from differences(*pair, f"{place}[{index}]")
    elif before != after:
        yield f"{place} was {before!r:.80}, and is {after!r:.80}"
