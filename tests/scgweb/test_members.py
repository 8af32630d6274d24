from django.test import Client

from scgweb.studies import accounts
from scgweb.studies.models import User

NEW_ACCOUNT = {"username": "newcomer", "password1": "aortic-valve-7", "password2": "aortic-valve-7"}


def test_only_an_owner_changes_members(study, owner, analyst, outsider):
    path, member = f"studies/{study.pk}/members/", {"user": "outsider", "role": "analyst"}
    assert analyst.post(path, member).status_code == 403
    added = owner.post(path, member)
    assert added.status_code == 201
    assert outsider.get(f"studies/{study.pk}/").status_code == 200
    assert owner.delete(f"{path}{added.json()['id']}/").status_code == 204
    assert outsider.get(f"studies/{study.pk}/").status_code == 404


def test_a_study_keeps_an_owner(study, owner):
    path = f"studies/{study.pk}/members/"
    assert owner.post(path, {"user": "owner", "role": "analyst"}).status_code == 400
    assert owner.delete(f"{path}{study.memberships.get().pk}/").status_code == 400


def test_the_first_link_makes_one_administrator(db):
    stale, link = accounts.first_account_link(), accounts.first_account_link()
    assert Client().get(stale).status_code == 404
    assert Client().post(link, NEW_ACCOUNT).status_code == 302
    assert Client().post(link, {**NEW_ACCOUNT, "username": "second"}).status_code == 404
    assert User.objects.get().is_staff
    assert accounts.first_account_link() is None


def test_an_invitation_joins_one_person_in_its_role(study, owner):
    link = owner.post(f"studies/{study.pk}/invitations/", {"role": "annotator"}).json()["url"]
    assert Client().post(link, NEW_ACCOUNT).status_code == 302
    member = study.memberships.get(user__username="newcomer")
    assert (member.role, member.user.is_staff) == ("annotator", False)
    assert Client().get(link).status_code == 404


def test_a_revoked_token_stops_working(owner):
    made = owner.post("tokens/", {"name": "script"}).json()
    script = Client(headers={"Authorization": f"Bearer {made['token']}"})
    assert made["token"] not in script.get("/api/v1/tokens/").text
    assert script.delete(f"/api/v1/tokens/{made['id']}/").status_code == 204
    assert script.get("/api/v1/studies/").status_code == 401


def test_subjects_are_unique_and_stay_in_their_study(study, owner):
    subject = owner.post("subjects/", {"study": study.pk, "code": "P1"}).json()
    assert owner.post("subjects/", {"study": study.pk, "code": "P1"}).status_code == 400
    other = owner.post("studies/", {"name": "Other"}).json()["id"]
    assert owner.patch(f"subjects/{subject['id']}/", {"study": other}).status_code == 400
    assert owner.patch(f"subjects/{subject['id']}/", {"notes": "tall"}).json()["notes"] == "tall"
