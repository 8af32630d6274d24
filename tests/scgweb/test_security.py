import logging
import subprocess
from datetime import timedelta

import edfio
import pytest
from django.test import Client
from django.utils import timezone

from benchmarks.server import MANAGE, Server
from scgweb.studies.models import ApiToken, AuditEvent, PasswordAttempt
from tests.cast import body, work_off_jobs

OLD, NEW = "aortic-valve-7", "mitral-valve-8"


@pytest.fixture
def log_in(owner):
    owner.user.set_password(OLD)
    owner.user.save()

    def attempt(password, address="127.0.0.1", client=None):
        sent = {"username": "owner", "password": password}
        return (client or Client()).post("/login/", sent, REMOTE_ADDR=address).status_code

    return attempt


def test_guessing_is_throttled_without_locking_the_user_out_elsewhere(log_in):
    assert [log_in("wrong") for _ in range(6)] == [200] * 5 + [429]
    assert log_in(OLD) == 429
    assert log_in(OLD, address="127.0.0.2") == 302
    assert [log_in("wrong") for _ in range(6)][-1] == 429
    PasswordAttempt.objects.update(created_at=timezone.now() - timedelta(minutes=16))
    assert log_in(OLD) == 302


def test_a_changed_password_ends_the_other_logins(log_in):
    here, there = Client(), Client()
    for client in (here, there):
        log_in(OLD, client=client)
    change = {"old_password": OLD, "new_password1": NEW, "new_password2": NEW}
    assert here.post("/api/v1/account/password/", {**change, "old_password": "no"}).status_code == 400
    assert here.post("/api/v1/account/password/", change).status_code == 204
    assert (here.get("/").status_code, there.get("/").status_code, log_in(NEW)) == (200, 302, 302)


def test_only_an_administrator_makes_a_reset_link_and_it_works_once(log_in, owner, outsider):
    route = f"users/{owner.user.pk}/reset-link/"
    assert (outsider.post(route).status_code, outsider.get("/users/").status_code) == (403, 404)
    outsider.user.is_staff = True
    outsider.user.save()
    link = outsider.post(route).json()["url"]
    assert Client().post(link, {"new_password1": NEW, "new_password2": NEW}).status_code == 302
    assert (Client().get(link).status_code, log_in(NEW), owner.get("studies/").status_code) == (404, 302, 401)
    assert "reset-link" in outsider.get("/users/").text
    assert outsider.patch(f"users/{outsider.user.pk}/", {"admin": False}).status_code == 400


def test_tokens_are_stored_as_digests(owner):
    token = owner.post("tokens/", {"name": "script"}).json()["token"]
    assert token not in str(list(ApiToken.objects.values())) + str(list(AuditEvent.objects.values()))


def test_pages_carry_a_content_security_policy(owner):
    assert owner.get("/")["Content-Security-Policy"].startswith("default-src 'self'; style-src")


def test_the_deployment_check_is_clean_behind_tls(tmp_path):
    def check(https):
        environment = Server(tmp_path, SCGWEB_HTTPS=https).environment
        return subprocess.run(
            [*MANAGE, "check", "--deploy", "--fail-level=WARNING"], env=environment, capture_output=True
        )

    assert check("1").stdout.startswith(b"System check identified no issues")
    assert check("").returncode == 1


def test_the_audit_log_says_who_did_what_to_owners_only(study, owner, analyst, recording):
    what = f"recording {owner.get(recording).json()['id']}"
    analyst.patch(recording, {"name": "Jane Doe"})
    body(analyst.get(f"{recording}beats.csv"))
    analyst.put(f"{recording}scores/", {"time_s": 5, "score": 0.5})
    analyst.delete(f"{recording}?confirm=true")
    owner.post(f"studies/{study.pk}/members/", {"user": "analyst", "role": "annotator"})
    owner.delete(f"{recording}?confirm=true")
    events = owner.get("audit/", {"study": study.pk}).json()["results"][::-1]
    assert [(event["user"], event["action"], event["what"]) for event in events] == [
        ("owner", "uploaded", what),
        ("analyst", "changed", what),
        ("analyst", "exported", what),
        ("owner", "changed", f"study {study.pk}"),
        ("owner", "deleted", what),
    ]
    assert "user=analyst role=annotator" in events[3]["detail"]
    page = owner.get(f"/studies/{study.pk}/audit/").text
    assert "Doe" not in page
    assert "Set a member: user analyst, role annotator" in page
    assert ">With it went unblinded scores: 1.<" in page
    assert analyst.get("audit/").json()["count"] == 0


def test_a_name_in_a_header_reaches_no_page_log_or_export(
    study, owner, annotator, analysed, simulation, simulated_csv, caplog
):
    caplog.set_level(logging.INFO)
    channels = [simulation.signals.named(name) for name in ("ECG_II", "SCG_CENTRE_Z")]
    signals = [edfio.EdfSignal(each.samples.astype(float), 250, label=each.name) for each in channels]
    edf = edfio.Edf(signals, patient=edfio.Patient(name="Zebedee_Quill")).to_bytes()
    text = b"Patient: Zebedee Quill\n" + simulated_csv.read_bytes()
    uploads = [
        {"a.edf": edf},
        {"cut.edf": edf[:300]},
        {"a.csv": text},
        {"a.hea": b"a 1 250\nno.dat 16\n# Zebedee Quill\n"},
    ]
    described = [analysed(files) for files in uploads]
    assert [each["status"] for each in described] == ["ready", "failed", "ready", "failed"]
    campaign = owner.post(
        "campaigns/", {"study": study.pk, "name": "C", "beats": 4, "raters": ["annotator"]}
    ).json()["id"]
    seen = [
        annotator.get(f"campaigns/{campaign}/queue/"),
        owner.get(f"campaigns/{campaign}/consensus.csv"),
        owner.get("audit/"),
    ]
    for each in described:
        seen += [owner.get(f"recordings/{each['id']}/{route}") for route in ("", "mapping/", "beats.csv")]
    work_off_jobs()
    assert b"Zebedee" not in b"".join(b"".join(response) for response in seen) + caplog.text.encode()
