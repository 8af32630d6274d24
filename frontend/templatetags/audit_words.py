"""Audit entries in plain words. An entry's `detail` is its request, and perhaps a remark after a bar."""

import re

from django import template
from django.utils.html import format_html

register = template.Library()

_PAGES = {
    "recording": "recordings",
    "subject": "subjects",
    "campaign": "campaigns",
    "trained model": "models",
}
# By method and the last word of the route.
_REQUESTS = {
    "PUT window-marks": "Corrected its marks from one window on",
    "DELETE window-marks": "Withdrew the marks of a window",
    "PUT marks": "Marked its averaged beat",
    "DELETE marks": "Went back to the proposed marks",
    "POST offers": "Carried marks between the subject's recordings",
    "PUT mapping": "Set its channels",
    "POST runs": "Analysed it again",
    "POST outdated": "Analysed its outdated recordings again",
    "GET files": "An uploaded file",
    "POST invitations": "Made an invitation link",
    "POST members": "Set a member",
    "DELETE members": "Removed a member",
    "POST raters": "Set a rater",
    "POST beats": "Added beats",
    "POST practice": "Added a practice beat",
    "DELETE practice": "Removed a practice beat",
    "DELETE review": "Withdrew its review",
    "POST labels": "Imported labels",
    "PUT final": "Recorded a final answer",
    "DELETE final": "Withdrew a final answer",
    "POST cutoff": "Set the study's cutoff",
    "POST fits": "Fitted quality to the raters",
    "PATCH fits": "Adopted or dropped a fit",
    "POST cancel": "Cancelled its training",
    "POST reset-link": "Made a password reset link",
    "POST password": "Changed the password",
}


@register.filter
def in_words(detail: str) -> str:
    request = re.fullmatch(r"(GET|POST|PUT|PATCH|DELETE) (\S+)(.*?)(?: \| (.*))?", detail)
    if request is None:
        return detail
    method, path, fields, remark = request.groups("")
    last = re.findall(r"[a-z][\w.-]*", re.sub(r"/[\da-f-]{36}", "", path))[-1]
    values = [field for field in fields.split() if "=" in field or method == "PATCH"]
    said = _REQUESTS.get(f"{method} {last}", last if "." in last else "")
    return remark or ": ".join(filter(None, [said, ", ".join(values).replace("=", " ")]))


@register.filter
def linked(what: str) -> str:
    thing = re.fullmatch(r"(.* of )?([a-z ]+) (\d+)", what)
    if thing is None or thing[2] not in _PAGES:
        return what
    return format_html('<a href="/{}/{}/">{}</a>', _PAGES[thing[2]], thing[3], what)
