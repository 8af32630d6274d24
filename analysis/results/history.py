"""A subject over time, judged by how much the study's other subjects differ between repeats."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from analysis.results import change
from analysis.results.columns import MEASURES, Column
from analysis.results.table import Row, comparable_value
from analysis.results.times import moment_s
from analysis.signals import Floats

Pair = tuple[Row, Row]
Shapes = Mapping[int, Floats]  # averaged beats by recording id, at change.SHAPE_STEP_MS

_STEADY = ("", "rest")  # In other activities the heart is meant to change.


@dataclass(frozen=True)
class Visit:
    recording_id: int
    recording: str
    session: str
    date: str
    time: str
    activity: str
    review: str
    likeness: float  # to the most like of the subject's earlier beats
    departs: bool
    shift_ms: float  # lays the beat over the subject's first, where there is no R peak to do so
    shape: list[float]


@dataclass(frozen=True)
class Series:
    name: str
    label: str
    unit: str
    values: list[float | None]  # one for each visit
    changes: list[float | None]  # since the previous recording of the same kind
    flagged: list[bool]
    repeatability: change.Repeatability


@dataclass(frozen=True)
class History:
    visits: list[Visit]
    measures: list[Series]
    least_likeness: float
    within_sessions: bool  # whether the repeats are of one session, and so leave out day-to-day variation


def _in_order(rows: Sequence[Row]) -> list[Row]:
    """By time if all have one; otherwise as they are listed."""
    moments_s = [moment_s(row) for row in rows]
    if None in moments_s or len({bool(row.get("date")) for row in rows}) > 1:
        return list(rows)
    return sorted(rows, key=lambda row: moment_s(row) or 0.0)


def _chains(rows: Sequence[Row], *also: str) -> list[list[Row]]:
    """Steady recordings of one subject and channel, in order."""
    chains = defaultdict(list)
    for row in rows:
        if (row.get("activity") or "").casefold() in _STEADY:
            chains[tuple(row.get(name) for name in ("subject", "scg_channel", *also))].append(row)
    return [_in_order(chain) for chain in chains.values()]


def _retests(rows: Sequence[Row]) -> tuple[list[Pair], bool]:
    """Consecutive recordings in one session; if too few subjects have those, in any."""
    pairs = [pair for chain in _chains(rows, "session") for pair in pairwise(chain)]
    if len({first["subject"] for first, _ in pairs}) >= change.FEWEST_SUBJECTS:
        return pairs, True
    return [pair for chain in _chains(rows) for pair in pairwise(chain)], False


def _difference(pair: Pair, measure: Column) -> float | None:
    before, after = (comparable_value(row, measure) for row in pair)
    return None if before is None or after is None else after - before


def _series(own: Sequence[Row], retests: Sequence[Pair], measure: Column) -> Series:
    differences = ((pair[0]["subject"], _difference(pair, measure)) for pair in retests)
    usual = change.repeatability((subject, value) for subject, value in differences if value is not None)
    measured = [row for row in own if comparable_value(row, measure) is not None]
    pairs = (pair for chain in _chains(measured) for pair in pairwise(chain))
    since = {pair[1]["recording_id"]: _difference(pair, measure) for pair in pairs}
    changes = [since.get(row["recording_id"]) for row in own]
    flagged = [value is not None and abs(value) > usual.limit for value in changes]
    values = [comparable_value(row, measure) for row in own]
    return Series(measure.name, measure.label, measure.unit, values, changes, flagged, usual)


def _similarity(pair: Pair, shapes: Shapes) -> tuple[float, float]:
    first, second = (shapes.get(row["recording_id"]) for row in pair)
    return (math.nan, 0.0) if first is None or second is None else change.similarity(first, second)


def _visits(own: Sequence[Row], shapes: Shapes, least_likeness: float) -> list[Visit]:
    best: dict[int, float] = {}
    for chain in _chains([row for row in own if row["recording_id"] in shapes]):
        for index, row in enumerate(chain[1:], start=1):
            best[row["recording_id"]] = max(_similarity((each, row), shapes)[0] for each in chain[:index])
    first = next((row for row in own if row["recording_id"] in shapes), None)
    visits = []
    for row in own:
        pk, likeness = row["recording_id"], best.get(row["recording_id"], math.nan)
        shift_ms = _similarity((first, row), shapes)[1] if first and row.get("beats_from") != "ecg" else 0.0
        words = [
            row.get(name) or "" for name in ("recording", "session", "date", "time", "activity", "review")
        ]
        name, session, day, clock, activity, review = words
        shape = shapes[pk].tolist() if pk in shapes else []
        departs = likeness < least_likeness
        visits.append(
            Visit(pk, name, session, day, clock, activity, review, likeness, departs, shift_ms, shape)
        )
    return visits


def history(rows: Sequence[Row], shapes: Shapes, subject: str) -> History:
    """`rows` are the study's recordings that count. The subject has no say in the limits that judge them."""
    own = _in_order([row for row in rows if row["subject"] == subject])
    retests, within_sessions = _retests([row for row in rows if row["subject"] != subject])
    least_likeness = change.least_similarity(
        (pair[0]["subject"], _similarity(pair, shapes)[0]) for pair in retests
    )
    measured = [each for each in MEASURES if any(comparable_value(row, each) is not None for row in own)]
    series = [_series(own, retests, measure) for measure in measured]
    return History(_visits(own, shapes, least_likeness), series, least_likeness, within_sessions)
