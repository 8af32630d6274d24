from rest_framework.routers import SimpleRouter

from scgweb.studies import accounts_api, api

router = SimpleRouter()
router.register("studies", api.Studies)
router.register("subjects", api.Subjects)
router.register("sessions", api.Sessions)
router.register("tokens", accounts_api.Tokens)
router.register("account", accounts_api.Account, basename="own-account")
router.register("users", accounts_api.Users)
router.register("audit", accounts_api.Audit)
urlpatterns = router.urls
