from django.urls import path
from rest_framework.routers import SimpleRouter

from scgweb.library import api

router = SimpleRouter()
router.register("models", api.Models)
router.register("recordings", api.Placement, basename="placement")
router.register("recordings", api.Factors, basename="factors")
router.register("studies", api.StudyFactors, basename="study-factors")
urlpatterns = [
    path("recordings/<int:pk>/factors.csv", api.Factors.as_view({"get": "factors_csv"}, detail=True)),
    *router.urls,
]
