"""Which recordings of a study need someone to look at them, and why."""

from collections import defaultdict
from typing import Any

from django.db.models import F, QuerySet

from analysis.quality import REASONS
from analysis.warning import all_from_stored
from scgweb.recordings import stages
from scgweb.recordings.lookups import timings_of
from scgweb.recordings.marks import reviews
from scgweb.recordings.models import Recording, Stage
from scgweb.recordings.run_facts import Summary
from scgweb.studies.models import Study

LEAST_USABLE_SHARE = 0.5
KINDS = (
    "failed",
    "needs_input",
    "failed_stage",
    "few_usable",
    "doubtful",
    "warning",
)  # the most pressing first


def _little_usable(summary: Summary, duration_s: float | None) -> str | None:
    if not summary.beats:
        return "No beats were found. Check the roles of its channels and its sampling rate."
    share, reasons = summary.usable_time(duration_s), summary.reasons
    if share is None or share >= LEAST_USABLE_SHARE:
        return None
    said = f"Usable beats cover {share:.0%} of its time."
    if summary.usable >= LEAST_USABLE_SHARE * summary.beats:
        return f"{said} In much of the rest, no beats were found."
    main = max(reasons, key=reasons.__getitem__)
    return f"{said} Main reason ({reasons[main]:,} of {summary.beats:,} beats): {REASONS[main]}"


def _problems(row: dict[str, Any], failed_stages: list[str], doubtful: list[str]) -> list[dict[str, str]]:
    found: list[tuple[str, str]] = []
    summary = Summary(**row.pop("summary") or {})
    message, warnings, duration_s = (row.pop(name) for name in ("message", "warnings", "duration_s"))
    if row["status"] in (Recording.Status.FAILED, Recording.Status.NEEDS_INPUT):
        found.append((row["status"], message))
    elif row["status"] == Recording.Status.READY:
        found += [("failed_stage", text) for text in failed_stages]
        if text := _little_usable(summary, duration_s):
            found.append(("few_usable", text))
        if doubtful:
            found.append(("doubtful", f"{' '.join(doubtful)} Check the averaged beat under Timing."))
        if not summary.scg:
            found.append(("warning", "It has no SCG channel, so it is in none of the figures."))
    problems = [{"kind": kind, "text": text, "severity": "serious"} for kind, text in found]
    for warning in all_from_stored(warnings, summary.warnings):
        problems.append({"kind": "warning", "text": str(warning), "severity": warning.severity})
    return sorted(problems, key=_urgency)


def _urgency(problem: dict[str, str]) -> tuple[int, bool]:
    return KINDS.index(problem["kind"]), problem["severity"] == "note"


def open_doubts(
    recordings: QuerySet[Recording], standings: dict[int, reviews.Standing]
) -> dict[int, list[str]]:
    """By recording, what is in doubt about marks that nobody has approved."""
    approved = {pk for pk, standing in standings.items() if standing.state == "approved"}
    return {pk: timing.doubts for pk, timing in timings_of(recordings).items() if pk not in approved}


def needing_attention(study: Study) -> list[dict[str, Any]]:
    recordings = Recording.objects.filter(session__subject__study=study, excluded=False)
    failed_stages = defaultdict(list)
    failed = Stage.objects.filter(run__in=recordings.values("run"), state=Stage.State.FAILED)
    for recording, name, message in failed.values_list("run__recording", "name", "message"):
        failed_stages[recording].append(f"{stages.named(name).purpose} failed. {message}")
    doubts = open_doubts(recordings, reviews.standings(recordings))
    fields = ("id", "name", "simulated", "status", "message", "warnings", "duration_s")
    rows = recordings.values(*fields, subject=F("session__subject__code"), summary=F("run__summary"))
    listed = [
        {**row, "problems": problems}
        for row in map(dict, rows)
        if (problems := _problems(row, failed_stages[row["id"]], doubts.get(row["id"]) or []))
    ]
    return sorted(listed, key=lambda row: _urgency(row["problems"][0]))
