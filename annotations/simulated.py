"""Simulated raters, for the demo and for benchmarks. They answer with the machine's values plus noise."""

import logging
import time

import numpy as np
from django.db import transaction

from annotations import campaigns, dealing
from annotations.models import Annotation, Campaign, Item, Rater
from scgweb.recordings import jobs
from scgweb.recordings.models import MARKS, Job, Recording, Stage
from scgweb.studies.models import Study

logger = logging.getLogger(__name__)

_CREDIT = "Simulated: the machine's values plus random error. No person rated these beats."


def _answer(item: Item, bias: float, random: np.random.Generator) -> Annotation:
    machine, collect = item.beat.machine, item.rater.campaign.collect
    quality = machine["quality"] or 0.0
    # What all raters see in this beat and the machine does not.
    shared = np.random.default_rng(item.beat_id).normal(0, 0.08)
    score = round(float(np.clip(0.1 + 0.8 * quality + shared + bias + random.normal(0, 0.07), 0, 1)), 2)
    answer = Annotation(item=item, score=score if "score" in collect else None)
    for mark in (mark for mark in MARKS if mark in collect):
        if machine[f"{mark}_ms"] is None:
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


def _add_demo_campaign(job: Job) -> None:
    study = Study.objects.filter(pk=job.target_id).first()
    if study is None or study.campaigns.exists():
        return
    recordings = Recording.objects.filter(session__subject__study=study, simulated=True)
    if recordings.filter(newest_run__stages__state__in=Stage.UNFINISHED).exists():
        time.sleep(0.5)
        with jobs.writing(job, last=True):
            jobs.enqueue(job.kind, job.target_id, job.queue)  # Behind the stages that it waits for.
        return
    name = "Visual scoring (simulated raters)"
    campaign = campaigns.create(
        study, name=name, recordings=list(recordings), beats=200, balance="activity", repeat_percent=10
    )
    add_simulated_raters(campaign, 5)


HANDLER = jobs.Handler(_add_demo_campaign, lambda job, reason: logger.warning("No demo campaign: %s", reason))
