"""Walks every route there is, so that a new one cannot be forgotten."""

import re

import pytest
from django.core.management import call_command
from django.test import Client
from django.urls import URLResolver, get_resolver
from django.utils import timezone

from scgweb.recordings.models import Recording
from scgweb.recordings.storage import save_arrays
from tests.cast import work_off_jobs

PUBLIC = {"/healthz", "/login/", "/api/v1/schema/", "/api/v1/docs/", "/manual/"}
PARAMETER = re.compile(r"\(\?P<(\w+)>[^)]*\)|<\w+:(\w+)>")


def routes(patterns=None, prefix="/"):
    for entry in patterns or get_resolver().url_patterns:
        path = prefix + str(entry.pattern).strip("^$")
        if isinstance(entry, URLResolver):
            yield from routes(entry.url_patterns, path)
        else:
            methods = set(getattr(entry.callback, "actions", {"get": ""})) - {"head"}
            yield PARAMETER.sub(lambda found: f"{{{found[1] or found[2]}}}", path), sorted(methods)


@pytest.fixture
def requests_inside(study, owner, annotator, recording):
    """Each method and path that names something of the study."""
    row = Recording.objects.get()
    span = owner.post("spans/", {"recording": row.pk, "start_s": 1, "end_s": 2, "label": "rest"}).json()
    first = {
        "studies": study.pk,
        "subjects": row.session.subject_id,
        "sessions": row.session_id,
        "recordings": row.pk,
    }
    owner.put(f"{recording}mapping/", {"save_for_study": True})
    edit = owner.post(
        "beat-edits/", {"recording": row.pk, "time_s": row.run.beats.last().time_s, "kind": "reject"}
    ).json()
    work_off_jobs()
    design = {
        "study": study.pk,
        "name": "C",
        "beats": 3,
        "practice_beats": 1,
        "layers": ["axes", "sound", "neighbours", "heat_map", "references"],
        "raters": ["owner", "annotator"],
    }
    first["campaigns"] = owner.post("campaigns/", design).json()["id"]
    first["items"] = owner.get(f"campaigns/{first['campaigns']}/next/").json()["id"]
    owner.put(f"items/{first['items']}/annotation/", {"score": 0.123, "comment": "the owner's view"})
    first["mappings"] = study.mappings.get().pk
    first["batches"] = owner.post("batches/", {"study": study.pk}).json()["id"]
    stored_as = save_arrays({"weights": [0.0] * 4, "means": [0.0] * 3})
    model = study.trained_models.create(
        kind="quality", version=1, simulated=True, status="ready", stored_as=stored_as
    )
    first["models"] = model.pk
    secret = {"study": study.pk, "name": "Diagnosis", "kind": "text", "level": "subject"}
    first["variables"] = owner.post("variables/", secret).json()["id"]
    owner.put(f"variables/{first['variables']}/value/", {"subject": first["subjects"], "value": "stenosis"})
    others = {
        "name": "qda",
        "beat_id": row.frozen_beats.first().pk,
        "fit_id": model.pk,
        "invitation_id": study.invitations.create(purpose="join", expires_at=timezone.now()).pk,
        "member_id": study.memberships.first().pk,
        "file_id": row.files.get().pk,
    }
    found = []
    for route, methods in routes():
        kind = route.removeprefix("/api/v1").split("/")[1]
        if "{" in route and kind not in ("welcome", "tokens", "users", "manual"):
            others["key"] = edit["id"] if kind == "beat-edits" else span["id"]
            path = route.format(**others, **({"pk": first[kind]} if "{pk}" in route else {}))
            found += [(method, path) for method in methods]
    return found


def query_for(path):
    if "comparison" in path:
        return {"time_s": 5, "measure": "quality", "design": "paired", "by": "session"}
    if "carried-marks" in path:
        return {"recording": Recording.objects.earliest("id").pk, "ac_ms": 400}
    return {"time_s": 5}


def test_the_owner_reaches_what_the_others_are_refused(owner, recording, requests_inside):
    owner.post(f"{recording}runs/", {"cutoff": 0.2})  # Enough usable beats for the sgfe stage.
    work_off_jobs(sgfe=True)
    for method, path in requests_inside:
        if method == "get" and "comparison" not in path:  # One subject has nobody to be compared with.
            response = owner.get(path, query_for(path))
            assert response.status_code == 200, path
            assert b"".join(response), path


def test_an_outsider_gets_404_for_everything(outsider, study, requests_inside):
    outsider.user.is_staff = True
    outsider.user.save()
    assert len(requests_inside) > 30
    for method, path in requests_inside:
        assert getattr(outsider, method)(path).status_code == 404, (method, path)
    assert outsider.upload(study, {"a.csv": b"1"}).status_code == 404
    assert outsider.post("subjects/", {"study": study.pk, "code": "X"}).status_code == 404
    for kind in ("studies", "subjects", "sessions", "recordings", "spans", "campaigns", "models", "audit"):
        assert outsider.get(f"{kind}/").json()["count"] == 0


def test_an_annotator_gets_their_own_waveforms_and_nothing_else(annotator, study, requests_inside):
    campaign = f"campaigns/{study.campaigns.get().pk}"
    allowed = {
        f"/studies/{study.pk}/",
        f"/api/v1/studies/{study.pk}/",
        f"/{campaign}/score/",
        "/",
        "/account/",
    }
    allowed |= {f"/api/v1/{campaign}/next/", f"/api/v1/{campaign}/queue/"}
    for method, path in [*requests_inside, ("get", "/"), ("get", "/account/")]:
        response = getattr(annotator, method)(path)
        assert response.status_code in ((200,) if method == "get" and path in allowed else (403, 404)), (
            method,
            path,
        )
        assert not re.search(
            r"\bS1\b|simulated\.csv|sqi|quality|activity|time_s|ao_ms|owner's view|Diagnosis|stenosis",
            response.text,
        ), path
    for kind in (
        "subjects",
        "sessions",
        "recordings",
        "spans",
        "campaigns",
        "beat-edits",
        "audit",
        "mappings",
        "variables",
        "models",
    ):
        assert annotator.get(f"{kind}/").json()["count"] == 0


def test_without_a_login_only_the_public_routes_answer(requests_inside):
    plain = [(method, route) for route, methods in routes() if "{" not in route for method in methods]
    for method, path in plain + requests_inside:
        expected = (200,) if path in PUBLIC else (404, 405) if "sign-on" in path else (302, 401)
        assert getattr(Client(), method)(path).status_code in expected, (method, path)


def test_the_schema_is_valid_and_the_migrations_complete(db, tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", f"--file={tmp_path / 'schema.yml'}")
    call_command("makemigrations", "--check", "--dry-run")
    assert "/api/v1/recordings/{id}/beats.csv" in (tmp_path / "schema.yml").read_text()
