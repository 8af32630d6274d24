"""Each recording's measures, kept so that a study's results never read beat rows.

Format 2: `whole` and each of `spans` map columns of the results table to values. `shape` is the
averaged beat from SHAPE_START_MS, as float16 scaled to a peak of 1, or empty.
"""

import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.db.models import Count, OuterRef, QuerySet, Subquery

from analysis.marks.points import CHOSEN_POINTS
from analysis.results import measures
from analysis.results.change import SHAPE_STEP_MS
from analysis.results.table import Row
from analysis.warning import all_from_stored
from scgweb.recordings import beat_rows, storage
from scgweb.recordings.fingerprints import changed, fingerprint
from scgweb.recordings.lookups import activity_of
from scgweb.recordings.models import Measured, Recording, Run, Stage
from scgweb.recordings.results.digests import span_state
from scgweb.recordings.stage_results import TimingResult

FORMAT_VERSION = 2
STAGES = ("timing", "placement")  # those after `ready` that change a measure, in their order
SHAPE_START_MS, _SHAPE_END_MS = -100.0, 500.0
SHAPE_TYPE = "<f2"


@dataclass(frozen=True)
class Stale:
    recording_id: int
    run_id: int
    key: str


def stale(recordings: QuerySet[Recording]) -> list[Stale]:
    owed = Stage.objects.filter(run=OuterRef("run"), name__in=STAGES, state__in=Stage.UNFINISHED).order_by()
    state = {**span_state(), "owed": Subquery(owed.values("run").annotate(count=Count("pk")).values("count"))}
    rows = (
        recordings.filter(run__isnull=False)
        .annotate(**state)
        .values_list("id", "measured__key", "run", *state)
    )
    found = []
    for pk, kept, run_id, span_rows, last_span, owed_stages in rows:
        key = fingerprint(format=FORMAT_VERSION, run=[run_id, owed_stages], spans=[span_rows, last_span])
        if changed(kept, key):
            found.append(Stale(pk, run_id, key))
    return found


def _shape(timing: Stage) -> bytes:
    if (axis := TimingResult.from_stored(timing.result).average) is None:
        return b""
    average = storage.load_arrays(timing.stored_as)["average"]
    axis_ms = axis.times_ms(len(average))
    shape = np.interp(
        np.arange(SHAPE_START_MS, _SHAPE_END_MS, SHAPE_STEP_MS), axis_ms, np.nan_to_num(average)
    )
    return (shape / (np.abs(shape).max() or 1)).astype(SHAPE_TYPE).tobytes()


def _about(run: Run, timing: Stage, whole: Row) -> Row:
    """What is the same for every stretch of the recording."""
    found, result, models = run.found, TimingResult.from_stored(timing.result), run.model_versions
    about: dict[str, Any] = {
        "status": "analysing" if timing.state in Stage.UNFINISHED else "ready",
        "beats_from": "ecg" if found.ecg else "vibration",
        "scg_channel": found.scg,
        "amplitude_unit": run.recording.channels.filter(name=found.scg)
        .values_list("unit", flat=True)
        .first(),
        "doubtful": " ".join(result.doubtful).upper(),
        "warnings": " ".join(all_from_stored(run.recording.warnings, found.warnings, result.cautions)),
        "version": run.code_version,
        # The factors come later, and no measure rests on them.
        "models": ", ".join(
            f"{kind}: {name}" for kind, name in sorted(models.items()) if kind not in ("sgfe", "maps")
        ),
        "run_id": run.pk,
    }
    if result.polarity:
        about["polarity"] = "inverted" if result.polarity.inverted else "upright"
        about["polarity_source"] = "machine" if found.polarity == "auto" else "person"
    for point in CHOSEN_POINTS:
        if f"{point}_ms" in whole:
            sources = [result.source_of(point), *["person"] * (point in result.corrected_in_windows)]
            about[f"{point}_source"] = " | ".join(dict.fromkeys(sources))
    return about


def refresh(each: Stale) -> None:
    """Its key was read first, so an edit made meanwhile leaves it stale."""
    run = Run.objects.select_related("recording").filter(pk=each.run_id).first()
    if run is None:
        return
    beats, duration_s = (
        beat_rows.read(run.found_beats(), *measures.BEAT_COLUMNS),
        run.recording.duration_s or 0.0,
    )

    activity = activity_of(run)

    def measure(start_s: float, end_s: float) -> Row:
        measured = measures.measure(beats, start_s, end_s, from_r=bool(run.found.ecg), has_scg=run.has_scg)
        return {**measured, **activity.between(start_s, end_s)}

    timing, whole = run.stage("timing"), measure(0.0, duration_s)
    about = _about(run, timing, whole)
    spans: list[Row] = [
        {"activity": span.label, "start_s": round(span.start_s, 3)}
        | measure(span.start_s, min(span.end_s, duration_s))
        | about
        for span in run.recording.spans.standing().order_by("start_s", "id")
    ]
    whole |= about | {"activity": " | ".join(dict.fromkeys(span["activity"] for span in spans))}
    row = Measured(
        recording_id=each.recording_id, key=each.key, whole=whole, spans=spans, shape=_shape(timing)
    )
    Measured.objects.bulk_create(
        [row],
        update_conflicts=True,
        unique_fields=["recording"],
        update_fields=["key", "whole", "spans", "shape"],
    )


def catch_up(rows: Iterable[Stale], budget_s: float) -> set[int]:
    """Measure them for a while, and return the ids of the recordings that must wait."""
    deadline, waiting = time.monotonic() + budget_s, set()
    for each in rows:
        if time.monotonic() < deadline:
            refresh(each)
        else:
            waiting.add(each.recording_id)
    return waiting
