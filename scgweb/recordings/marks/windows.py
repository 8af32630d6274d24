"""A run's windows with their averaged beats, and a person's marks from one of them on."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from django.db import transaction
from django.db.models import QuerySet

from analysis.ensembles import read_beats
from analysis.errors import InputError
from analysis.filters import ECG_BAND_HZ
from analysis.marks import window_marks
from analysis.marks.axis import AXIS_MS, LENGTH_MS, START_MS, fine
from analysis.marks.points import CHOSEN_POINTS, Marks, check_ac_after_ao
from analysis.marks.weighted_beat import WeightedBeat
from analysis.signals import Channel, Floats
from scgweb.recordings import beat_rows, runs, traces
from scgweb.recordings.lookups import channel_named, finished_stage, run_in_view, stage_arrays
from scgweb.recordings.marks.corrections import lock, offsets_in
from scgweb.recordings.models import Recording, Run, WindowMarks
from scgweb.recordings.stage_results import TimeAxis

_MOST_ECG_BEATS = 200
_LAST_BEAT_S = 1.0


@dataclass(frozen=True)
class Window:
    start_s: float
    end_s: float
    beats: int
    usable_beats: int
    stretch: Annotated[int, "Neighbouring windows whose beats are alike have the same."]
    ao_ms: float | None
    ac_ms: float | None
    ao_confidence: float | None
    ac_confidence: float | None
    marked_by: Annotated[str | None, "Who corrected the marks from this window on."]
    marks_revision: int


@dataclass(frozen=True, eq=False)
class WindowBeat:
    scg: Floats
    scg_axis: TimeAxis
    ecg: Floats | None
    ecg_axis: TimeAxis


def standing_marks(run: Run) -> QuerySet[WindowMarks]:
    return (
        WindowMarks.objects.standing()
        .filter(recording=run.recording_id, channel=run.found.scg)
        .order_by("time_s")
    )


def ecg_average(ecg: Channel, time_s: Floats) -> Floats:
    """On the averaged beat's axis: the QRS and the T wave's end help to tell which peaks are AO and AC."""
    some_s = time_s[:: len(time_s) // _MOST_ECG_BEATS + 1]
    return np.median(np.nan_to_num(read_beats(ecg, ECG_BAND_HZ, some_s, START_MS, LENGTH_MS)), axis=0)


def _normal_beats(run: Run, *names: str) -> dict[str, Floats]:
    beats = beat_rows.read(run.found_beats(), "time_s", "abnormal", *names)
    return {name: values[beats["abnormal"] == 0] for name, values in beats.items()}


def windows_of(run: Run) -> list[Window]:
    """None for a run from before version 0.3, or one in which nothing repeats."""
    finished_stage(run, "timing")
    arrays = stage_arrays(run, "timing")
    if "window_start_s" not in arrays:
        return []
    beats = _normal_beats(run, "usable", *window_marks.COLUMNS)
    ends_s = np.r_[arrays["window_start_s"][1:], np.inf]
    corrections, found = list(standing_marks(run).select_related("author")), []
    for start_s, next_s, stretch in zip(
        arrays["window_start_s"], ends_s, arrays["window_stretch"], strict=True
    ):
        first, stop = np.searchsorted(beats["time_s"], [start_s, next_s])
        if first == stop:
            continue
        marks = next((each for each in corrections if start_s <= each.time_s < next_s), None)
        found.append(
            Window(
                start_s=float(beats["time_s"][first]),
                end_s=float(min(next_s, beats["time_s"][stop - 1] + _LAST_BEAT_S)),
                beats=int(stop - first),
                usable_beats=int(beats["usable"][first:stop].sum()),
                stretch=int(stretch),
                **{
                    name.removeprefix("window_"): round(beats[name][first], 2)
                    for name in window_marks.COLUMNS
                },
                marked_by=marks.reviewer if marks else None,
                marks_revision=marks.revision if marks else 0,
            )
        )
    return found


def _window_at(run: Run, time_s: float) -> Window:
    """Or the nearest."""
    if not (windows := windows_of(run)):
        raise InputError("This analysis has no windows. If it is an older version's, analyse it again.")
    return min(reversed(windows), key=lambda each: max(each.start_s - time_s, time_s - each.end_s, 0))


def beat_at(recording: Recording, time_s: float) -> WindowBeat:
    run = run_in_view(recording)
    window, all_s = _window_at(run, time_s), _normal_beats(run)["time_s"]
    own_s = all_s[(all_s >= window.start_s) & (all_s < window.end_s)]
    scg = traces.load(channel_named(recording, run.scg_name))
    ecg = traces.load(channel_named(recording, run.found.ecg)) if run.found.ecg else None
    return WindowBeat(
        fine(WeightedBeat.read([scg], own_s).shown).astype(np.float32),
        TimeAxis(START_MS / 1000, 0.001),
        ecg_average(ecg, own_s) if ecg else None,
        TimeAxis(START_MS / 1000, float(AXIS_MS[1] - AXIS_MS[0]) / 1000),
    )


def _marks_in(run: Run, window: Window) -> WindowMarks | None:
    return standing_marks(run).filter(time_s__gte=window.start_s, time_s__lt=window.end_s).first()


@transaction.atomic
def correct_from(
    recording: Recording, user: Any, time_s: float, changed_ms: Marks, **guards: Any
) -> WindowMarks:
    """A person's other mark in that window stays."""
    lock(recording)
    run = run_in_view(recording)
    window = _window_at(run, time_s)
    earlier = _marks_in(run, window)
    marks_ms = (offsets_in(run, earlier) if earlier else {}) | changed_ms
    ao_ms, ac_ms = (marks_ms.get(point, getattr(window, f"{point}_ms")) for point in CHOSEN_POINTS)
    check_ac_after_ao(ao_ms, ac_ms)
    values = {f"{point}_ms": marks_ms.get(point) for point in CHOSEN_POINTS}
    place = {"recording": recording, "channel": run.scg_name, "time_s": window.start_s}
    marks = WindowMarks.record(earlier, user, **place, points=sorted(marks_ms), **values, **guards)
    runs.start_run(recording)
    return marks


@transaction.atomic
def withdraw(recording: Recording, user: Any, time_s: float) -> None:
    run = run_in_view(recording)
    if marks := _marks_in(run, _window_at(run, time_s)):
        marks.revise(user, removed=True)
        runs.start_run(recording)
