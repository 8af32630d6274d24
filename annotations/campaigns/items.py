"""A rater's own items. This is all that an annotator can reach, so it is where blinding is kept."""

from typing import Any, cast

from django.db import transaction
from django.db.models import Count, QuerySet
from django.http import Http404

from analysis.errors import InputError
from analysis.marks.points import POINTS
from annotations.campaigns import dealing, frozen
from annotations.models import Annotation, Campaign, FinalAnswer, Item, Judgement, Rater
from annotations.schemas.beats import Feedback, Judged
from scgweb.errors import NotReadyError
from scgweb.studies.access import MEMBERS, TEAM, role_of, visible
from scgweb.studies.models import Study

JUDGED = ("score", *(f"{mark}_ms" for mark in POINTS), "unidentifiable", "not_a_beat", "comment")
_RECENT = 200


def own_items(user: Any) -> QuerySet[Item]:
    return visible(Item.objects.filter(rater__user=user.pk), user, MEMBERS).select_related(
        "beat", "rater__campaign"
    )


def own_rater(user: Any, campaign_id: Any) -> Rater:
    raters = visible(Rater.objects.filter(user=user.pk, campaign=campaign_id), user, MEMBERS)
    if rater := raters.select_related("campaign__study").first():
        return rater
    raise Http404("You are not a rater of such a campaign.")


def judged(judgement: Judgement) -> Judged:
    return cast(Judged, {name: getattr(judgement, name) for name in (*JUDGED, "revision")})


def _suggestions(item: Item) -> dict[str, Any]:
    campaign = item.rater.campaign
    shown = [f"{mark}_ms" for mark in POINTS if mark in campaign.collect and campaign.show_suggestions]
    return {name: item.beat.machine[name] for name in shown if item.beat.machine.get(name) is not None}


def describe(items: list[Item]) -> list[dict[str, Any]]:
    if unserved := [item.pk for item in items if not item.served]:
        with transaction.atomic():
            dealing.lock(items[0].rater.campaign)
            if Item.objects.filter(pk__in=unserved).update(served=True) < len(unserved):
                raise NotReadyError("The campaign's beats have just been dealt again. Ask once more.")
    annotations = {each.item_id: each for each in Annotation.objects.standing().filter(item__in=items)}
    return [
        {
            "id": item.pk,
            "state": item.state,
            "practice": item.beat.practice,
            **frozen.view(item.beat),
            **({"suggestions": shown} if (shown := _suggestions(item)) else {}),
            "annotation": judged(annotations[item.pk]) if item.pk in annotations else None,
        }
        for item in items
    ]


def refusal(rater: Rater) -> str:
    """Why they can give no answers now, if so."""
    if not rater.active:
        return "You have been stood down from this campaign. Your answers so far are kept."
    return "" if rater.campaign.state == Campaign.State.OPEN else "This campaign has been closed."


def upcoming(rater: Rater, count: int, state: str = Item.State.TO_DO) -> list[dict[str, Any]]:
    if refusal(rater):
        return []
    return describe(list(rater.items.filter(state=state).select_related("beat")[:count]))


def progress(rater: Rater) -> dict[str, Any]:
    counts = dict(rater.items.order_by().values_list("state").annotate(Count("id")))
    finished = rater.items.exclude(state=Item.State.TO_DO).reverse().values_list("id", flat=True)[:_RECENT]
    return {**{state: counts.get(state, 0) for state in Item.State.values}, "recent": list(finished)[::-1]}


def feedback(item: Item) -> Feedback:
    """The study team's answer for a practice beat, once the rater has given theirs."""
    if not item.beat.practice or item.state != Item.State.DONE:
        raise Http404("There is feedback only for a practice beat that you have answered.")
    answer = FinalAnswer.objects.standing().filter(beat=item.beat).first()
    return {"reference": judged(answer) if answer else None}


def require_collected(campaign: Campaign, values: dict[str, Any], *, finished: bool) -> None:
    said = [mark for mark in POINTS if values[f"{mark}_ms"] is not None or mark in values["unidentifiable"]]
    said += [] if values["score"] is None else ["score"]
    if extra := [name for name in said if name not in campaign.collect]:
        raise InputError(f"This campaign collects {', '.join(campaign.collect)}, but not {extra[0]}.")
    if finished and not values["not_a_beat"]:
        if "score" in campaign.collect and values["score"] is None:
            raise InputError("Give a score from 0 to 1, or say that this is not a beat.")
        if not said:
            raise InputError("Place a mark, or say that it cannot be identified.")


@transaction.atomic
def save(item: Item, user: Any, **values: Any) -> Annotation:
    rater = item.rater
    rater.campaign.state = dealing.lock(rater.campaign)
    if refused := refusal(rater):
        raise NotReadyError(refused)
    if not rater.was_on_team and role_of(user, Study(pk=rater.campaign.study_id)) in TEAM:
        Rater.objects.filter(pk=rater.pk).update(was_on_team=True)
    require_collected(rater.campaign, values, finished=not (values["draft"] or values["skipped"]))
    row = Item.objects.filter(pk=item.pk)
    row.update(served=True)
    newest = Annotation.objects.filter(item=item, newest=True).first()
    saved = Annotation.record(newest, user, item=item, suggestions_shown=bool(_suggestions(item)), **values)
    if saved.newest:
        finished = Item.State.SKIPPED if saved.skipped else Item.State.DONE
        row.update(state=Item.State.TO_DO if saved.draft else finished)
    return saved
