"""A person's marks on one recording, offered to the subject's others."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from django.db import transaction

from analysis.marks.axis import AXIS_MS
from analysis.marks.carrying import carry
from scgweb.recordings import runs
from scgweb.recordings.lookups import run_in_view
from scgweb.recordings.marks import subject_groups
from scgweb.recordings.marks.corrections import lock, newest_marks, offsets_in, own_marks, record
from scgweb.recordings.models import AverageMarks, Recording, Run


@dataclass(frozen=True)
class Offer:
    """A person's marks on `source`, as they would lie on `run`."""

    source: Run
    author: str
    run: Run
    marks_ms: dict[str, float]


def _offers_from(source: Run, group: subject_groups.Group) -> list[Offer]:
    """To each recording of the group that no person has marked, where the marks can stand in their order."""
    marks = own_marks(source)
    placed = {name: ms for name, ms in offsets_in(source, marks).items() if ms is not None} if marks else {}
    if not marks or not placed or not group.members:
        return []
    evidence = [each.evidence.stretches[each.evidence.main] for each in group.members]
    offers = []
    for member, carried in zip(group.members, carry(evidence, group.runs.index(source), placed), strict=True):
        in_order = all(early < late for early, late in pairwise([AXIS_MS[0], *carried.values(), AXIS_MS[-1]]))
        if in_order and not own_marks(member.run):
            rounded = {name: round(ms, 1) for name, ms in carried.items()}
            offers.append(Offer(source, marks.reviewer, member.run, rounded))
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
            record(offer.run, user, offer.source.recording, **values)
            runs.start_run(offer.run.recording)
            taken.append(offer)
    return taken
