"""The experts' marks on the averaged beat, which steer the `timing` stage."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from django.db import transaction
from django.db.models import F

from analysis.errors import InputError
from analysis.marks.axis import AXIS_MS
from analysis.marks.carrying import carry
from scgweb.recordings import companions, runs
from scgweb.recordings.models import MARKS, AverageMarks, Recording, Run, Stage
from scgweb.recordings.results import explore

# Another way of finding beats may time them up to this far from where they were.
_SAME_BEAT_S = 0.3


@dataclass(frozen=True)
class Offer:
    """A person's marks on `source`, as they would lie on `run`."""

    source: Run
    author: str
    run: Run
    marks_ms: dict[str, float]


def newest_marks(run: Run) -> AverageMarks | None:
    return AverageMarks.objects.filter(recording=run.recording_id, channel=run.found.scg, newest=True).first()


def _own_marks(run: Run) -> AverageMarks | None:
    """Those that a person placed on this very recording."""
    marks = newest_marks(run)
    return marks if marks and not marks.removed and not marks.carried else None


def offsets_in(run: Run, marks: AverageMarks) -> dict[str, float | None]:
    """The marks, counted from this run's time for the beat that they are anchored to."""
    anchor = explore.nearest_beat(run.beats.all(), marks.time_s, _SAME_BEAT_S)
    moved_ms = (marks.time_s - anchor.time_s) * 1000 if anchor else 0.0
    offsets_ms = {name: getattr(marks, f"{name}_ms") for name in marks.points}
    return {name: None if offset is None else offset + moved_ms for name, offset in offsets_ms.items()}


def sources_of(run: Run) -> dict[str, str]:
    """Whose each point's mark is. Version 0.1 kept only whether a person had marked them all."""
    result = run.stage("timing").result
    return result.get("sources") or dict.fromkeys(MARKS, "person" if result.get("marked_by") else "machine")


def follows_an_expert(run: Run) -> bool:
    """Whether the run's marks are, or will be, an expert's and not the machine's own proposal."""
    stage = run.stage("timing")
    if stage.state in Stage.UNFINISHED:
        return (marks := newest_marks(run)) is not None and not marks.removed
    return bool(stage.result.get("marked_by"))


def _lock(recording: Recording) -> None:
    Recording.objects.select_for_update(no_key=True).get(pk=recording.pk)


def _record(run: Run, user: Any, carried_from: Recording | None, **values: Any) -> AverageMarks:
    anchor = run.found_beats().order_by(F("quality").desc(nulls_last=True)).first()
    if not run.found.scg or anchor is None:
        raise InputError("This recording has no SCG beats to mark.")
    place = {"recording": run.recording, "channel": run.found.scg, "time_s": anchor.time_s}
    origin = {"carried": carried_from is not None, "carried_from": carried_from}
    points = [name for name in MARKS if f"{name}_ms" in values]
    values = {f"{name}_ms": None for name in MARKS} | values
    return AverageMarks.record(newest_marks(run), user, **place, **origin, points=points, **values)


@transaction.atomic
def set_marks(recording: Recording, user: Any, **values: Any) -> AverageMarks:
    """`values` has NAME_ms for each point that the person decides."""
    _lock(recording)
    marks = _record(explore.run_in_view(recording), user, None, **values)
    runs.start_run(recording)
    return marks


@transaction.atomic
def remove_marks(recording: Recording, user: Any) -> None:
    if marks := newest_marks(explore.run_in_view(recording)):
        marks.revise(user, removed=True)
        runs.start_run(recording)


def _offers_from(source: Run, group: list[companions.Member]) -> list[Offer]:
    """To each companion that no person has marked, where the marks can stand in their order."""
    marks = _own_marks(source)
    placed = {name: ms for name, ms in offsets_in(source, marks).items() if ms is not None} if marks else {}
    if not marks or not placed or not group:
        return []
    index = [member.run for member in group].index(source)
    offers = []
    for member, carried in zip(group, carry([each.evidence for each in group], index, placed), strict=True):
        in_order = all(early < late for early, late in pairwise([AXIS_MS[0], *carried.values(), AXIS_MS[-1]]))
        if in_order and not _own_marks(member.run):
            rounded = {name: round(ms, 1) for name, ms in carried.items()}
            offers.append(Offer(source, marks.reviewer, member.run, rounded))
    return offers


def _is_news(offer: Offer) -> bool:
    """Whether it has not been carried there already."""
    present, source = newest_marks(offer.run), _own_marks(offer.source)
    if present is None or present.removed or source is None:
        return True
    return present.carried_from_id != source.recording_id or present.created_at < source.created_at


def offers_by(recording: Recording) -> list[Offer]:
    run = explore.run_in_view(recording)
    return list(filter(_is_news, _offers_from(run, companions.group_of(run))))


def offer_to(recording: Recording) -> Offer | None:
    """The marks that a person placed most recently on one of its companions."""
    run = explore.run_in_view(recording)
    group = companions.group_of(run)
    by_recording = {member.run.recording_id: member.run for member in group}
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
        _lock(offer.run.recording)
        if not _own_marks(offer.run):
            values = {f"{name}_ms": ms for name, ms in offer.marks_ms.items()}
            _record(offer.run, user, offer.source.recording, **values)
            runs.start_run(offer.run.recording)
            taken.append(offer)
    return taken
