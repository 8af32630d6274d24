"""Imported labels become the finished work of imported raters, on the beats that they are nearest to."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.db import transaction

from analysis.beats.agreement import nearest
from analysis.errors import InputError
from analysis.marks.points import POINTS
from analysis.signals import Floats
from annotations.campaigns import dealing, frozen
from annotations.imports.label_files import Label, check_order
from annotations.models import Annotation, Campaign, FrozenBeat, Item, Rater
from annotations.reports.ratings import MEASURES
from scgweb.recordings.models import Beat, Recording
from scgweb.studies.models import Study, User

_BEAT_REACH_S = 0.15
# From a beat's time to its mark. A beat found without an ECG may be timed after its first marks.
_MARK_REACH_S = {"mc": (-0.1, 0.3), "im": (-0.1, 0.3), "ao": (-0.1, 0.3), "ac": (0.1, 0.7), "mo": (0.15, 0.8)}
_DEFAULT_RATER = "Imported labels"

_Target = Beat | FrozenBeat


@dataclass(frozen=True)
class Imported:
    campaign: int
    raters: list[str]
    imported: int
    unmatched: int  # found no beat of their own
    left_out: int  # practice, and rows with no label


def _present_s(beat: _Target) -> float:
    return beat.time_s * getattr(beat, "time_scale", 1)


def _targets(recording: Recording, campaign: Campaign | None) -> list[_Target]:
    """A campaign of imported labels grows to hold new ones. Any other keeps its sample."""
    held = list(campaign.beats.filter(recording=recording, practice=False)) if campaign else []
    held.sort(key=_present_s)
    if campaign and not campaign.source:
        return [*held]
    if not (recording.run and recording.run.has_scg):
        raise InputError(
            f"{recording.name} has no analysed SCG. Wait until it is ready, or check its channels."
        )
    beats = list(recording.run.found_beats())
    if held and beats:
        held_s, beat_s = np.array([*map(_present_s, held)]), np.array([beat.time_s for beat in beats])
        is_new = np.abs(held_s[nearest(held_s, beat_s)] - beat_s) > _BEAT_REACH_S
        beats = [beats[index] for index in np.flatnonzero(is_new)]
    return sorted([*held, *beats], key=_present_s)


def _beat_index(label: Label, times_s: Floats) -> int | None:
    if not len(times_s):
        return None
    earliest_s, latest_s = _MARK_REACH_S.get(label.at_mark, (-_BEAT_REACH_S, _BEAT_REACH_S))
    first = np.searchsorted(times_s, label.time_s - latest_s)
    offsets_s = label.time_s - times_s[first : np.searchsorted(times_s, label.time_s - earliest_s, "right")]
    return int(first + np.abs(offsets_s).argmin()) if len(offsets_s) else None


def _match(labels: list[Label], campaign: Campaign | None) -> list[tuple[Label, _Target]]:
    by_recording = defaultdict(list)
    for label in labels:
        by_recording[label.recording].append(label)
    matched: list[tuple[Label, _Target]] = []
    for recording, own in by_recording.items():
        targets = _targets(recording, campaign)
        times_s = np.array([*map(_present_s, targets)])
        rivals = defaultdict(list)
        for label in own:
            if (index := _beat_index(label, times_s)) is not None:
                rivals[index, label.rater, label.repeat, label.at_mark].append(
                    (abs(label.time_s - times_s[index]), label)
                )
        matched += [(min(each, key=lambda pair: pair[0])[1], targets[key[0]]) for key, each in rivals.items()]
    return matched


def _rater(campaign: Campaign, name: str, source: str) -> Rater:
    """The same name and source are the same rater, so labels can come in several files."""
    # Exported simulated raters must not come back as people.
    kind = Rater.Kind.SIMULATED if "simulated" in name.lower() else Rater.Kind.IMPORTED
    for candidate in (name[:200], f"{name[:180]} (imported)"):
        fields = {"kind": kind, "source": source, "active": False}
        rater, _ = campaign.raters.get_or_create(name=candidate, defaults=fields)
        if (rater.kind, rater.source) == (kind, source):
            return rater
    raise InputError(f"The campaign has a rater called {name} from another source. Give another name.")


def _values(label: Label, beat: FrozenBeat) -> dict[str, Any]:
    """With the marks counted from the frozen beat's time."""
    return {
        name: round((1000 * label.time_s + value) / beat.time_scale - 1000 * beat.time_s, 3)
        if name.endswith("_ms")
        else value
        for name, value in label.values.items()
    }


def _by_beat(labelled: list[tuple[Label, FrozenBeat]]) -> list[tuple[Label, FrozenBeat, dict[str, Any]]]:
    """Files of different marks may label the same beat."""
    merged: dict[tuple[int, bool], tuple[Label, FrozenBeat, dict[str, Any]]] = {}
    for label, beat in labelled:
        values = merged.setdefault((beat.pk, label.repeat), (label, beat, {}))[2]
        values |= _values(label, beat)
    return list(merged.values())


def _save(rater: Rater, labelled: list[tuple[Label, FrozenBeat]], user: User) -> None:
    standing = Annotation.objects.standing().filter(item__rater=rater).select_related("item")
    earlier = {(each.item.beat_id, each.item.repeat): each for each in standing}
    items: list[Item] = []
    values = []
    for label, beat, changes in _by_beat(labelled):
        annotation = earlier.get((beat.pk, label.repeat))
        marks = {
            name: at for name in ("ao_ms", "ac_ms") if (at := getattr(annotation, name, None)) is not None
        }
        try:
            check_order(marks | changes)
        except InputError as error:
            raise InputError(f"{label.where}: {error} Nothing was imported.") from None
        if annotation:
            annotation.revise(user, **changes)
        else:
            place = {"position": len(earlier) + len(items), "repeat": label.repeat}
            items.append(Item(rater=rater, beat=beat, served=True, state=Item.State.DONE, **place))
            values.append(changes)
    saved = zip(Item.objects.bulk_create(items), values, strict=True)
    Annotation.objects.bulk_create(Annotation(item=item, author=user, **fields) for item, fields in saved)


def _grow(campaign: Campaign, matched: list[tuple[Label, _Target]], source: str) -> None:
    """Make a campaign of imported labels hold these."""
    given = {name.removesuffix("_ms") for label, _ in matched for name in label.values if name in MEASURES}
    campaign.collect = [name for name in ("score", *POINTS) if name in {*given, *campaign.collect}] or [
        "score"
    ]
    if source not in campaign.source:
        campaign.source += f"; {source}"
    campaign.save(update_fields=["collect", "source"] if campaign.pk else None)
    campaign.recordings.add(*{label.recording for label, _ in matched})


def import_labels(
    study: Study,
    labels: list[Label],
    user: User,
    *,
    source: str,
    campaign: Campaign | None = None,
    name: str = "",
    rater: str = "",
) -> Imported:
    """All or nothing. `name` is for a new campaign, and `rater` for labels that name none."""
    wanted = [label for label in labels if label.values and not label.practice]
    if not wanted:
        raise InputError("The file holds no such labels. Check it, and the mark if you chose one.")
    if campaign:
        dealing.require_unlocked(campaign)
    matched = _match(wanted, campaign)
    if not matched:
        raise InputError(
            f"None of {len(wanted):,} labels is at a beat of the {'campaign' if campaign else 'recording'}. "
            "Check the recording, and that times are in seconds from its start."
        )
    campaign = campaign or Campaign(
        study=study,
        name=name or _DEFAULT_RATER,
        source=source,
        collect=[],
        layers=[],
        balance=Campaign.Balance.NONE,
    )
    beats = list(dict.fromkeys(target for _, target in matched if isinstance(target, Beat)))
    # Copied before the transaction, so that raters' saves do not wait for it.
    new = dict(zip(beats, frozen.copies_of(campaign, beats), strict=True))
    with transaction.atomic():
        if campaign.pk:
            dealing.require_unlocked(campaign)
        if campaign.source:
            _grow(campaign, matched, source)
        frozen.keep(campaign, new.values())
        by_rater = defaultdict(list)
        for label, target in matched:
            beat = target if isinstance(target, FrozenBeat) else new[target]
            by_rater[label.rater or rater or _DEFAULT_RATER].append((label, beat))
        names = []
        for rater_name, labelled in by_rater.items():
            imported = _rater(campaign, rater_name, source)
            _save(imported, labelled, user)
            names.append(imported.name)
    return Imported(campaign.pk, names, len(matched), len(wanted) - len(matched), len(labels) - len(wanted))
