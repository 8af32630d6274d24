"""Making studies, and placing people and sessions in them."""

from typing import Any

from django.db import transaction
from django.utils.module_loading import import_string

from analysis.errors import InputError
from analysis.study.planned import DEFAULT_SESSION
from scgweb.studies import accounts
from scgweb.studies.models import Membership, Role, Session, Study, Subject, User


@transaction.atomic
def create_study(owner: User, **fields: Any) -> Study:
    study = Study.objects.create(**fields)
    Membership.objects.create(study=study, user=owner, role=Role.OWNER)
    return study


def _step_down(study: Study, leaving: User) -> None:
    owners = study.memberships.select_for_update().filter(role=Role.OWNER)
    if [owner.user_id for owner in owners] == [leaving.pk]:
        raise InputError("A study needs an owner. Make someone else an owner first.")
    if leaving.pk in [owner.user_id for owner in owners]:
        accounts.withdraw_invitations(leaving, [study])


@transaction.atomic
def set_member(study: Study, user: User, role: str) -> Membership:
    if role != Role.OWNER:
        _step_down(study, user)
    return Membership.objects.update_or_create(study=study, user=user, defaults={"role": role})[0]


@transaction.atomic
def remove_member(membership: Membership) -> None:
    """Their scores stay in the study, and their unanswered beats go to the other raters."""
    _step_down(membership.study, membership.user)
    membership.delete()
    # Named by string, as it is of the layer above.
    import_string("annotations.campaigns.making.stand_down")(membership.study, membership.user)


def session_for(study: Study, subject_code: str, session_name: str = "") -> Session:
    subject = Subject.objects.get_or_create(study=study, code=subject_code)[0]
    return Session.objects.get_or_create(subject=subject, name=session_name or DEFAULT_SESSION)[0]
