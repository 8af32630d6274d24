"""A seeded, balanced sample of a campaign's beats."""

import numpy as np
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.signals import Floats
from annotations.models import Campaign
from scgweb.recordings import beat_rows
from scgweb.recordings.activities import activities_at
from scgweb.recordings.beat_rows import SAME_BEAT_S
from scgweb.recordings.models import Beat, Recording


def _candidates(campaign: Campaign, recording: Recording) -> tuple[Floats, NDArray[np.str_]]:
    """The ids of the whole, not yet drawn beats of a recording, and the stratum of each."""
    whole = Beat.objects.filter(run=recording.run_id, quality__isnull=False)
    beats = beat_rows.read(whole, "id", "time_s", "quality")
    drawn_s = np.sort([beat.time_s * beat.time_scale for beat in campaign.beats.filter(recording=recording)])
    fresh = np.equal(*(np.searchsorted(drawn_s, beats["time_s"] + side * SAME_BEAT_S) for side in (-1, 1)))
    if campaign.balance == Campaign.Balance.ACTIVITY:
        strata = activities_at(recording, beats["time_s"]).astype(str)
        fresh &= strata != ""
    elif campaign.balance == Campaign.Balance.QUALITY:
        strata = np.digitize(beats["quality"], [0.25, 0.5, 0.75]).astype("U1")
    else:
        by_subject = campaign.balance == Campaign.Balance.SUBJECT
        strata = np.full(len(fresh), str(recording.session.subject_id) if by_subject else "all")
    return beats["id"][fresh], strata[fresh]


def draw(campaign: Campaign, count: int) -> list[Beat]:
    """Strata take turns, so they come out equal until one runs dry."""
    recordings = campaign.recordings.filter(run__isnull=False).select_related("session").order_by("id")
    found = [_candidates(campaign, recording) for recording in recordings]
    available = sum(len(ids) for ids, _ in found)
    if available < count:
        by_activity = campaign.balance == Campaign.Balance.ACTIVITY
        where, remedy = (" inside activity spans", "draw spans") if by_activity else ("", "add recordings")
        raise InputError(
            f"{count} beats are needed, but the analysed recordings have {available} left{where}. "
            f"Ask for fewer, or {remedy}."
        )
    ids, strata = (np.concatenate(column) for column in zip(*found, strict=True))
    shuffled = np.random.default_rng([campaign.seed, campaign.beats.count()]).permutation(len(ids))
    stratum = np.unique(strata[shuffled], return_inverse=True)[1]
    grouped = np.argsort(stratum, kind="stable")
    turn = np.empty(len(ids), dtype=int)
    turn[grouped] = np.arange(len(ids)) - np.searchsorted(stratum[grouped], stratum[grouped])
    chosen = ids[shuffled[np.argsort(turn, kind="stable")[:count]]].astype(int).tolist()
    beats = Beat.objects.in_bulk(chosen)
    return [beats[pk] for pk in chosen]
