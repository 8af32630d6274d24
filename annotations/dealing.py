"""Deals a campaign's beats to its raters: evenly, in an order of their own, with hidden repeats."""

from collections import Counter, defaultdict

import numpy as np
from django.db import transaction

from annotations.models import Campaign, Item, Rater

_LEAST_REPEAT_DISTANCE = 0.1  # As a share of the queue.


def lock(campaign: Campaign) -> None:
    Campaign.objects.select_for_update(no_key=True).get(pk=campaign.pk)


def _share_out(campaign: Campaign, raters: list[Rater], kept: list[Item]) -> dict[int, list[int]]:
    """The beats that each rater gets besides those they have been shown."""
    holders = defaultdict(set)
    for item in kept:
        if not item.repeat and not item.beat.practice:
            holders[item.beat_id].add(item.rater_id)
    load = Counter(rater for raters in holders.values() for rater in raters)
    random = np.random.default_rng(campaign.seed)
    dealt = defaultdict(list)
    for beat in campaign.beats.filter(practice=False).values_list("id", flat=True):
        # Ties are broken at random, or the same raters would always be paired and never compared with others.
        free = [raters[i].pk for i in random.permutation(len(raters)) if raters[i].pk not in holders[beat]]
        wanted = (
            len(free) if campaign.raters_per_beat is None else campaign.raters_per_beat - len(holders[beat])
        )
        for rater in sorted(free, key=load.__getitem__)[: max(0, wanted)]:
            dealt[rater].append(beat)
            load[rater] += 1
    return dealt


def _queue(campaign: Campaign, rater: Rater, number: int, beats: list[int], kept: list[Item]) -> list[Item]:
    random = np.random.default_rng([campaign.seed, number, len(kept)])
    start = max([0.0, *(item.position for item in kept)])
    new = [Item(rater=rater, beat_id=beat, position=start + random.random()) for beat in beats]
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
    """Deal afresh every item that nobody has been shown."""
    lock(campaign)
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
