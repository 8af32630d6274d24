"""A study's recordings in the order in which they need a reviewer."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypedDict, cast

from django.db.models import F

from analysis.marks.points import Point
from analysis.signals import Floats
from analysis.warning import all_from_stored
from scgweb.recordings import storage
from scgweb.recordings.lookups import timings_of
from scgweb.recordings.marks import reviews
from scgweb.recordings.models import Recording, Stage
from scgweb.recordings.stage_results import TimingResult

_THUMBNAIL_STEP = 4  # samples of the averaged beat, which has one for each millisecond


@dataclass(frozen=True)
class Entry:
    id: int
    name: str
    subject: str
    subject_id: int
    session: str
    simulated: bool
    heart_rate_bpm: float | None
    marked: bool  # False while the marks are still to come, or if there is no averaged beat
    sureness: float  # the least probability among its marks that the machine chose
    review: reviews.Standing
    activity: str
    cautions: list[str]  # about its intervals, and the serious warnings


class Thumbnail(TypedDict):
    id: int
    start_ms: float
    step_ms: float
    values: Floats
    marks_ms: dict[Point, float | None]


def _sureness(timing: TimingResult) -> float:
    if not timing.marks_ms:
        return 0.0
    chances = [
        timing.waves[point].best.probability if timing.waves else 0.0
        for point in ("ao", "ac")
        if timing.source_of(point) == "machine"
    ]
    return round(min(chances, default=1.0), 3)


def entries(study_id: int) -> list[Entry]:
    """Subjects with the most doubtful recording that awaits review come first, as do those recordings."""
    recordings = Recording.analysed_in(study_id).filter(run__has_scg=True)
    timings = timings_of(recordings)
    named = {
        "code": F("session__subject__code"),
        "subject_id": F("session__subject"),
        "visit": F("session__name"),
        "rate_bpm": F("run__summary__heart_rate_bpm"),
        "run_warnings": F("run__summary__warnings"),
        "activity": F("measured__whole__activity"),
    }
    standings, listed, implausible = reviews.standings(recordings), [], set()
    rows: Iterable[Any] = recordings.values("pk", "name", "simulated", "warnings", **named)
    for about in rows:
        timing = timings.get(about["pk"], TimingResult())
        warnings = all_from_stored(about["warnings"], about["run_warnings"])
        if timing.cautions:
            implausible.add(about["pk"])
        listed.append(
            Entry(
                id=about["pk"],
                name=about["name"],
                subject=about["code"],
                subject_id=about["subject_id"],
                session=about["visit"],
                simulated=about["simulated"],
                heart_rate_bpm=about["rate_bpm"],
                marked=bool(timing.marks_ms),
                sureness=_sureness(timing),
                review=standings.get(about["pk"], reviews.Standing()),
                activity=str(about["activity"] or ""),
                cautions=[*timing.cautions, *(each for each in warnings if each.is_serious)],
            )
        )

    def urgency(entry: Entry) -> tuple[bool, bool, float]:
        return entry.review.is_settled, entry.id not in implausible, entry.sureness

    most_urgent = {entry.subject: urgency(entry) for entry in sorted(listed, key=urgency, reverse=True)}
    return sorted(listed, key=lambda each: (most_urgent[each.subject], each.subject, urgency(each), each.id))


def thumbnails(study_id: int, ids: list[int]) -> list[Thumbnail]:
    recordings = Recording.analysed_in(study_id).filter(pk__in=ids)
    timed = Stage.objects.filter(name="timing", run__in=recordings.values("run"))
    shown: list[Thumbnail] = []
    for pk, stored, stored_as in timed.values_list("run__recording", "result", "stored_as"):
        timing = TimingResult.from_stored(stored)
        if timing.average:
            shown.append(
                {
                    "id": pk,
                    "start_ms": 1000 * timing.average.start_s,
                    "step_ms": 1000 * timing.average.step_s * _THUMBNAIL_STEP,
                    "values": storage.load_arrays(stored_as)["average"][::_THUMBNAIL_STEP].astype("float32"),
                    "marks_ms": cast(dict[Point, float | None], timing.marks_ms),
                }
            )
    return shown
