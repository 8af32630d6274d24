"""Copies of beats that no later analysis can change.

A file has `waveforms` (beats, SCG and ECG, samples). For a campaign with the viewer it also has `viewer`,
which is JSON with the `scale` and the `lanes`, and each lane's counts as `lane0`, `lane1` and so on.
"""

import json
from collections.abc import Collection, Sequence
from dataclasses import asdict
from functools import lru_cache
from itertools import groupby
from typing import Any, Literal

import numpy as np

from analysis.signals import Floats, Signals
from annotations.models import Campaign, FrozenBeat
from annotations.schemas.beats import BeatView
from scgweb.recordings import beat_rows, jobs, storage, traces
from scgweb.recordings.activities import activities_at
from scgweb.recordings.marks.corrections import follows_an_expert
from scgweb.recordings.models import Beat, Run, Stage
from scgweb.recordings.priorities import AWAITED_LEAD, Priority, Queue
from scgweb.recordings.results import layers

START_MS, LENGTH_MS = -450.0, 1800.0
_BEATS_PER_FILE = 50
_ROLES: tuple[Literal["scg", "ecg"], ...] = ("scg", "ecg")
_VALUES = [field.name for field in Beat._meta.concrete_fields if field.name not in ("id", "run")]


def machine_values(rows: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Of one beat; or of an average, the median of each number over its beats, at the middle one's time."""
    values = dict(rows[(len(rows) - 1) // 2])
    for name in values.keys() - {"time_s"}:
        if numbers := [row[name] for row in rows if isinstance(row[name], float)]:
            values[name] = float(np.median(numbers))
    return values


def _arrays(campaign: Campaign, run: Run, signals: Signals, all_s: Floats, views: layers.Views) -> dict:
    window_ms, fs_hz = (START_MS, LENGTH_MS), traces.FILTERED_FS_HZ
    waveforms = [
        layers.cut(signals.named(name), traces.BANDS_HZ[role], all_s, views.averaged, window_ms, fs_hz)
        for role, name in run.found.channels.items()
    ]
    arrays = {"waveforms": layers.mean_beat(np.stack(waveforms, 1)), "start_ms": START_MS, "fs_hz": fs_hz}
    if campaign.layers is None:
        return arrays
    lanes = layers.lanes_of(signals, run.found, all_s, views, campaign.layers)
    scale = layers.ordinary_scale(signals.named(run.scg_name), all_s)
    viewer = json.dumps({"scale": asdict(scale), "lanes": [lane.about() for lane in lanes]})
    return arrays | {"viewer": viewer} | {f"lane{index}": lane.counts for index, lane in enumerate(lanes)}


def _provenance(run: Run) -> dict[str, Any]:
    templates = run.model_versions.get("templates", "")
    if "quality" in run.model_versions:
        templates += f" (quality by the fit {run.model_versions['quality']})"
    return {"marks_guided": follows_an_expert(run), "code_version": run.code_version, "templates": templates}


def _copies(campaign: Campaign, run: Run, beats: list[Beat]) -> list[FrozenBeat]:
    """`beats` are in order of time."""
    signals, provenance = traces.load_signals(run.recording), _provenance(run)
    marks_to_come = run.stage("timing").state in Stage.UNFINISHED
    ids, all_s = beat_rows.read(run.found_beats(), "id", "time_s").values()
    lengths_ms = np.minimum(1000 * np.diff(all_s, append=np.inf), LENGTH_MS)
    copies = []
    for first in range(0, len(beats), _BEATS_PER_FILE):
        places = np.searchsorted(all_s, [beat.time_s for beat in beats[first : first + _BEATS_PER_FILE]])
        views = layers.Views.around(places, campaign.beats_per_average)
        stored_as = storage.save_arrays(_arrays(campaign, run, signals, all_s, views))
        members = ids[views.averaged.clip(0, len(ids) - 1)].astype(int)
        # Read after asking about the stage, which may have ended since the beats were drawn.
        stored = {row.pop("id"): row for row in run.beats.filter(pk__in=members.flat).values("id", *_VALUES)}
        activities = activities_at(run.recording, all_s[places])
        copies += [
            FrozenBeat(
                campaign=campaign,
                recording=run.recording,
                channel=run.scg_name,
                time_s=float(all_s[place]),
                activity=activities[row],
                machine=machine_values([stored[pk] for pk in members[row]]) | provenance,
                length_ms=float(lengths_ms[place]),
                sample_ms=1000 / signals.named(run.scg_name).fs_hz,
                from_r=bool(run.found.ecg),
                awaits_marks_of=run if marks_to_come else None,
                stored_as=stored_as,
                stored_row=row,
            )
            for row, place in enumerate(places)
        ]
    return copies


def copies_of(campaign: Campaign, beats: Sequence[Beat]) -> list[FrozenBeat]:
    """Store the beats' waveforms and return their rows, unsaved and in the same order.

    A file holds beats of one recording only, so that it can be erased with it.
    """
    runs = Run.objects.select_related("recording").in_bulk({beat.run_id for beat in beats})
    in_order = sorted(beats, key=lambda beat: (beat.run_id, beat.time_s))
    rows: dict[int, FrozenBeat] = {}
    for run_id, group in groupby(in_order, lambda beat: beat.run_id):
        own = list(group)
        rows |= {beat.pk: row for beat, row in zip(own, _copies(campaign, runs[run_id], own), strict=True)}
    return [rows[beat.pk] for beat in beats]


def keep(campaign: Campaign, copies: Collection[FrozenBeat]) -> None:
    """Save the rows. Those drawn right after an upload get their automatic marks from a worker."""
    FrozenBeat.objects.bulk_create(copies)
    if any(copy.awaits_marks_of_id for copy in copies):
        jobs.enqueue("freeze-marks", campaign.pk, Queue.FAST, Priority.READY - AWAITED_LEAD)


_stored = lru_cache(maxsize=64)(storage.load_arrays)


def view(beat: FrozenBeat) -> BeatView:
    """All that a blinded rater may see of a beat. Times count from the beat, not from the recording."""
    stored = _stored(beat.stored_as)
    start_s, step_s = float(stored["start_ms"]) / 1000, 1 / float(stored["fs_hz"])
    waveforms = zip(_ROLES, stored["waveforms"][beat.stored_row], strict=False)
    shown: BeatView = {
        "traces": {
            role: {"start_s": start_s, "step_s": step_s, "values": values} for role, values in waveforms
        },
        "length_ms": beat.length_ms,
        "sample_ms": beat.sample_ms,
    }
    if "viewer" not in stored:
        return shown
    viewer = json.loads(str(stored["viewer"]))
    lanes = [layers.Lane(**about, counts=stored[f"lane{n}"]) for n, about in enumerate(viewer["lanes"])]
    return {**shown, "scale": viewer["scale"], "lanes": [lane.shown(beat.stored_row) for lane in lanes]}
