from typing import Any

from django.db.models import Count, Exists, OuterRef, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from annotations.campaigns import items, making
from annotations.models import Campaign, FinalAnswer, Item
from frontend.views.studies import analysed_recordings, study_context
from scgweb.studies.access import find

_LAYER_LABELS = {
    "sound": "Fast vibration",
    "neighbours": "Neighbours",
    "heat_map": "Heat map",
    "axes": "Other axes",
    "references": "Reference channels",
}


def campaign_context(request: HttpRequest, pk: int) -> dict[str, Any]:
    campaign = find(Campaign, request.user, pk)
    simulated = (
        campaign.raters.filter(kind="simulated") or campaign.beats.filter(recording__simulated=True).exists()
    )
    return {**study_context(request, campaign.study_id), "campaign": campaign, "simulated": bool(simulated)}


def listing(request: HttpRequest, pk: int) -> HttpResponse:
    context = study_context(request, pk)
    rows = context["study"].campaigns.annotate(
        rater_count=Count("raters", distinct=True),
        total=Count("raters__items"),
        done=Count("raters__items", filter=Q(raters__items__state=Item.State.DONE)),
    )
    members = context["study"].memberships.select_related("user")
    context |= {"campaigns": rows.order_by("-id"), "members": members, "recordings": analysed_recordings(pk)}
    return render(request, "study/campaigns.html", {**context, "layers": _LAYER_LABELS.items()})


def overview(request: HttpRequest, pk: int) -> HttpResponse:
    context = campaign_context(request, pk)
    campaign = context["campaign"]
    raters = list(making.with_progress(campaign.raters.all()))
    answered = Exists(FinalAnswer.objects.standing().filter(beat=OuterRef("pk")))
    context |= {
        "raters": raters,
        "is_rater": any(rater.user_id == request.user.pk for rater in raters),
        "raters_short": (campaign.raters_per_beat or 0) > sum(rater.active for rater in raters),
        "beat_count": campaign.beats.filter(practice=False).count(),
        "practice": campaign.beats.filter(practice=True).annotate(answered=answered),
        "layers": [_LAYER_LABELS[name].lower() for name in campaign.layers or ()],
        "a_source": campaign.recordings.filter(excluded=False, run__has_scg=True).last(),
        "others": campaign.study.memberships.exclude(
            user__in=[rater.user_id or 0 for rater in raters]
        ).select_related("user"),
        "recordings": analysed_recordings(campaign.study_id).exclude(pk__in=campaign.recordings.all()),
    }
    return render(request, "campaign/overview.html", context)


def adjudication(request: HttpRequest, pk: int) -> HttpResponse:
    return render(request, "campaign/adjudication.html", campaign_context(request, pk))


def beat(request: HttpRequest, pk: int, beat_id: int) -> HttpResponse:
    context = campaign_context(request, pk)
    frozen = get_object_or_404(
        context["campaign"].beats.select_related("recording__session__subject"), pk=beat_id
    )
    return render(request, "campaign/beat.html", {**context, "beat": frozen})


def scoring(request: HttpRequest, pk: int) -> HttpResponse:
    rater = items.own_rater(request.user, pk)
    context = {"campaign": rater.campaign, "study": rater.campaign.study, "refusal": items.refusal(rater)}
    return render(request, "campaign/scoring.html", context)
