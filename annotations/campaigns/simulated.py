"""Simulated raters, for the demo and for benchmarks. They answer with the machine's values plus noise."""

from typing import Any

import numpy as np
from django.db import transaction

from analysis.marks.points import POINTS
from annotations.campaigns import dealing, making
from annotations.models import Annotation, Campaign, Item, Rater
from scgweb.ops import demo
from scgweb.recordings import jobs
from scgweb.recordings.models import Job

_CREDIT = "Simulated: the machine's values plus random error. No person rated these beats."


def _answer(item: Item, bias: float, random: np.random.Generator) -> Annotation:
    machine, collect = item.beat.machine, item.rater.campaign.collect
    quality = machine["quality"] or 0.0
    # What all raters see in this beat and the machine does not.
    shared = np.random.default_rng(item.beat_id).normal(0, 0.08)
    score = round(float(np.clip(0.1 + 0.8 * quality + shared + bias + random.normal(0, 0.07), 0, 1)), 2)
    answer = Annotation(item=item, score=score if "score" in collect else None)
    for mark in (mark for mark in POINTS if mark in collect):
        if machine.get(f"{mark}_ms") is None:
            answer.unidentifiable.append(mark)
        else:
            error_ms = random.normal(20 * bias, (2 + 6 * (1 - quality)) * (2 if mark == "ac" else 1))
            setattr(answer, f"{mark}_ms", round(machine[f"{mark}_ms"] + error_ms, 1))
    return answer


@transaction.atomic
def add_simulated_raters(campaign: Campaign, count: int) -> None:
    random = np.random.default_rng(campaign.seed)
    raters = [
        campaign.raters.create(name=f"simulated rater {number}", kind=Rater.Kind.SIMULATED, source=_CREDIT)
        for number in range(1, count + 1)
    ]
    dealing.deal(campaign)
    for rater in raters:
        bias = random.normal(0, 0.05)
        Annotation.objects.bulk_create(
            _answer(item, bias, random) for item in rater.items.select_related("beat")
        )
        rater.items.update(served=True, state=Item.State.DONE)


@transaction.atomic
def _add_demo_campaign(job: Job) -> None:
    recordings = demo.analysed_session(job, demo.EXERCISE)
    if not recordings or (study := recordings[0].study).campaigns.exists():
        return
    name = "Visual scoring (simulated raters)"
    design: dict[str, Any] = {
        "balance": "subject",
        "repeat_percent": 10,
        "layers": ("sound", "neighbours", "heat_map", "axes"),
    }
    campaign = making.create(study, name=name, recordings=recordings, beats=200, **design)
    add_simulated_raters(campaign, 5)


HANDLER = jobs.Handler(_add_demo_campaign, demo.log_failure)
