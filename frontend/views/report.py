from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from frontend.views.campaigns import campaign_context


def report(request: HttpRequest, pk: int) -> HttpResponse:
    return render(request, "campaign/report.html", campaign_context(request, pk))
