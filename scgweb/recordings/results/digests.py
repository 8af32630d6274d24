"""Small summaries of each recording's beats, so that a study's dashboard never reads beat rows.

Format 1: a digest's `activities` lists [label, beats, usable] for each activity, "" being none.
Each measure's column holds up to POINTS beats of each activity, evenly spaced in rank, as POINT
records. `template_means` is float32, activities by METHODS by templates. A template sample is
float64 beat times and float32 SQIs, beats by METHODS by templates.
"""

from typing import Any

import numpy as np
from django.db.models import Count, Max, OuterRef, QuerySet, Subquery, TextField
from django.db.models.functions import Cast
from numpy.typing import NDArray

from analysis.signals import Floats
from scgweb.recordings import beat_rows
from scgweb.recordings.fingerprints import fingerprint
from scgweb.recordings.models import ActivitySpan, Digest, Recording, Run, TemplateSample

FORMAT_VERSION = 1
MEASURES = ("quality", "sqi", "sqi_own", "sqi_dtw")
METHODS = ("dtfm", "dtw")
POINTS = 64
# A point stands for `weight` beats of its activity, whose scores add up to `total`.
POINT = np.dtype(
    [("activity", "<u4"), ("value", "<f4"), ("weight", "<f4"), ("total", "<f4"), ("time_s", "<f8")]
)


def span_state() -> dict[str, Subquery]:
    """Of a recording. Every edit of a span, a removal too, adds a row, and so changes these."""
    spans = ActivitySpan.objects.filter(recording=OuterRef("pk")).values("recording")
    return {
        "span_rows": Subquery(spans.annotate(rows=Count("pk")).values("rows")),
        "last_span": Subquery(spans.annotate(last=Max("pk")).values("last")),
    }


def described(recordings: QuerySet[Recording], *fields: str, **named: Any) -> list[dict[str, Any]]:
    """The recordings' values, each with the `key` that its digest has if it is up to date."""
    state = {**span_state(), "summary": Cast("run__summary", TextField())}
    rows = list(recordings.values("id", "run", "template_sample__run", *fields, **state, **named))
    for row in rows:
        row["key"] = fingerprint(
            format=FORMAT_VERSION,
            run=[row["run"], row["template_sample__run"], row["summary"]],
            spans=[row["span_rows"], row["last_span"]],
        )
    return rows


def activities_of(recording_id: int, time_s: Floats) -> tuple[list[str], NDArray[np.intp]]:
    """Labels, and each beat's index among them. Where spans overlap, the later start wins."""
    spans = ActivitySpan.objects.standing().filter(recording=recording_id).order_by("start_s", "id")
    labels, index = {"": 0}, np.zeros(len(time_s), dtype=np.intp)
    for start_s, end_s, label in spans.values_list("start_s", "end_s", "label"):
        index[slice(*np.searchsorted(time_s, (start_s, end_s)))] = labels.setdefault(label, len(labels))
    return list(labels), index


def _points(values: Floats, time_s: Floats, activity: NDArray[np.intp]) -> bytes:
    parts = []
    for index in np.unique(activity[np.isfinite(values)]):
        rows = np.flatnonzero(np.isfinite(values) & (activity == index))
        rows = rows[np.argsort(values[rows], kind="stable")]
        edges = np.linspace(0, len(rows), min(POINTS, len(rows)) + 1).round().astype(int)
        weight, middle = np.diff(edges), rows[(edges[:-1] + edges[1:] - np.arange(len(edges) - 1) % 2) // 2]
        total = np.add.reduceat(values[rows], edges[:-1])
        columns = [np.full(len(middle), index), values[middle], weight, total, time_s[middle]]
        parts.append(np.rec.fromarrays(columns, dtype=POINT).tobytes())
    return b"".join(parts)


def _template_means(sample: TemplateSample, time_s: Floats, activity: NDArray[np.intp], count: int) -> bytes:
    sampled_s = np.frombuffer(sample.time_s, "<f8")
    sqi = np.frombuffer(sample.sqi, "<f4").reshape(len(sampled_s), -1)
    sampled_activity = activity[np.searchsorted(time_s, sampled_s)]
    means = np.full((count, sqi.shape[1]), np.nan, dtype="<f4")
    for index in np.unique(sampled_activity):
        means[index] = sqi[sampled_activity == index].mean(axis=0)
    return means.tobytes()


def refresh(row: dict[str, Any]) -> None:
    """Digest one of `described`. Its key was read first, so an edit made meanwhile leaves it stale."""
    beats = beat_rows.read(Run(pk=row["run"]).found_beats(), "time_s", "usable", *MEASURES)
    labels, activity = activities_of(row["id"], beats["time_s"])
    counts, usable = (np.bincount(activity, weights, len(labels)) for weights in (None, beats["usable"]))
    digest = Digest(
        recording_id=row["id"],
        key=row["key"],
        activities=[[label, int(counts[i]), int(usable[i])] for i, label in enumerate(labels)],
        **{name: _points(beats[name], beats["time_s"], activity) for name in MEASURES},
    )
    if sample := TemplateSample.objects.filter(recording=row["id"], run=row["run"]).first():
        digest.template_set = sample.template_set
        digest.template_means = _template_means(sample, beats["time_s"], activity, len(labels))
    fields = ["key", "activities", "template_set", "template_means", *MEASURES]
    Digest.objects.bulk_create(
        [digest], update_conflicts=True, unique_fields=["recording"], update_fields=fields
    )
