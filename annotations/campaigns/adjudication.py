"""The beats on which raters differ most, and the final answers that settle them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from django.db import transaction

from analysis.marks.points import POINTS
from analysis.signals import Floats
from annotations.campaigns import dealing, frozen, items
from annotations.models import Annotation, Campaign, FinalAnswer, FrozenBeat
from annotations.reports import ratings
from annotations.schemas.beats import AdjudicatedBeat, Disagreement, Disagreements

# What counts as one unit of disagreement: a band of the rubric, or about half a cycle of the SCG.
_UNITS: dict[Any, float] = {"score": 0.25, **{f"{mark}_ms": 20.0 for mark in POINTS}, "not_a_beat": 0.25}


def _range(values: Floats) -> Floats:
    """NaN where fewer than two raters gave a value."""
    spread = np.fmax.reduce(values, axis=1, initial=np.nan) - np.fmin.reduce(values, axis=1, initial=np.nan)
    return np.where(np.isfinite(values).sum(axis=1) > 1, spread, np.nan)


def queue(campaign: Campaign, limit: int = 200) -> Disagreements:
    rated = ratings.load(campaign)
    ranges = {name: _range(rated.first[name]) for name in _UNITS}
    size = np.fmax.reduce([ranges[name] / unit for name, unit in _UNITS.items()])
    settled = np.isfinite(rated.final["not_a_beat"])
    listed = np.flatnonzero((size > 0) | settled)
    order = listed[np.argsort(-np.nan_to_num(size[listed]), kind="stable")]

    def rows(indices: Any) -> list[Disagreement]:
        return [
            {
                "beat": rated.beat_id[index],
                "subject": rated.subject[index],
                "activity": rated.activity[index],
                "raters": raters[index],
                "ranges": {name: values[index] for name, values in ranges.items()},
            }
            for index in indices[:limit]
        ]

    raters = rated.count("not_a_beat")
    return {"open": rows(order[~settled[order]]), "settled": rows(order[settled[order]])}


def _pooled(beat: FrozenBeat) -> dict[Any, float | None]:
    if beat.practice:
        return {}
    rated = ratings.load(beat.campaign, only=beat)
    return {name: rated.pooled(name)[0].round(2) for name in ratings.MEASURES}


def without_names_or_machine(described: Mapping[str, Any]) -> dict[str, Any]:
    """The answers are put in order of their values, since the raters' own order would name them."""
    answers = [
        {name: value for name, value in answer.items() if name not in ("rater", "revision")}
        for answer in described["annotations"]
    ]
    answers.sort(key=lambda answer: [answer[name] or 0 for name in ratings.MEASURES])
    hidden = ("machine", "recording", "time_s")
    return {name: value for name, value in described.items() if name not in hidden} | {"annotations": answers}


def describe(beat: FrozenBeat) -> AdjudicatedBeat:
    finished = Annotation.objects.standing().filter(item__beat=beat, draft=False, skipped=False)
    final = FinalAnswer.objects.standing().filter(beat=beat).first()
    return {
        "id": beat.pk,
        "recording": beat.recording_id,
        "time_s": beat.time_s * beat.time_scale,
        "activity": beat.activity,
        "practice": beat.practice,
        "machine": beat.machine,
        **frozen.view(beat),
        "annotations": [
            {"rater": each.item.rater.name, "repeat": each.item.repeat, **items.judged(each)}
            for each in finished.select_related("item__rater").order_by("item__rater", "item__repeat")
        ],
        "pooled": _pooled(beat),
        "final": {"by": str(final.author), "machine_seen": final.machine_seen, **items.judged(final)}
        if final
        else None,
    }


@transaction.atomic
def settle(beat: FrozenBeat, user: Any, **values: Any) -> FinalAnswer:
    items.require_collected(beat.campaign, values, finished=True)
    dealing.require_unlocked(beat.campaign)
    return FinalAnswer.record(
        FinalAnswer.objects.filter(beat=beat, newest=True).first(), user, beat=beat, **values
    )


@transaction.atomic
def reopen(beat: FrozenBeat, user: Any) -> None:
    dealing.require_unlocked(beat.campaign)
    for answer in FinalAnswer.objects.standing().filter(beat=beat):
        answer.revise(user, removed=True)
