from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from analysis.quality import DEFAULT_CUTOFF
from annotations.learning.study_quality import KIND
from frontend.views.campaigns import campaign_context


def learning(request: HttpRequest, pk: int) -> HttpResponse:
    context = campaign_context(request, pk)
    fits = context["study"].trained_models.filter(kind=KIND)
    return render(
        request, "campaign/learning.html", {**context, "fits": fits, "default_cutoff": DEFAULT_CUTOFF}
    )
