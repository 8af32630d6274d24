"""Heart-rate variability, and what the pages show of the `hmm` stage."""

from typing import Any

import numpy as np

from analysis.beats.types import is_irregular
from analysis.rhythm import hrv
from analysis.signals import Floats, Span
from scgweb.recordings import beat_rows
from scgweb.recordings.lookups import finished_stage, run_in_view, stage_arrays
from scgweb.recordings.models import Recording, Run
from scgweb.recordings.results import explore

BLOCK_S = 300.0


def agreement(recording: Recording) -> dict[str, Any]:
    run = run_in_view(recording)
    return {**finished_stage(run, "hmm").sent, **stage_arrays(run, "hmm")}


def _intervals(run: Run) -> dict[str, Floats]:
    beats = beat_rows.read(run.found_beats(), "time_s", "rr_ms", "usable", "normal")
    # An R peak is sound whatever the SCG looks like; a beat found in the SCG is only as sound as the SCG.
    beats["trusted"] = ((beats.pop("usable") > 0) | bool(run.found.ecg)) & (beats.pop("normal") > 0)
    return beats


def _within(beats: dict[str, Floats], start_s: float, end_s: float) -> dict[str, Any]:
    first, last = np.searchsorted(beats["time_s"], [start_s, end_s])
    return {name: values[first:last] for name, values in beats.items()}


def _measures(beats: dict[str, Any]) -> dict[str, Any]:
    found = hrv.measure(**beats)
    return {**vars(found), "irregular": found.irregular or is_irregular(beats["rr_ms"])}


def hrv_table(recording: Recording) -> list[dict[str, Any]]:
    beats, duration_s = _intervals(run_in_view(recording)), recording.duration_s or 0.0
    starts_s = np.arange(0, duration_s, BLOCK_S) if duration_s > BLOCK_S else ()
    spans: dict[str, Any] = {
        "recording": [Span(0, duration_s, "Whole recording")],
        "activity": recording.spans.standing().order_by("start_s"),
        "block": [Span(start_s, min(start_s + BLOCK_S, duration_s), "") for start_s in starts_s],
    }
    return [
        {
            "kind": kind,
            "label": span.label,
            "start_s": span.start_s,
            "end_s": span.end_s,
            **_measures(_within(beats, span.start_s, span.end_s)),
        }
        for kind, each in spans.items()
        for span in each
    ]


def plots(recording: Recording, start_s: float, end_s: float) -> dict[str, Any]:
    beats = _within(_intervals(run_in_view(recording)), start_s, end_s)
    normal, rr_ms = hrv.normal_intervals(**beats), beats["rr_ms"].round(1)
    successive = normal[:-1] & normal[1:]
    spectrum = hrv.spectrum(**beats)
    shown = spectrum.frequency_hz <= 0.5
    return {
        "tachogram": explore.evenly({"time_s": beats["time_s"].round(3), "rr_ms": rr_ms, "normal": normal}),
        "poincare": explore.evenly({"rr_ms": rr_ms[:-1][successive], "next_rr_ms": rr_ms[1:][successive]}),
        "spectrum": {name: values[shown] for name, values in spectrum._asdict().items()},
        "bands_hz": hrv.BANDS_HZ,
    }
