"""Slows down guessing at passwords. The count is in the database, so every web process shares it."""

import unicodedata
from datetime import timedelta

from django.conf import settings
from django.http import HttpRequest
from django.utils import timezone
from django.utils.crypto import salted_hmac

from scgweb.studies.models import PasswordAttempt

WINDOW = timedelta(minutes=15)
REFUSAL = (
    "There have been too many wrong passwords. Wait 15 minutes, or ask an administrator for a reset link."
)
# The tightest limit is on the pair, so that one stranger cannot lock a user out.
_MOST_FOR_PAIR, _MOST_FOR_ACCOUNT, _MOST_FOR_ADDRESS = 5, 50, 100


def _account(username: str) -> str:
    # People type passwords into the name field, so it is not kept as it came.
    name = unicodedata.normalize("NFKC", username).strip().casefold()
    return salted_hmac("throttle", name.encode(errors="replace"), algorithm="sha256").hexdigest()


def _address(request: HttpRequest) -> str:
    # Only the last entry is the proxy's own word.
    forwarded = (
        request.headers.get("X-Forwarded-For", "").rpartition(",")[2].strip() if settings.BEHIND_TLS else ""
    )
    return (forwarded or request.META.get("REMOTE_ADDR", ""))[:64]


def may_try(request: HttpRequest, username: str) -> bool:
    """Count an attempt. It is counted before it is judged, so parallel guesses gain nothing."""
    attempts = PasswordAttempt.objects
    attempts.filter(created_at__lt=timezone.now() - WINDOW).delete()
    attempt = attempts.create(account=_account(username), address=_address(request))
    on_account, from_address = (
        attempts.filter(account=attempt.account),
        attempts.filter(address=attempt.address),
    )
    allowed = (
        (on_account & from_address).count() <= _MOST_FOR_PAIR
        and on_account.count() <= _MOST_FOR_ACCOUNT
        and from_address.count() <= _MOST_FOR_ADDRESS
    )
    if not allowed:
        attempt.delete()
    return allowed


def forgive(username: str) -> None:
    PasswordAttempt.objects.filter(account=_account(username)).delete()
