"""Making a campaign, and adding beats and raters to it."""

from collections.abc import Sequence
from typing import Any

from django.db import transaction
from django.db.models import Count, Q, QuerySet

from analysis.errors import InputError
from annotations.campaigns import dealing, frozen, sampling
from annotations.models import Campaign, Item, Rater
from scgweb.errors import NotReadyError
from scgweb.recordings.models import Recording
from scgweb.studies.models import Study, User

DEFAULT_COLLECT = ("score", "ao", "ac")


def _require_members(study: Study, users: Sequence[User]) -> None:
    members = set(study.memberships.values_list("user", flat=True))
    if strangers := [user.username for user in users if user.pk not in members]:
        raise InputError(f"{strangers[0]} is not in this study. Add them as a member, or send an invitation.")


def _require_own(study_id: int, recordings: Sequence[Recording]) -> None:
    if any(recording.session.subject.study_id != study_id for recording in recordings):
        raise InputError("A recording belongs to another study. Choose only this study's.")


def sources(study: Study, chosen: Sequence[Recording]) -> Sequence[Recording]:
    """The recordings to draw from: with none chosen, all of the study's."""
    _require_own(study.pk, chosen)
    everything = Recording.objects.filter(session__subject__study=study)
    return list(dict.fromkeys(chosen)) or list(everything.select_related("session__subject", "run"))


def add_beats(
    campaign: Campaign, count: int, recordings: Sequence[Recording] = (), practice: int = 0
) -> None:
    dealing.require_open(campaign)
    _require_own(campaign.study_id, recordings)
    campaign.recordings.add(*recordings)
    before = campaign.beats.count()
    drawn = sampling.draw(campaign, campaign.recordings.select_related("session", "run"), count + practice)
    # Cut outside the transaction: it takes seconds, during which raters must be able to save.
    rows = frozen.copies_of(campaign, drawn)
    for index, row in enumerate(rows):
        row.practice, row.continues_run = index >= count, index % campaign.beats_per_run > 0
    with transaction.atomic():
        dealing.require_open(campaign)
        if campaign.beats.count() != before:
            raise NotReadyError("Someone else has just added beats. Look at the campaign, then try again.")
        frozen.keep(campaign, rows)
        dealing.deal(campaign)


@transaction.atomic
def set_raters(campaign: Campaign, users: Sequence[User], *, active: bool = True) -> None:
    """Add raters, or stop dealing to them. What they have done stays."""
    dealing.require_unlocked(campaign)
    _require_members(campaign.study, users if active else ())
    for user in users:
        if campaign.raters.filter(name=user.username, user=None).exists():
            raise InputError(f"Imported labels already go by the name {user.username} in this campaign.")
        campaign.raters.update_or_create(user=user, defaults={"name": user.username, "active": active})
    dealing.deal(campaign)


def stand_down(study: Study, user: User) -> None:
    for campaign in study.campaigns.filter(raters__user=user, raters__active=True):
        campaign.raters.filter(user=user).update(active=False)
        dealing.deal(campaign)


def create(
    study: Study,
    *,
    beats: int,
    raters: Sequence[User] = (),
    recordings: Sequence[Recording] = (),
    practice_beats: int = 0,
    collect: Sequence[str] = DEFAULT_COLLECT,
    layers: Sequence[str] = (),
    **design: Any,
) -> Campaign:
    """With no `recordings`, the beats are drawn from all of the study's."""
    _require_members(study, raters)
    campaign = Campaign.objects.create(study=study, collect=list(collect), layers=list(layers), **design)
    try:
        add_beats(campaign, beats, sources(study, recordings), practice_beats)
        set_raters(campaign, raters)
    except BaseException:
        campaign.delete()
        raise
    return campaign


def with_progress(raters: QuerySet[Rater]) -> QuerySet[Rater]:
    counts = {state: Count("items", filter=Q(items__state=state)) for state in Item.State.values}
    return raters.annotate(total=Count("items"), **counts).order_by("id")
