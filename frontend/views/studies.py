from collections.abc import Sequence
from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from annotations.campaigns.making import with_progress
from annotations.models import Rater
from frontend.views.listing import listing
from scgweb.recordings.models import Recording
from scgweb.studies import accounts
from scgweb.studies.access import MEMBERS, OWNERS, TEAM, find, role_of, visible
from scgweb.studies.models import AuditEvent, Role, Study, Subject


def study_context(request: HttpRequest, pk: int, roles: Sequence[str] = TEAM) -> dict[str, Any]:
    study = find(Study, request.user, pk, roles)
    role = role_of(request.user, study)
    return {"study": study, "is_owner": role == Role.OWNER, "on_team": role in TEAM}


def page_of(request: HttpRequest, rows: QuerySet) -> Page:
    return Paginator(rows, 50).get_page(request.GET.get("page"))


def analysed_recordings(study_id: int) -> QuerySet[Recording]:
    analysed = Recording.scored_in(study_id)
    return analysed.select_related("session__subject").order_by("session__subject__code", "id")


def own_work(request: HttpRequest, **lookups: Any) -> QuerySet[Rater]:
    raters = visible(
        Rater.objects.filter(user=request.user.pk, active=True, **lookups), request.user, MEMBERS
    )
    return with_progress(raters.select_related("campaign__study"))


def recordings(request: HttpRequest, pk: int) -> HttpResponse:
    context = study_context(request, pk, MEMBERS)
    if not context["on_team"]:
        return render(
            request, "study/annotator.html", {**context, "own_work": own_work(request, campaign__study=pk)}
        )
    context["listing"] = listing(request, Recording.objects.filter(session__subject__study=pk))
    return render(request, "study/recordings.html", context)


def review(request: HttpRequest, pk: int) -> HttpResponse:
    return render(request, "study/review.html", study_context(request, pk))


def subjects(request: HttpRequest, pk: int) -> HttpResponse:
    return render(request, "study/subjects.html", study_context(request, pk))


def results(request: HttpRequest, pk: int) -> HttpResponse:
    return render(request, "study/results.html", study_context(request, pk))


def compare(request: HttpRequest, pk: int) -> HttpResponse:
    return render(request, "study/compare.html", study_context(request, pk))


def subject(request: HttpRequest, pk: int) -> HttpResponse:
    subject = find(Subject, request.user, pk)
    recordings = listing(request, Recording.objects.filter(session__subject=subject))
    context = {**study_context(request, subject.study_id), "subject": subject, "listing": recordings}
    return render(request, "study/subject.html", context)


def settings(request: HttpRequest, pk: int) -> HttpResponse:
    context = study_context(request, pk)
    members = context["study"].memberships.select_related("user")
    invitations = accounts.open_links().filter(study=pk).select_related("issuer").order_by("id")
    return render(request, "study/settings.html", {**context, "members": members, "invitations": invitations})


def audit(request: HttpRequest, pk: int) -> HttpResponse:
    context = study_context(request, pk, OWNERS)
    events, actions = AuditEvent.objects.filter(study_id=pk), AuditEvent.Action.values
    if (action := request.GET.get("action")) in actions:
        events = events.filter(action=action)
    return render(
        request, "study/audit.html", {**context, "page": page_of(request, events), "actions": actions}
    )
