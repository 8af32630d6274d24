"""A person's marks on one recording, offered to the subject's others."""

from dataclasses import dataclass
from typing import Any

from django.db import transaction

from analysis.marks.carrying import Carried, carry
from analysis.marks.points import Marks
from scgweb.recordings import runs
from scgweb.recordings.lookups import finished_stage, run_in_view
from scgweb.recordings.marks import subject_groups
from scgweb.recordings.marks.corrections import (
    lock,
    newest_marks,
    offsets_in,
    own_marks,
    record,
    set_marks,
    with_their_others,
)
from scgweb.recordings.models import AverageMarks, Recording, Run


@dataclass(frozen=True)
class Offer:
    """A person's marks on `source`, as they would lie on `run`."""

    source: Run
    author: str
    run: Run
    marks_ms: dict[str, float]
    unsure: list[str]


def carried_in(
    group: subject_groups.Group, source: Run, marks_ms: dict[str, float]
) -> dict[tuple[Run, int], Carried]:
    """By run and stretch, where the marks on the averaged beat of `source` lie."""
    chosen = group.choices
    places = [(run, number) for run in group.runs for number in chosen[run].stretches]
    evidence = [each for member in group.members for each in member.evidence.stretches.values()]
    choices = [chosen[run].stretches[number] for run, number in places]
    origin = places.index((source, chosen[source].evidence.main))
    return dict(zip(places, carry(evidence, choices, origin, marks_ms), strict=True))


def _offers_from(source: Run, group: subject_groups.Group) -> list[Offer]:
    """To each of the group that no person has marked or approved, where the marks keep their order."""
    marks = own_marks(source)
    placed = {name: ms for name, ms in offsets_in(source, marks).items() if ms is not None} if marks else {}
    if not marks or not placed or not group.members:
        return []
    everywhere, offers = carried_in(group, source, placed), []
    for member in group.members:
        carried = everywhere[member.run, member.evidence.main]
        if carried.is_in_order and not (own_marks(member.run) or member.approved_ms):
            rounded = {name: round(ms, 1) for name, ms in carried.marks_ms.items()}
            offers.append(Offer(source, marks.reviewer, member.run, rounded, carried.unsure))
    return offers


def _is_news(offer: Offer) -> bool:
    """Whether it has not been carried there already."""
    present, source = newest_marks(offer.run), own_marks(offer.source)
    if present is None or present.removed or source is None:
        return True
    return present.carried_from_id != source.recording_id or present.created_at < source.created_at


def offers_by(recording: Recording) -> list[Offer]:
    run = run_in_view(recording)
    return list(filter(_is_news, _offers_from(run, subject_groups.group_of(run))))


def offer_to(recording: Recording) -> Offer | None:
    """The marks that a person placed most recently on another recording of its group."""
    run = run_in_view(recording)
    group = subject_groups.group_of(run)
    by_recording = {each.recording_id: each for each in group.runs}
    candidates = AverageMarks.objects.standing().filter(recording__in=by_recording, carried=False)
    for marks in candidates.order_by("-id"):
        if marks.channel == (source := by_recording[marks.recording_id]).found.scg:
            return next(
                (each for each in _offers_from(source, group) if each.run == run and _is_news(each)), None
            )
    return None


@transaction.atomic
def accept(offers: list[Offer], user: Any) -> list[Offer]:
    """Returns those that were taken: none replaces what a person has marked, even a moment ago."""
    taken = []
    for offer in offers:
        lock(offer.run.recording)
        if not own_marks(offer.run):
            values = {f"{name}_ms": ms for name, ms in offer.marks_ms.items()}
            record(offer.run, user, offer.source.recording, unsure=offer.unsure, **values)
            runs.start_run(offer.run.recording)
            taken.append(offer)
    return taken


@transaction.atomic
def mark_subject(recording: Recording, user: Any, changed_ms: Marks) -> list[Offer]:
    """Set marks on one recording, and carry them to the others. Returns those that took them."""
    run = run_in_view(recording)
    finished_stage(run, "timing")
    set_marks(recording, user, **with_their_others(run, changed_ms))
    return accept(offers_by(recording), user)
