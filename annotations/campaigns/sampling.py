"""A seeded, balanced sample of a campaign's beats."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.quality import DEFAULT_CUTOFF
from analysis.signals import Floats
from annotations.models import Campaign
from scgweb.recordings import beat_rows
from scgweb.recordings.activities import activities_at
from scgweb.recordings.beat_rows import SAME_BEAT_S
from scgweb.recordings.models import REJECTED, Beat, Recording

BAND_EDGES = (0.25, 0.5, 0.75)
_NO_MARKS = 2.0  # An unusable beat has no marks to doubt, so it comes after every confidence.


class _Candidates(NamedTuple):
    ids: Floats  # a row for each: one beat, or a run of them
    strata: NDArray[np.str_]
    rank: Floats  # the lowest are drawn first


def _rank(campaign: Campaign, recording: Recording, beats: dict[str, Floats]) -> Floats:
    if campaign.sample == Campaign.Sample.NEAR_CUTOFF:
        cutoff = recording.run.found.cutoff if recording.run else None
        return np.abs(beats["quality"] - (DEFAULT_CUTOFF if cutoff is None else cutoff))
    if campaign.sample == Campaign.Sample.DOUBTFUL:
        least = np.nan_to_num(np.minimum(beats["ao_confidence"], beats["ac_confidence"]))
        return np.where(beats["usable"] > 0, least, _NO_MARKS)
    return np.zeros(len(beats["id"]))


def _candidates(campaign: Campaign, recording: Recording) -> _Candidates:
    """The whole, not yet drawn beats of a recording. Groups of beats never overlap."""
    found = Beat.objects.filter(run=recording.run_id).exclude(reason=REJECTED)
    beats = beat_rows.read(found, "id", "time_s", "quality", "usable", "ao_confidence", "ac_confidence")
    drawn = campaign.beats.filter(recording=recording) if campaign.pk else ()
    drawn_s = np.sort([beat.time_s * beat.time_scale for beat in drawn])
    fresh = np.equal(*(np.searchsorted(drawn_s, beats["time_s"] + side * SAME_BEAT_S) for side in (-1, 1)))
    fresh &= np.isfinite(beats["quality"])
    if campaign.balance == Campaign.Balance.ACTIVITY:
        strata = activities_at(recording, beats["time_s"]).astype(str)
        fresh &= strata != ""
    elif campaign.balance == Campaign.Balance.QUALITY:
        strata = np.digitize(beats["quality"], BAND_EDGES).astype("U1")
    else:
        by_subject = campaign.balance == Campaign.Balance.SUBJECT
        strata = np.full(len(fresh), str(recording.session.subject_id) if by_subject else "all")
    size = campaign.group_beats
    groups = np.arange(len(fresh) // size * size).reshape(-1, size)
    groups = groups[fresh[groups].all(axis=1)]
    middles = groups[:, (size - 1) // 2]
    rated = groups if campaign.unit == Campaign.Unit.RUN else middles[:, None]
    return _Candidates(beats["id"][rated], strata[middles], _rank(campaign, recording, beats)[groups].mean(1))


def _too_few(campaign: Campaign, needed: int, available: int) -> InputError:
    by_activity = campaign.balance == Campaign.Balance.ACTIVITY
    where, remedy = (" inside activity spans", "draw spans") if by_activity else ("", "add recordings")
    what = {"beat": "beats", "average": "averaged beats", "run": "runs of beats"}[campaign.unit]
    return InputError(
        f"{needed} {what} are needed, but the analysed recordings have {available} left{where}. "
        f"Ask for fewer, or {remedy}."
    )


def draw(campaign: Campaign, recordings: Iterable[Recording], count: int) -> list[Beat]:
    """Strata take turns, so they come out equal until one runs dry. A run's beats stay together."""
    counted = sorted((each for each in recordings if each.run_id and not each.excluded), key=lambda r: r.pk)
    found = [_candidates(campaign, recording) for recording in counted]
    needed = -(-count // campaign.beats_per_run)
    if (available := sum(len(each.ids) for each in found)) < needed:
        raise _too_few(campaign, needed, available)
    ids, strata, rank = (np.concatenate(column) for column in zip(*found, strict=True))
    already = campaign.beats.count() if campaign.pk else 0
    shuffled = np.random.default_rng([campaign.seed, already]).permutation(len(ids))
    shuffled = shuffled[np.argsort(rank[shuffled], kind="stable")]
    stratum = np.unique(strata[shuffled], return_inverse=True)[1]
    grouped = np.argsort(stratum, kind="stable")
    turn = np.empty(len(ids), dtype=int)
    turn[grouped] = np.arange(len(ids)) - np.searchsorted(stratum[grouped], stratum[grouped])
    chosen = ids[shuffled[np.argsort(turn, kind="stable")]].ravel()[:count].astype(int).tolist()
    beats = Beat.objects.in_bulk(chosen)
    return [beats[pk] for pk in chosen]
