from django.contrib.auth.views import LoginView, LogoutView
from django.urls import path

from frontend.views import accounts, recordings, studies

urlpatterns = [
    path("", studies.home, name="home"),
    path("login/", LoginView.as_view(template_name="account/login.html"), name="login"),
    path("logout/", LogoutView.as_view(), name="logout"),
    path("welcome/<str:secret>/", accounts.welcome, name="welcome"),
    path("account/", accounts.account, name="account"),
    path("studies/<int:pk>/", studies.recordings, name="study"),
    path("studies/<int:pk>/subjects/", studies.subjects, name="study-subjects"),
    path("studies/<int:pk>/settings/", studies.settings, name="study-settings"),
    path("subjects/<int:pk>/", studies.subject, name="subject"),
    path("recordings/<int:pk>/", recordings.tab, {"name": "signals"}, name="recording"),
    *(
        path(f"recordings/<int:pk>/{name}/", recordings.tab, {"name": name}, name=f"recording-{name}")
        for name in ("timing", "rhythm", "score", "channels", "details")
    ),
]
