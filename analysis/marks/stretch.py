"""The marks of one stretch: in its single beats where they can be read, and in all its windows."""

import numpy as np
from scipy import ndimage
from scipy.stats import median_abs_deviation

from analysis.marks import window_marks
from analysis.marks.choice import DOUBTFUL_BELOW, Choice
from analysis.marks.fiducials import (
    RESTS_ON,
    Fiducials,
    Rule,
    find_fiducials,
    put_in_order,
)
from analysis.marks.matching import Indices, Template, beat_lags, window_lags
from analysis.marks.points import CHOSEN_POINTS, Marks
from analysis.marks.scored_beats import ScoredBeats
from analysis.marks.weighted_beat import FEWEST_BEATS
from analysis.signals import Floats

_FEWEST_MARKED, _LEAST_MARKED_SHARE = 4, 0.5  # for a window's mark to be the median of its beats'
_NEIGHBOURS = 15
_SLOPE_DOUBT_MS = 150.0  # Intervals must vary by about this much in all, for their effect to be believed.
_TEMPLATE_RUNS, _RUN_BEATS = 8, 40
_SCATTER_SHARE = 0.7  # of the tracked marks' scatter, what is the heart's and not the tracker's
_UNTRACKED_FACTOR = 0.6  # on the confidence
_MOST_UNDIVIDED_BEATS = 96
_MOST_RR_STEP_MS = 300.0
_LEAST_WINDOW_CHANCE = 0.6


def _expected_ms(beats: ScoredBeats, tracked_ms: Floats) -> Floats:
    """Each beat's mark as its neighbours' suggest, and in an irregular rhythm its own interval."""
    known = np.flatnonzero(np.isfinite(tracked_ms))

    def running(values: Floats) -> Floats:
        return ndimage.median_filter(values, _NEIGHBOURS, mode="mirror")

    interval_ms = beats.interval_ms
    longer_ms = np.clip(interval_ms - running(interval_ms), -_MOST_RR_STEP_MS, _MOST_RR_STEP_MS)
    later_ms = tracked_ms[known] - running(tracked_ms[known])
    slope = longer_ms[known] @ later_ms / (longer_ms[known] @ longer_ms[known] + _SLOPE_DOUBT_MS**2)
    level_ms = running(tracked_ms[known] - slope * longer_ms[known])
    return np.interp(np.arange(len(tracked_ms)), known, level_ms) + slope * longer_ms


def _by_median(found: Fiducials, point: str, windows: list[Indices]) -> None:
    """Marks the windows in which most beats were tracked."""
    for rows in windows:
        marked = rows[np.isfinite(found.columns[f"{point}_ms"][rows])]
        if len(marked) >= max(_FEWEST_MARKED, _LEAST_MARKED_SHARE * len(rows)):
            for name in (f"{point}_ms", f"{point}_confidence"):
                found.columns[f"window_{name}"][rows] = np.median(found.columns[name][marked])


def _template(
    beats: ScoredBeats, point: str, window: Indices, tracked_ms: Floats, expected_ms: Floats
) -> Template:
    """Of the tracked beats, lined up once more by matching; or else of all the beats, as they lie."""
    rows = np.flatnonzero(np.isfinite(tracked_ms) if beats.is_legible else ~beats.abnormal)
    if len(rows) > _TEMPLATE_RUNS * _RUN_BEATS:  # A few runs are much quicker to read than scattered beats.
        firsts = np.linspace(0, len(rows) - _RUN_BEATS, _TEMPLATE_RUNS).astype(np.intp)
        rows = rows[(firsts[:, None] + np.arange(_RUN_BEATS)).ravel()]
    if not beats.is_legible:
        return Template.learn(beats, point, window, rows, expected_ms[rows])
    first = Template.learn(beats, point, window, rows, tracked_ms[rows])
    scores = first.match(rows, expected_ms[rows]).scores
    lag_ms = beat_lags(scores, np.zeros(len(rows)), first.complex.beat_spread_ms)
    matched_ms = expected_ms[rows] + lag_ms
    return Template.learn(beats, point, window, rows, matched_ms + np.median(tracked_ms[rows] - matched_ms))


def _by_matching(
    found: Fiducials, point: str, beats: ScoredBeats, window: Indices, mark_ms: float, chance: float
) -> None:
    """Marks every window that shows the complex. Its usable beats follow, except a tracked AO."""
    columns, normal = found.columns, np.flatnonzero(~beats.abnormal)
    tracked_ms = columns[f"{point}_ms"].copy()
    tracked = np.isfinite(tracked_ms)
    if beats.is_legible and tracked.sum() < FEWEST_BEATS:
        return
    expected_ms = _expected_ms(beats, tracked_ms) if beats.is_legible else np.full(len(window), mark_ms)
    template = _template(beats, point, window, tracked_ms, expected_ms)
    if not template.repeats:
        return
    match = template.match(normal, expected_ms[normal])
    _, firsts, index = np.unique(window[normal], return_index=True, return_inverse=True)
    lag_ms, followed = window_lags(match.pooled(firsts).scores, template.complex)
    lag_ms[followed < _LEAST_WINDOW_CHANCE] = np.nan
    for rows, lag, sure in zip(np.split(normal, firsts[1:]), lag_ms, followed, strict=True):
        if np.isfinite(lag):
            columns[f"window_{point}_ms"][rows] = np.median(expected_ms[rows]) + lag
            columns[f"window_{point}_confidence"][rows] = chance * sure

    spread_ms = template.complex.beat_spread_ms
    if beats.is_legible:
        spread_ms = max(
            spread_ms,
            _SCATTER_SHARE * median_abs_deviation((tracked_ms - expected_ms)[tracked], scale="normal"),
        )
    matched_ms = np.full(len(window), np.nan)
    matched_ms[normal] = expected_ms[normal] + beat_lags(match.scores, lag_ms[index], spread_ms)
    matched_ms[normal[match.scores.max(axis=1) <= 0]] = np.nan  # such as in a gap
    # AO is a sharp peak, which is timed best by itself. AC's is small, and its whole complex tells more.
    rows = beats.usable & np.isfinite(matched_ms) & (~tracked | (point == "ac"))
    columns[f"{point}_ms"][rows] = matched_ms[rows]
    rows &= ~tracked
    for other, other_ms in found.marks_ms.items():
        if other_ms is not None and RESTS_ON[other] == point:
            columns[f"{other}_ms"][rows] = other_ms + matched_ms[rows] - mark_ms
            columns[f"{other}_confidence"][rows] = (
                _UNTRACKED_FACTOR * columns[f"window_{point}_confidence"][rows]
            )


def _as_the_stretch(found: Fiducials, point: str, beats: ScoredBeats, mark_ms: float, chance: float) -> None:
    """A short stretch is hardly more than a window, so its own mark serves where matching gave none."""
    for prefix, wanted in (("window_", ~beats.abnormal), ("", beats.usable)):
        rows = wanted & np.isnan(found.columns[f"{prefix}{point}_ms"])
        found.columns[f"{prefix}{point}_ms"][rows] = mark_ms
        found.columns[f"{prefix}{point}_confidence"][rows] = _UNTRACKED_FACTOR * chance


def mark_stretch(
    beats: ScoredBeats, window: Indices, choice: Choice | None, marks_ms: Marks, rule: Rule
) -> Fiducials:
    """`window` numbers each beat's window. `marks_ms` are a person's, on this stretch's averaged beat."""
    found = find_fiducials(beats, choice, marks_ms=marks_ms, rule=rule)
    columns = found.columns
    columns |= {name: np.full(len(window), np.nan) for name in window_marks.COLUMNS}
    if found.average is None:
        return found
    normal = np.flatnonzero(~beats.abnormal)
    for point in CHOSEN_POINTS:
        _by_median(found, point, np.split(normal, np.flatnonzero(np.diff(window[normal])) + 1))
        by_rule = point == "ao" and rule == "largest" and point not in marks_ms and beats.is_legible
        if (mark_ms := found.marks_ms[point]) is not None and not by_rule:
            chance = choice.best[point].probability if choice and point not in marks_ms else 1.0
            _by_matching(found, point, beats, window, mark_ms, chance)
            if not beats.is_legible and len(normal) <= _MOST_UNDIVIDED_BEATS and chance >= DOUBTFUL_BELOW:
                _as_the_stretch(found, point, beats, mark_ms, chance)
    put_in_order(columns, beats.time_s)
    too_soon = columns["window_ac_ms"] - columns["window_ao_ms"] <= 0
    columns["window_ac_ms"][too_soon] = columns["window_ac_confidence"][too_soon] = np.nan
    return found
