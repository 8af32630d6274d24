from django.contrib.auth.views import LogoutView
from django.urls import path

from frontend.views import (
    accounts,
    campaigns,
    dashboard,
    home,
    learning,
    library,
    manual,
    recordings,
    report,
    sign_on,
    studies,
)

urlpatterns = [
    path("", home.home, name="home"),
    path("manual/", manual.page, {"name": "README"}, name="manual"),
    path("manual/images/<slug:name>.png", manual.picture),
    path("manual/<path:name>", manual.page, name="manual-page"),
    path("login/", accounts.Login.as_view(), name="login"),
    path("sign-on/", sign_on.start, name="sign-on"),
    path("sign-on/return/", sign_on.come_back, name="sign-on-return"),
    path("logout/", LogoutView.as_view(), name="logout"),
    path("welcome/<str:secret>/", accounts.welcome, name="welcome"),
    path("account/", accounts.account, name="account"),
    path("users/", accounts.users, name="users"),
    path("studies/<int:pk>/audit/", studies.audit, name="study-audit"),
    path("studies/<int:pk>/", studies.recordings, name="study"),
    path("studies/<int:pk>/review/", studies.review, name="study-review"),
    path("studies/<int:pk>/subjects/", studies.subjects, name="study-subjects"),
    path("studies/<int:pk>/results/", studies.results, name="study-results"),
    path("studies/<int:pk>/compare/", studies.compare, name="study-compare"),
    path("studies/<int:pk>/dashboard/", dashboard.dashboard, name="study-dashboard"),
    path("studies/<int:pk>/settings/", studies.settings, name="study-settings"),
    path("studies/<int:pk>/campaigns/", campaigns.listing, name="study-campaigns"),
    path("campaigns/<int:pk>/", campaigns.overview, name="campaign"),
    path("campaigns/<int:pk>/adjudication/", campaigns.adjudication, name="campaign-adjudication"),
    path("campaigns/<int:pk>/report/", report.report, name="campaign-report"),
    path("campaigns/<int:pk>/beats/<int:beat_id>/", campaigns.beat, name="campaign-beat"),
    path("campaigns/<int:pk>/learning/", learning.learning, name="campaign-learning"),
    path("campaigns/<int:pk>/score/", campaigns.scoring, name="campaign-scoring"),
    path("studies/<int:pk>/models/", library.listing, name="study-models"),
    path("studies/<int:pk>/models/new/<slug:name>/", library.train, name="study-train"),
    path("studies/<int:pk>/factors/", library.factors, name="study-factors"),
    path("models/<int:pk>/", library.model, name="model"),
    path("subjects/<int:pk>/", studies.subject, name="subject"),
    path("recordings/<int:pk>/", recordings.tab, {"name": "signals"}, name="recording"),
    *(
        path(f"recordings/<int:pk>/{name}/", recordings.tab, {"name": name}, name=f"recording-{name}")
        for name in ("timing", "course", "rhythm", "placement", "factors", "score", "channels", "details")
    ),
]
