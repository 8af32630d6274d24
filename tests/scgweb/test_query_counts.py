"""Every page and route that can be read makes as many queries with many rows as with few."""

import re
from collections import Counter

from django.db import connection
from django.test.utils import CaptureQueriesContext

from annotations.models import FinalAnswer
from scgweb.recordings.models import Recording
from scgweb.recordings.storage import save_arrays
from tests.cast import Person, work_off_jobs
from tests.scgweb.test_access import query_for, requests_inside, routes  # noqa: F401 - a fixture


def made(response):
    assert response.status_code < 300, response.content
    return response.json() if response.content else None


def add_one_of_everything(number, study, owner, analysed, simulated_csv):
    first, campaign = Recording.objects.earliest("id"), study.campaigns.earliest("id")
    name = f"more{number}"
    made(owner.post("studies/", {"name": name}))
    made(owner.post("tokens/", {"name": name}))
    made(owner.post("batches/", {"study": study.pk}))
    study.mappings.create(channel_names=[name], mapping={})
    stored_as = save_arrays({"weights": [0.0] * 4, "means": [0.0] * 3})
    study.trained_models.create(
        kind="quality", version=number + 2, simulated=True, status="ready", stored_as=stored_as
    )
    lines = simulated_csv.read_bytes().splitlines(keepends=True)
    added = [
        analysed({f"{name}.csv": b"".join(lines[:rows])}, subject=subject, session=name, simulated=True)["id"]
        for subject, rows in (("S1", 4000 + number), (name, 5000 + number))
    ]
    start_s = 10 + 3 * number
    made(
        owner.post("spans/", {"recording": first.pk, "start_s": start_s, "end_s": start_s + 2, "label": name})
    )
    beat_s = first.run.beats.filter(time_s__gt=start_s).first().time_s
    made(owner.post("beat-edits/", {"recording": first.pk, "time_s": beat_s, "kind": "reject"}))
    work_off_jobs()

    rater = Person(name, study, "analyst")
    first.open_scores.create(author=rater.user, channel=first.run.summary["scg"], time_s=start_s, score=0.5)
    made(owner.post("campaigns/", {"study": study.pk, "name": name, "beats": 2, "raters": ["owner", name]}))
    made(owner.post(f"campaigns/{campaign.pk}/beats/", {"beats": 2, "recordings": added}))
    made(owner.post(f"campaigns/{campaign.pk}/raters/", {"user": name}))
    for person in (owner, rater):
        for item in person.get(f"campaigns/{campaign.pk}/queue/").json()["items"][:-1]:
            made(person.put(f"items/{item['id']}/annotation/", {"score": item["id"] % 10 / 10}))
    FinalAnswer.objects.create(beat=campaign.beats.last(), author=rater.user, score=0.5)


def queries(person, path):
    query = query_for(path)

    def read():
        response = person.get(path, query)
        b"".join(response)
        return response.status_code

    read()  # The first visit may fill a cache.
    with CaptureQueriesContext(connection) as captured:
        status = read()
    return Counter(re.sub(r"SELECT .*? FROM|\d+", "", each["sql"])[:80] for each in captured), status


def test_queries_do_not_grow_with_rows(study, owner, analysed, simulated_csv, requests_inside):  # noqa: F811
    paths = [route for route, methods in routes() if "{" not in route and "get" in methods]
    paths += [path for method, path in requests_inside if method == "get"]
    paths.remove("/api/v1/schema/")
    # These stream a recording at a time.
    paths = [path for path in paths if not re.search(r"studies/\d+/beats\.", path)]
    owner.user.is_staff = True
    owner.user.save()
    add_one_of_everything(0, study, owner, analysed, simulated_csv)
    few = {path: queries(owner, path) for path in paths}
    add_one_of_everything(1, study, owner, analysed, simulated_csv)
    many = {path: queries(owner, path) for path in paths}

    # Only what needs the sgfe stage, which is left queued, may be unready.
    refused = {path for path in paths if many[path][1] not in (200, 204) and "factor" not in path}
    assert refused <= {"/logout/", "/sign-on/", "/sign-on/return/"}
    assert owner.get("recordings/").json()["count"] == 5
    grown = {
        path: many[path][0] - few[path][0] for path in paths if many[path][0].total() > few[path][0].total()
    }
    assert not grown, "\n".join(f"{path}: {extra}" for path, extra in grown.items())
