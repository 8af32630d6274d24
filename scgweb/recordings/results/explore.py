"""The data behind a recording's plots. Each answer is bounded, however long the recording is."""

import math
from typing import Any

import numpy as np
from django.http import Http404

from analysis.filters import SCG_BAND_HZ, condition_window
from analysis.quality import ANALYSIS_FS_HZ, REASONS, WINDOW_MS, WINDOW_START_MS, align, cut_beats
from analysis.signals import Channel as Signal
from analysis.signals import Floats
from analysis.table import COLUMNS
from scgweb.recordings import beat_rows, traces
from scgweb.recordings.lookups import (
    channel_named,
    nearest_beat,
    run_in_view,
    stage_arrays,
)
from scgweb.recordings.models import Beat, Channel, Recording, Run
from scgweb.recordings.schemas.plots import AlignedBeat, Overlay

MOST_SHADED_BEATS = 400
MOST_TREND_POINTS = 1500
MOST_SCATTERED = 3000
OVERLAID_BEATS = 60
_DRAWN_MARKS = (
    "ao_ms",
    "ac_ms",
    "icg_b_ms",
    "icg_c_ms",
    "icg_x_ms",
    "q_ms",
    "s1_ms",
    "s2_ms",
    "pulse_foot_ms",
)
_CONTEXT_S = (-0.9, 1.5)


def window(
    recording: Recording, channel: list[str], start_s: float, end_s: float, **options: Any
) -> dict[str, Any]:
    rows = [channel_named(recording, name) for name in channel] or recording.channels.all()
    found = recording.run.found_beats() if recording.run else Beat.objects.none()
    beats = found.filter(time_s__range=(start_s - 2, end_s))
    beats = beats[: MOST_SHADED_BEATS + 1]
    columns = beat_rows.read(beats, "time_s", "quality", "usable", *_DRAWN_MARKS)
    columns["beat_type"] = np.array(list(beats.values_list("beat_type", flat=True)), dtype=object)
    return {
        "traces": [traces.window(row, start_s, end_s, **options) for row in rows],
        "beats": columns if len(columns["time_s"]) <= MOST_SHADED_BEATS else None,
    }


def thinned(columns: dict[str, Floats]) -> dict[str, Any]:
    """The columns as they are, or medians of neighbouring beats when there are too many to draw."""
    count = len(columns["time_s"])
    per_point = max(1, math.ceil(count / MOST_TREND_POINTS))
    points = {}
    for name, values in columns.items():
        groups = np.pad(values, (0, -count % per_point), constant_values=np.nan).reshape(-1, per_point)
        middle = (np.maximum(np.isfinite(groups).sum(axis=1), 1) - 1) // 2
        points[name] = np.sort(groups, axis=1)[np.arange(len(groups)), middle].round(4)
    return {"beats_per_point": per_point, **points}


def evenly(columns: dict[str, Any]) -> dict[str, Any]:
    """Every nth row. Medians would hide the very spread that these plots are for."""
    return {
        name: values[:: max(1, math.ceil(len(values) / MOST_SCATTERED))] for name, values in columns.items()
    }


def at_most(rows: np.ndarray, count: int) -> np.ndarray:
    """Up to `count` rows, evenly from the first to the last."""
    return rows[np.linspace(0, len(rows) - 1, min(count, len(rows))).astype(int)]


def trend(recording: Recording) -> dict[str, Any]:
    beats = run_in_view(recording).found_beats()
    columns = beat_rows.read(beats, "time_s", "quality", "sqi", "sqi_own", "usable", "rr_ms")
    columns["heart_rate_bpm"] = 60_000 / columns.pop("rr_ms")
    return thinned(columns)


def scored_waveform(scg: Signal, time_s: float) -> Floats:
    """One beat as the quality index saw it."""
    start_s = max(0, math.floor(time_s) - 1)
    around = condition_window(scg, SCG_BAND_HZ, start_s, start_s + 3, fs_hz=ANALYSIS_FS_HZ)
    return cut_beats(around, time_s - start_s)[0]


def _beat_axis_ms() -> Floats:
    return WINDOW_START_MS + np.arange(0, WINDOW_MS, 1000 / ANALYSIS_FS_HZ)


def overlay(recording: Recording, start_s: float, end_s: float) -> Overlay:
    run = run_in_view(recording)
    scg = traces.load(channel_named(recording, run.scg_name))
    columns = beat_rows.read(run.found_beats().filter(time_s__range=(start_s, end_s)), "time_s", "usable")
    total = len(columns["time_s"])
    shown = at_most(np.arange(total), OVERLAID_BEATS)
    return {
        "offset_ms": _beat_axis_ms(),
        "unit": scg.unit,
        "template": stage_arrays(run, "quality").get("template"),
        "total": total,
        "beats": [
            {"time_s": time_s, "usable": bool(usable), "values": scored_waveform(scg, time_s)}
            for time_s, usable in zip(columns["time_s"][shown], columns["usable"][shown], strict=True)
        ],
    }


def _alignment(run: Run, scg: Channel, time_s: float) -> AlignedBeat | None:
    template = stage_arrays(run, "quality").get("template")
    waveform = scored_waveform(traces.load(scg), time_s)
    if template is None or not np.isfinite(waveform).all():
        return None
    path = align(waveform, template)
    return {"offset_ms": _beat_axis_ms(), "beat": waveform, "template": template, "path": path}


def beat_in_context(recording: Recording, time_s: float) -> dict[str, Any]:
    run = run_in_view(recording)
    beats = run.found_beats()
    beat = nearest_beat(beats, time_s, 3) or beats.filter(time_s__gte=time_s).first() or beats.last()
    if beat is None:
        raise Http404("This recording has no beats.")
    rows = {role: channel_named(recording, name) for role, name in run.found.channels.items()}
    start_s, end_s = (beat.time_s + offset_s for offset_s in _CONTEXT_S)
    earlier, later = beats.filter(time_s__lt=beat.time_s), beats.filter(time_s__gt=beat.time_s)
    return {
        **{name: getattr(beat, name) for name in COLUMNS},
        "reason_text": REASONS.get(beat.reason, ""),
        "number": earlier.count() + 1,
        "previous_s": earlier.values_list("time_s", flat=True).last(),
        "next_s": later.values_list("time_s", flat=True).first(),
        "traces": {role: traces.window(row, start_s, end_s) for role, row in rows.items()},
        "sample_ms": 1000 / rows["scg"].fs_hz if "scg" in rows else None,
        "alignment": _alignment(run, rows["scg"], beat.time_s) if "scg" in rows else None,
    }
