"""Experts' corrections to the beats. Each starts a new run, which applies all that stand."""

from typing import Any

import numpy as np
from django.db import transaction

from analysis.beats.types import edit_reach_s
from analysis.errors import InputError
from scgweb.recordings import runs, traces
from scgweb.recordings.lookups import channel_named, nearest_beat, run_in_view
from scgweb.recordings.models import BeatEdit, Recording, Run

_SNAP_S = 0.05


def _on_the_r_peak(recording: Recording, run: Run, time_s: float) -> float:
    """A click is far coarser than the intervals that are measured from it."""
    if not run.found.ecg:
        return time_s
    trace = traces.window(channel_named(recording, run.found.ecg), time_s - _SNAP_S, time_s + _SNAP_S)
    if not np.isfinite(trace.values).any():
        return time_s
    peak = np.nanargmax(-trace.values if run.found.ecg_inverted else trace.values)
    return float(trace.start_s + peak * trace.step_s)


@transaction.atomic
def correct(user: Any, *, recording: Recording, time_s: float, kind: str, beat_type: str = "") -> BeatEdit:
    run = run_in_view(recording)
    reach_s = edit_reach_s(run.found.heart_rate_bpm)
    if bool(beat_type) != (kind == BeatEdit.Kind.TYPE):
        raise InputError("Give a beat_type with the kind `type`, and with no other.")
    if time_s > (recording.duration_s or 0):
        raise InputError(f"time_s is past the recording's end at {recording.duration_s:g} s.")
    if kind == BeatEdit.Kind.ADD:
        time_s = _on_the_r_peak(recording, run, time_s)
    elif beat := nearest_beat(run.beats.all(), time_s, reach_s):
        time_s = beat.time_s
    else:
        raise InputError(f"No beat starts within {reach_s:.2g} s of {time_s:g} s. Give its time_s.")
    near = (time_s - reach_s, time_s + reach_s)
    # Rejecting a beat and adding one beside it is how a beat is moved, so only the same kind is replaced.
    earlier = BeatEdit.objects.filter(recording=recording, newest=True, time_s__range=near)
    if kind == BeatEdit.Kind.ADD:
        there = nearest_beat(run.found_beats(), time_s, reach_s)
        if there and not earlier.standing().exclude(kind=BeatEdit.Kind.TYPE).exists():
            raise InputError(f"There is already a beat at {there.time_s:.2f} s. To move it, reject it first.")
    elif kind == BeatEdit.Kind.REJECT:
        for added in earlier.standing().filter(kind=BeatEdit.Kind.ADD):
            added.revise(user, removed=True)
    edit = BeatEdit.record(
        earlier.filter(kind=kind).first(),
        user,
        recording=recording,
        time_s=time_s,
        kind=kind,
        beat_type=beat_type,
    )
    runs.start_run(recording)
    return edit


@transaction.atomic
def undo(user: Any, edit: BeatEdit) -> None:
    edit.revise(user, removed=True)
    runs.start_run(edit.recording)
