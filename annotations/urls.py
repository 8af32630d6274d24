from rest_framework.routers import SimpleRouter

from annotations.api import open_scores

router = SimpleRouter()
router.register("recordings", open_scores.OpenScores, basename="open-score")
urlpatterns = router.urls
