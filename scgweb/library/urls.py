from rest_framework.routers import SimpleRouter

from scgweb.library import api

router = SimpleRouter()
router.register("models", api.Models)
router.register("recordings", api.Placement, basename="placement")
urlpatterns = router.urls
