from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from frontend.views.studies import analysed_recordings, study_context
from scgweb.library.api import WholeModel
from scgweb.library.examples import LabelSettings
from scgweb.library.kinds import NAMES, kind_named
from scgweb.library.models import TrainedModel
from scgweb.studies.access import find


def listing(request: HttpRequest, pk: int) -> HttpResponse:
    context = study_context(request, pk)
    kinds = {name: kind_named(name) for name in NAMES}
    models = [(model, kinds[model.kind]) for model in context["study"].trained_models.defer("evaluation")]
    trainable = {name: kind for name, kind in kinds.items() if kind.train}
    return render(request, "library/listing.html", {**context, "kinds": trainable, "models": models})


def train(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    context = study_context(request, pk)
    if name not in NAMES or not (kind := kind_named(name)).train:
        raise Http404
    context |= {
        "name": name,
        "kind": kind,
        "fields": f"library/settings/{name}.html",
        "labelled": issubclass(kind.settings, LabelSettings),
        "recordings": analysed_recordings(pk),
        "campaigns": context["study"].campaigns.all(),
    }
    return render(request, "library/train.html", context)


def model(request: HttpRequest, pk: int) -> HttpResponse:
    found = find(TrainedModel, request.user, pk)
    context = {"model": found, "kind": kind_named(found.kind), "described": WholeModel(found).data}
    return render(request, "library/model.html", {**study_context(request, found.study_id), **context})


def factors(request: HttpRequest, pk: int) -> HttpResponse:
    return render(request, "study/factors.html", study_context(request, pk))
