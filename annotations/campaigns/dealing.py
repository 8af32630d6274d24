"""Deals a campaign's beats to its raters: evenly, in an order of their own, with hidden repeats."""

from collections import Counter, defaultdict

import numpy as np
from django.db import transaction

from annotations.models import Campaign, Item, Rater
from scgweb.errors import NotReadyError

_LEAST_REPEAT_DISTANCE = 0.1  # As a share of the queue.
_STEP_IN_A_RUN = 1e-10  # So small that no other item comes between its beats.


@transaction.atomic
def lock(campaign: Campaign) -> str:
    """Hold its row for the rest of the caller's transaction, and return its present state."""
    return Campaign.objects.select_for_update(no_key=True).values_list("state", flat=True).get(pk=campaign.pk)


def require_unlocked(campaign: Campaign) -> None:
    if lock(campaign) == Campaign.State.LOCKED:
        raise NotReadyError("This campaign is locked, and takes no changes. An owner can unlock it.")


def require_open(campaign: Campaign) -> None:
    if (state := lock(campaign)) != Campaign.State.OPEN:
        raise NotReadyError(f"This campaign is {state}. An owner can open it again.")


def _share_out(campaign: Campaign, raters: list[Rater], kept: list[Item]) -> dict[int, list[list[int]]]:
    """The runs of beats, often of one, that each rater gets besides those they have been shown."""
    holders = defaultdict(set)
    for item in kept:
        if not item.repeat and not item.beat.practice:
            holders[item.beat_id].add(item.rater_id)
    load = Counter(rater for raters in holders.values() for rater in raters)
    random = np.random.default_rng(campaign.seed)
    dealt: dict[int, list[list[int]]] = defaultdict(list)
    before: list[int] = []  # the raters who got the beat before
    for beat, continues_run in campaign.beats.filter(practice=False).values_list("id", "continues_run"):
        # Ties are broken at random, or the same raters would always be paired and never compared with others.
        free = [raters[i].pk for i in random.permutation(len(raters)) if raters[i].pk not in holders[beat]]
        wanted = (
            len(free) if campaign.raters_per_beat is None else campaign.raters_per_beat - len(holders[beat])
        )
        in_the_run = before if continues_run else []
        before = sorted(free, key=lambda rater: (rater not in in_the_run, load[rater]))[: max(0, wanted)]
        for rater in before:
            if rater not in in_the_run:
                dealt[rater].append([])
            dealt[rater][-1].append(beat)
            load[rater] += 1
    return dealt


def _queue(
    campaign: Campaign, rater: Rater, number: int, runs: list[list[int]], kept: list[Item]
) -> list[Item]:
    random = np.random.default_rng([campaign.seed, number, len(kept)])
    start = max([0.0, *(item.position for item in kept)])
    new = [
        Item(rater=rater, beat_id=beat, position=position + step * _STEP_IN_A_RUN)
        for run, position in zip(runs, (start + random.random(len(runs))).tolist(), strict=True)
        for step, beat in enumerate(run)
    ]
    firsts = [item for item in kept if not item.repeat and not item.beat.practice] + new
    repeated = {item.beat_id for item in kept if item.repeat}
    wanted = round(len(firsts) * campaign.repeat_percent / 100) - len(repeated)
    # Earlier beats are repeated by preference, so that there is room for a distance.
    early = sorted((item for item in firsts if item.beat_id not in repeated), key=lambda item: item.position)
    early = early[: max(wanted, len(early) * 3 // 4)]
    for index in random.permutation(len(early))[: max(0, wanted)]:
        earliest = max(early[index].position + _LEAST_REPEAT_DISTANCE, start)
        position = random.uniform(earliest, max(earliest, start + 1))
        new.append(Item(rater=rater, beat_id=early[index].beat_id, position=position, repeat=True))
    practice = campaign.beats.filter(practice=True).exclude(items__rater=rater)
    new += [Item(rater=rater, beat=beat, position=-1 / (index + 1)) for index, beat in enumerate(practice)]
    return sorted(new, key=lambda item: item.position)  # Ids then rise with position and give no repeat away.


@transaction.atomic
def deal(campaign: Campaign) -> None:
    """Deal afresh every item that nobody has been shown, if the campaign is open."""
    if lock(campaign) != Campaign.State.OPEN:
        return
    items = Item.objects.filter(rater__campaign=campaign).exclude(rater__kind=Rater.Kind.IMPORTED)
    items.filter(served=False, annotations=None).delete()
    items.filter(rater__active=False, annotations=None).delete()
    counted = items.exclude(rater__active=False, state__in=(Item.State.TO_DO, Item.State.SKIPPED))
    kept = list(counted.select_related("beat").defer("beat__machine"))
    everyone = list(campaign.raters.all())
    raters = [rater for rater in everyone if rater.active]
    dealt = _share_out(campaign, raters, kept)
    for rater in raters:
        own = [item for item in kept if item.rater_id == rater.pk]
        Item.objects.bulk_create(_queue(campaign, rater, everyone.index(rater), dealt[rater.pk], own))
