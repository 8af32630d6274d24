from django.urls import path
from rest_framework.routers import SimpleRouter

from annotations.api import exports, open_scores

router = SimpleRouter()
router.register("recordings", open_scores.OpenScores, basename="open-score")
urlpatterns = [
    path("recordings/<int:pk>/wfdb.zip", exports.WfdbExport.as_view({"get": "wfdb"}, detail=True)),
    *router.urls,
]
