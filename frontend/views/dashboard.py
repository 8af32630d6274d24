from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from frontend.views.studies import study_context


def dashboard(request: HttpRequest, pk: int) -> HttpResponse:
    context = study_context(request, pk)
    return render(request, "study/dashboard.html", {**context, "campaigns": context["study"].campaigns.all()})
