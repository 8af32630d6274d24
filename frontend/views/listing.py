"""A list of recordings, searched, filtered and sorted as the address asks."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import F, QuerySet
from django.http import HttpRequest

from analysis.results.times import natural_key
from analysis.warning import WarningFields, all_from_stored
from scgweb.recordings.marks import reviews
from scgweb.recordings.models import Recording, is_older
from scgweb.recordings.results.attention import LEAST_USABLE_SHARE, open_doubts
from scgweb.recordings.run_facts import Summary

_PAGE_SIZE = 50
_STUCK = (Recording.Status.FAILED, Recording.Status.NEEDS_INPUT)


@dataclass(frozen=True)
class Listed:
    id: int
    name: str
    subject: str
    subject_id: int
    visit: str
    status: str
    message: str
    simulated: bool
    duration_s: float | None
    version: str | None
    warnings: list[WarningFields | str]
    summary: Summary | None
    review: reviews.Standing
    doubts: list[str]
    activity: str | None

    @property
    def usable_time(self) -> float | None:
        return self.summary.usable_time(self.duration_s) if self.summary else None

    @property
    def marked_time(self) -> float | None:
        return self.summary.marked_time(self.duration_s) if self.summary else None

    @property
    def searched_text(self) -> str:
        return f"{self.name} {self.subject} {self.visit} {self.activity or ''}".casefold()

    @property
    def outdated(self) -> bool:
        return bool(self.version and is_older(self.version))

    @property
    def little_usable(self) -> bool:
        return self.usable_time is not None and self.usable_time < LEAST_USABLE_SHARE

    @property
    def cautions(self) -> list[str]:
        """What is serious enough to show in a list."""
        if self.status in _STUCK:
            return [self.message]
        warnings = all_from_stored(self.warnings, self.summary.warnings if self.summary else None)
        return self.doubts + [each for each in warnings if each.is_serious]

    @property
    def troubled(self) -> bool:
        """A reviewer's verdict settles whatever was said of a recording."""
        return self.review.state not in ("approved", "excluded") and (
            self.little_usable or bool(self.cautions)
        )


@dataclass(frozen=True)
class Heading:
    name: str
    label: str
    value: Callable[[Listed], Any]
    is_number: bool = False


HEADINGS = (
    Heading("name", "Recording", lambda row: natural_key(row.name)),
    Heading("subject", "Subject", lambda row: natural_key(row.subject)),
    Heading("session", "Session", lambda row: natural_key(row.visit)),
    Heading("status", "Status", lambda row: (row.status, row.review.state)),
    Heading("length", "Length", lambda row: row.duration_s, True),
    Heading("beats", "Beats", lambda row: row.summary and row.summary.beats, True),
    Heading("usable", "Usable time", lambda row: row.usable_time, True),
    Heading("marked", "Marked time", lambda row: row.marked_time, True),
    Heading("quality", "Quality", lambda row: row.summary and row.summary.median_quality, True),
    Heading("rate", "Heart rate", lambda row: row.summary and row.summary.heart_rate_bpm, True),
)
FILTERS: dict[str, tuple[str, Callable[[Listed], bool]]] = {
    "troubled": ("Needing attention", lambda row: row.troubled),
    "stuck": ("Failed, or needing an answer", lambda row: row.status in _STUCK),
    "unreviewed": ("Not reviewed", lambda row: row.review.state in ("unreviewed", "lapsed")),
    "approved": ("Approved", lambda row: row.review.state == "approved"),
    "excluded": ("Excluded", lambda row: row.review.state == "excluded"),
    "busy": ("Being analysed", lambda row: row.status in Recording.UNDER_WAY),
    "outdated": ("From an older version", lambda row: row.outdated),
}


@dataclass(frozen=True)
class Listing:
    page: Page
    ids: list[int]  # of all that match, on any page
    total: int
    search: str
    show: str
    sort: str
    headings = HEADINGS
    filters = FILTERS


def _rows(recordings: QuerySet[Recording]) -> list[Listed]:
    named = {
        "subject": F("session__subject__code"),
        "subject_id": F("session__subject"),
        "visit": F("session__name"),
        "version": F("run__code_version"),
        "activity": F("measured__whole__activity"),
        "found": F("run__summary"),
    }
    fields = ("id", "name", "status", "message", "simulated", "duration_s", "warnings")
    standings, rows = reviews.standings(recordings), []
    doubts = open_doubts(recordings, standings)
    for row in map(dict, recordings.values(*fields, **named)):
        found = row.pop("found")
        review = standings.get(row["id"], reviews.Standing())
        summary = Summary(**found) if found else None
        rows.append(Listed(**row, summary=summary, review=review, doubts=doubts.get(row["id"], [])))
    return rows


def _sorted(rows: list[Listed], sort: str) -> list[Listed]:
    """Those without the value come last, either way round."""
    value = next((each.value for each in HEADINGS if each.name == sort.removeprefix("-")), None)
    if value is None:
        return rows
    known = sorted((row for row in rows if value(row) is not None), key=value, reverse=sort.startswith("-"))
    return known + [row for row in rows if value(row) is None]


def listing(request: HttpRequest, recordings: QuerySet[Recording]) -> Listing:
    search, show, sort = (request.GET.get(name, "").strip() for name in ("q", "show", "sort"))
    every, words = _rows(recordings), search.casefold().split()
    rows = [row for row in every if all(w in row.searched_text for w in words)]
    if show in FILTERS:
        rows = list(filter(FILTERS[show][1], rows))
    page = Paginator(_sorted(rows, sort), _PAGE_SIZE).get_page(request.GET.get("page"))
    return Listing(page, [row.id for row in rows], len(every), search, show, sort)
