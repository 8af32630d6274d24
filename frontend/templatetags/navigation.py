"""Where a page lies: among the places of its study, and in the manual."""

from itertools import chain
from typing import Any

from django import template
from django.urls import reverse
from django.utils.html import format_html, format_html_join

from frontend import manual
from frontend.places import PLACES
from scgweb.recordings.stage_inputs import in_words, stale_in
from scgweb.studies.models import Study

register = template.Library()

_LINK = '<a href="{}" aria-current="{}">{}</a>'


def _view(context: dict[str, Any]) -> str:
    """An error page may have no request, or one that matched no address."""
    match = getattr(context.get("request"), "resolver_match", None)
    return (match.url_name or "") if match else ""


@register.simple_tag(takes_context=True)
def places(context: dict[str, Any]) -> str:
    study, view = context["study"].pk, _view(context)
    links = (
        (reverse(place.pages[0].view, args=[study]), "true" if place.holds(view) else "false", place.label)
        for place in PLACES
    )
    return format_html('<nav class="places" aria-label="Study">{}</nav>', format_html_join("", _LINK, links))


@register.simple_tag(takes_context=True)
def place_tabs(context: dict[str, Any]) -> str:
    study, view = context["study"].pk, _view(context)
    place = next(each for each in PLACES if each.holds(view))
    links = [
        (reverse(page.view, args=[study]), "page" if page.view == view else "false", page.label)
        for page in place.pages
        if context["is_owner"] or not page.for_owners
    ]
    if len(links) < 2:
        return ""
    return format_html(
        '<nav class="tabs" aria-label="{}">{}</nav>', place.label, format_html_join("", _LINK, links)
    )


@register.simple_tag(takes_context=True)
def help_address(context: dict[str, Any]) -> str:
    return manual.address_for(_view(context))


@register.inclusion_tag("parts/stale.html")
def stale_notice(study: Study) -> dict[str, Any]:
    stale = stale_in(study)
    return {"study": study, "stale": len(stale), "causes": in_words(chain.from_iterable(stale.values()))}
