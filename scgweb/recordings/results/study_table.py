"""A study's table of results, in a constant number of queries."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from django.db.models import F, QuerySet
from django.db.models.functions import Coalesce

from analysis.results import columns
from analysis.results.table import Level, Row, Table
from analysis.results.times import natural_key
from analysis.study.values import typed
from scgweb.recordings.marks import reviews
from scgweb.recordings.models import Recording
from scgweb.recordings.results import measured
from scgweb.studies.models import Study, Variable
from scgweb.studies.variables.grid import values_by_owner

PAGE_BUDGET_S = 0.4  # that a page's request spends on recordings which no worker has measured


@dataclass(frozen=True)
class Results:
    table: Table
    pending: int  # recordings whose measures are still to be brought up to date


def recordings_of(study: Study, ids: Collection[int] | None = None) -> QuerySet[Recording]:
    recordings = Recording.objects.filter(session__subject__study=study)
    return recordings if ids is None else recordings.filter(pk__in=ids)


def _column(variable: Variable) -> columns.Column:
    return columns.variable_column(variable.name, variable.kind, variable.level)  # type: ignore[arg-type]


def _standing(recording: dict[str, Any], review: reviews.Standing) -> Row:
    day, clock = recording["day"], recording["time"]
    row = {
        "subject": recording["code"],
        "subject_id": recording["subject"],
        "session": recording["visit"],
        "recording": recording["name"],
        "recording_id": recording["id"],
        "recordings": 1,
        "date": day and day.isoformat(),
        "time": clock and clock.isoformat("seconds"),
        "review": review.state,
        "review_reason": review.reason,
        "excluded": int(recording["excluded"]),
        "simulated": int(recording["simulated"]),
    }
    if recording["status"] != Recording.Status.READY:
        row["status"] = recording["status"]
    if recording["message"]:
        row["warnings"] = recording["message"]
    return row


def _stretches(recording: dict[str, Any], level: Level, waiting: Collection[int]) -> list[Row]:
    """At the level of spans, a recording that has none still has its row."""
    if recording["run"] is None or recording["id"] in waiting or recording["whole"] is None:
        return [{"status": "analysing"}]
    return (level == "span" and recording["parts"]) or [recording["whole"]]


def results(
    study: Study,
    level: Level = "recording",
    *,
    ids: Collection[int] | None = None,
    budget_s: float = math.inf,
) -> Results:
    recordings = recordings_of(study, ids)
    waiting = measured.catch_up(measured.stale(recordings), budget_s)
    named = {
        "subject": F("session__subject"),
        "code": F("session__subject__code"),
        "visit": F("session__name"),
        "day": Coalesce("date", "session__date"),
        "whole": F("measured__whole"),
        **({"parts": F("measured__spans")} if level == "span" else {}),
    }
    fields = ("id", "name", "session", "run", "time", "status", "message", "excluded", "simulated")
    listed = list(map(dict, recordings.values(*fields, **named)))
    listed.sort(
        key=lambda each: [*(natural_key(each[name]) for name in ("code", "visit", "name")), each["id"]]
    )
    standings, known, unreviewed = reviews.standings(recordings), values_by_owner(study), reviews.Standing()
    variables = {variable.name: _column(variable) for variable in study.variables.all()}

    rows = []
    for recording in listed:
        shared = _standing(recording, standings.get(recording["id"], unreviewed))
        texts = known[recording["subject"], None] | known[recording["subject"], recording["session"]]
        for name in texts.keys() & variables.keys():
            shared[variables[name].name] = typed(texts[name], variables[name].kind)
        rows += [stretch | shared for stretch in _stretches(recording, level, waiting)]
    table = Table([*columns.NAMES, *variables.values(), *columns.AFTER_VARIABLES], rows)
    return Results(table.pooled(level) if level in ("session", "subject") else table, len(waiting))
