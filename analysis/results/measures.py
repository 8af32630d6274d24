"""The numbers of one stretch of a recording, from its table of beats."""

import math

import numpy as np

from analysis.beats.types import is_irregular
from analysis.marks import window_marks
from analysis.marks.plausibility import LVET_MS_PER_BPM, REFERENCE_RATE_BPM
from analysis.results import columns
from analysis.rhythm import hrv
from analysis.signals import Floats
from analysis.table import Columns

Measures = dict[str, float]  # by the name of a column of the results; what is unknown is left out

_MEDIANS = ("quality", "sqi", *(column.name for column in columns.AMPLITUDES))
BEAT_COLUMNS = (
    "time_s",
    "usable",
    "normal",
    "ao_confidence",
    "ac_confidence",
    *window_marks.COLUMNS,
    *_MEDIANS,
    *(column.name for column in columns.INTERVALS),
)
_LONGEST_BEAT = 2.0  # times the median interval; the rest of a longer pause may hide beats that were missed


def usable_seconds(time_s: Floats, rr_ms: Floats, usable: np.ndarray) -> float:
    """A usable beat covers the time until the next, or one ordinary interval where that is unknown."""
    if not np.isfinite(rr_ms).any():
        return 0.0
    usual_ms = float(np.nanmedian(rr_ms))
    until_next_ms = np.nan_to_num(np.append(rr_ms[1:], np.nan), nan=usual_ms)
    covered_s = np.minimum(until_next_ms, _LONGEST_BEAT * usual_ms) / 1000
    return float(np.minimum(covered_s, np.diff(time_s, append=np.inf))[usable.astype(bool)].sum())


def marked_seconds(beats: Columns) -> float:
    """The time that has both AO and AC, in single beats or in their windows."""
    marked = np.isfinite(beats["window_ac_ms"] - beats["window_ao_ms"]) | np.isfinite(beats["lvet_ms"])
    return usable_seconds(beats["time_s"], beats["rr_ms"], marked)


def _known(values: Floats) -> Floats:
    return values[np.isfinite(values)]


def _intervals(beats: Columns, usable: np.ndarray) -> Measures:
    by_window = window_marks.from_windows(beats) if window_marks.needs_windows(beats) else {}
    found: Measures = {"from_windows": bool(by_window)}
    for column in columns.INTERVALS:
        values = _known(
            by_window.get(column.name, beats[column.name][usable] if column.marked else beats[column.name])
        )
        found[columns.count_name(column.name)] = len(values)
        if len(values):
            lower, found[column.name], upper = np.percentile(values, [25, 50, 75])
            found[columns.spread_name(column.name)] = upper - lower
    return found


def _rhythm(beats: Columns, trusted: np.ndarray) -> Measures:
    variability = hrv.measure(beats["time_s"], beats["rr_ms"], trusted=trusted)
    found = {column.name: getattr(variability, column.name) for column in columns.HRV}
    if len(rr_ms := _known(beats["rr_ms"])):
        found["heart_rate_bpm"] = np.median(60_000 / rr_ms)
    return found | {
        "normal_intervals": variability.intervals,
        "irregular": variability.irregular or is_irregular(beats["rr_ms"]),
    }


def measure(beats: Columns, start_s: float, end_s: float, *, from_r: bool, has_scg: bool) -> Measures:
    """`beats` holds the whole recording's BEAT_COLUMNS, as far as it has them."""
    first, last = np.searchsorted(beats["time_s"], [start_s, end_s])
    unknown = np.full(last - first, np.nan)
    beats = {name: beats[name][first:last] if name in beats else unknown for name in BEAT_COLUMNS}
    usable, duration_s = beats["usable"].astype(bool), end_s - start_s
    # An R peak is sound whatever the SCG looks like; a beat found in the SCG is only as sound as the SCG.
    found = _rhythm(beats, (usable | from_r) & (beats["normal"] != 0)) | _intervals(beats, usable)
    found |= {
        "duration_s": duration_s,
        "beats": len(usable),
        "abnormal_beats": int(np.count_nonzero(beats["normal"] == 0)),
    }
    for name in _MEDIANS:
        if len(values := _known(beats[name][usable] if columns.BY_NAME[name].marked else beats[name])):
            found[name] = float(np.median(values))
    if has_scg and duration_s > 0:
        usable_s = min(usable_seconds(beats["time_s"], beats["rr_ms"], usable), duration_s)
        found |= {"usable_beats": usable.sum(), "usable_s": usable_s, "usable_time": usable_s / duration_s}
        found["marked_time"] = min(marked_seconds(beats) / duration_s, 1.0)
    if "lvet_ms" in found and "heart_rate_bpm" in found:
        faster_bpm = found["heart_rate_bpm"] - REFERENCE_RATE_BPM
        found["lvet_corrected_ms"] = found["lvet_ms"] + LVET_MS_PER_BPM * faster_bpm
    return {name: rounded(name, value) for name, value in found.items() if math.isfinite(value)}


def rounded(name: str, value: float) -> float:
    decimals = columns.BY_NAME[name].decimals
    if decimals is None:
        return float(f"{value:.5g}")
    return round(float(value), decimals) if decimals else round(float(value))
