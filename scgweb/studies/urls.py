from rest_framework.routers import SimpleRouter

from scgweb.studies import api

router = SimpleRouter()
router.register("studies", api.Studies)
router.register("subjects", api.Subjects)
router.register("sessions", api.Sessions)
router.register("tokens", api.Tokens)
urlpatterns = router.urls
