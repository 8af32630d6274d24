from django.urls import path
from rest_framework.routers import SimpleRouter

from scgweb.recordings.api import plots, recordings, spans

router = SimpleRouter()
router.register("recordings", recordings.Recordings)
router.register("recordings", plots.Plots, basename="plot")
router.register("spans", spans.Spans)
urlpatterns = [
    path("recordings/<int:pk>/beats.csv", recordings.Recordings.as_view({"get": "beats_csv"}, detail=True)),
    *router.urls,
]
