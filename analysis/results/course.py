"""A recording's course: a row for each equal step of time, from its windows' marks."""

import math
from collections.abc import Iterator
from dataclasses import astuple, dataclass, fields

import numpy as np

from analysis.errors import InputError
from analysis.marks import window_marks
from analysis.movement.activity import Activity
from analysis.signals import Floats
from analysis.table import Columns, csv_line

DEFAULT_WINDOW_S = 30.0
SHORTEST_WINDOW_S = 1.0
BEAT_COLUMNS = (
    "time_s",
    "rr_ms",
    "usable",
    "q_ms",
    "ao_ms",
    "ac_ms",
    "ao_confidence",
    "ac_confidence",
    *window_marks.COLUMNS,
)
_LEAST_MARKED_SHARE = 0.2  # of a row's beats
_LEAST_LAST_S = 0.5


@dataclass(frozen=True)
class CourseRow:
    start_s: float
    end_s: float
    beats: int
    heart_rate_bpm: float | None
    ao_ms: float | None
    ac_ms: float | None
    lvet_ms: float | None
    ao_confidence: float | None
    ac_confidence: float | None
    movement: str | None
    posture: str | None
    breaths_per_min: float | None
    q_ao_ms: float | None
    pep_lvet: float | None
    usable_beats: int


def _median(values: Floats, decimals: int) -> float | None:
    known = values[np.isfinite(values)]
    is_enough = len(known) >= max(_LEAST_MARKED_SHARE * len(values), 1)
    return round(float(np.median(known)), decimals) if is_enough else None


def course(
    beats: Columns, activity: Activity, duration_s: float, window_s: float = DEFAULT_WINDOW_S
) -> list[CourseRow]:
    """End to end from 0, so the last row may be shorter. `beats` holds BEAT_COLUMNS."""
    if not SHORTEST_WINDOW_S <= window_s < math.inf:
        raise InputError(f"The window is {window_s:g} s; give {SHORTEST_WINDOW_S:g} s or more.")
    marks, rows = window_marks.from_windows(beats), []
    for start_s in window_s * np.arange(max(math.ceil((duration_s - _LEAST_LAST_S) / window_s), 1)):
        is_last = start_s + window_s >= duration_s - _LEAST_LAST_S
        end_s = duration_s if is_last else start_s + window_s
        within = slice(*np.searchsorted(beats["time_s"], [start_s, end_s]))
        doing = activity.between(start_s, end_s)
        rows.append(
            CourseRow(
                start_s=round(float(start_s), 3),
                end_s=round(float(end_s), 3),
                beats=int(within.stop - within.start),
                heart_rate_bpm=_median(60_000 / beats["rr_ms"][within], 1),
                ao_ms=_median(marks["ao_ms"][within], 1),
                ac_ms=_median(marks["ac_ms"][within], 1),
                lvet_ms=_median(marks["lvet_ms"][within], 1),
                ao_confidence=_median(marks["ao_confidence"][within], 2),
                ac_confidence=_median(marks["ac_confidence"][within], 2),
                movement=doing.get("movement"),
                posture=doing.get("posture"),
                breaths_per_min=None,  # Breathing is not measured.
                q_ao_ms=_median(marks["q_ao_ms"][within], 1),
                pep_lvet=_median(marks["pep_lvet"][within], 3),
                usable_beats=int(np.count_nonzero(beats["usable"][within])),
            )
        )
    return rows


def course_lines(rows: list[CourseRow]) -> Iterator[str]:
    yield csv_line(each.name for each in fields(CourseRow))
    yield from (csv_line(astuple(row)) for row in rows)
