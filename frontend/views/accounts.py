from typing import Any

from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import SetPasswordForm, UserCreationForm
from django.contrib.auth.views import LoginView
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from annotations.campaigns import making
from annotations.models import Campaign
from frontend.views.studies import page_of
from scgweb.studies import accounts, throttle
from scgweb.studies.access import server_events
from scgweb.studies.models import ApiToken, User


class NewAccountForm(UserCreationForm):
    class Meta:
        model = User
        fields = ["username"]


@login_not_required
def welcome(request: HttpRequest, secret: str) -> HttpResponse:
    link = accounts.open_link(secret)
    if link is None:
        return render(request, "account/spent_link.html", status=404)
    known = request.user if link.study and isinstance(request.user, User) else None
    sent = request.POST if request.method == "POST" and not known else None
    form: Any = SetPasswordForm(link.user, sent) if link.user else NewAccountForm(sent)
    if request.method == "POST" and (known or form.is_valid()):
        user = known or form.save(commit=False)
        accounts.redeem_link(link, user)
        login(request, user)
        for campaign in Campaign.objects.filter(pk=link.campaign_id or 0).exclude(
            state=Campaign.State.LOCKED
        ):
            making.set_raters(campaign, [user])
        return redirect("study", link.study_id) if link.study else redirect("home")
    return render(request, "account/welcome.html", {"link": link, "form": form, "known": known})


class Login(LoginView):
    template_name = "account/login.html"

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if throttle.may_try(request, request.POST.get("username", "")):
            return super().post(request, *args, **kwargs)
        context = self.get_context_data(form=self.get_form_class()(request), refusal=throttle.REFUSAL)
        return self.render_to_response(context, status=429)

    def form_valid(self, form: Any) -> HttpResponse:
        throttle.forgive(form.get_user().username)
        return super().form_valid(form)


def users(request: HttpRequest) -> HttpResponse:
    if not request.user.is_staff:
        raise Http404
    context = {"users": User.objects.order_by("username"), "page": page_of(request, server_events())}
    return render(request, "account/users.html", context)


def account(request: HttpRequest) -> HttpResponse:
    return render(request, "account/account.html", {"tokens": ApiToken.objects.filter(user=request.user.pk)})
