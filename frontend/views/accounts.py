from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import UserCreationForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from annotations import campaigns
from annotations.models import Campaign
from scgweb.studies import accounts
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
    form = NewAccountForm(request.POST if request.method == "POST" and not known else None)
    if request.method == "POST" and (known or form.is_valid()):
        user = known or form.save(commit=False)
        accounts.redeem_link(link, user)
        login(request, user)
        for campaign in Campaign.objects.filter(pk=link.campaign_id or 0):
            campaigns.set_raters(campaign, [user])
        return redirect("study", link.study_id) if link.study else redirect("home")
    return render(request, "account/welcome.html", {"link": link, "form": form, "known": known})


def account(request: HttpRequest) -> HttpResponse:
    return render(request, "account/account.html", {"tokens": ApiToken.objects.filter(user=request.user.pk)})
