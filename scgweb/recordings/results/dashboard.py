"""A study's quality, pooled from its recordings' digests. Simulated and real recordings are kept apart.

Those with no SCG have no quality, and count in nothing.
"""

import json
import math
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.db.models import F
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.quality import ANALYSIS_FS_HZ, WINDOW_START_MS, population_templates
from analysis.signals import Floats
from scgweb.recordings import traces
from scgweb.recordings.fingerprints import changed
from scgweb.recordings.models import Channel, Digest, Recording
from scgweb.recordings.results import attention, digests, explore
from scgweb.recordings.run_facts import Summary
from scgweb.recordings.schemas.dashboard import ActivityTests, ExampleBeat, Missing, PoolCounts
from scgweb.studies.models import Study

GROUPINGS = ("activity", "subject", "session")
PAGE_SIZE = 25
_PERCENTILES = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
_BANDS = {"top": (0.98, 1.0), "median": (0.49, 0.51), "bottom": (0.0, 0.02)}
_BEATS_PER_BAND = 3
_MOST_EXAMPLE_ACTIVITIES = 6
_REFRESH_BUDGET_S = 0.4


@dataclass(frozen=True, eq=False)
class Pool:
    """A cell is one activity of one recording. `codes` gives each cell's index in `groups`."""

    counts: PoolCounts
    recordings: list[dict[str, Any]]
    groups: dict[str, list[dict[str, Any]]]
    codes: dict[str, NDArray[np.intp]]
    recording: NDArray[np.intp]
    beats: Floats
    usable: Floats


@dataclass(frozen=True, eq=False)
class Points:
    """The digests' points, from the lowest value up."""

    cell: NDArray[np.intp]
    value: Floats
    weight: Floats
    time_s: Floats
    cell_total: Floats
    cell_scored: Floats


def page_of(rows: Sequence[Any], page: int) -> dict[str, Any]:
    pages = max(1, math.ceil(len(rows) / PAGE_SIZE))
    page = min(page, pages)
    return {
        "count": len(rows),
        "page": page,
        "pages": pages,
        "rows": rows[(page - 1) * PAGE_SIZE :][:PAGE_SIZE],
    }


def _usable_time(rows: Sequence[dict[str, Any]]) -> float | None:
    lengths_s = [row["duration_s"] or 0.0 for row in rows]
    shares = [Summary(**json.loads(row["summary"])).usable_time(row["duration_s"]) or 0.0 for row in rows]
    return float(np.average(shares, weights=lengths_s)) if any(lengths_s) else None


def _pool(study: Study, simulated: bool | None, *columns: str) -> Pool:
    """Each recording comes with these `columns` of its digest. Stale digests are made again, for a while."""
    recordings = Recording.objects.filter(session__subject__study=study, excluded=False).order_by("id")
    named = {
        "subject": F("session__subject"),
        "code": F("session__subject__code"),
        "visit": F("session__name"),
    }
    every = digests.described(
        recordings,
        "name",
        "simulated",
        "status",
        "session",
        "duration_s",
        "run__has_scg",
        "digest__key",
        **named,
    )
    scored = [row for row in every if row["run__has_scg"]]
    kinds = Counter(row["simulated"] for row in scored)
    if simulated is None:
        simulated = bool(kinds[True]) and not kinds[False]
    wanted = [row for row in scored if row["simulated"] == simulated]
    deadline = time.monotonic() + _REFRESH_BUDGET_S
    for row in wanted:
        if changed(row["digest__key"], row["key"]) and time.monotonic() < deadline:
            digests.refresh(row)
    stored = Digest.objects.filter(recording__in=recordings.filter(simulated=simulated))
    found = {each["recording"]: each for each in stored.values("recording", "key", "activities", *columns)}
    rows = [
        row | found[row["id"]]
        for row in wanted
        if not changed(found.get(row["id"], {}).get("key"), row["key"])
    ]

    cells = [(index, *cell) for index, row in enumerate(rows) for cell in row["activities"]]
    recording, beats, usable = np.array([(cell[0], *cell[2:]) for cell in cells], dtype=int).reshape(-1, 3).T
    labels = {label: index for index, label in enumerate(dict.fromkeys(cell[1] for cell in cells))}
    groups: dict[str, list[dict[str, Any]]] = {"activity": [{"label": label} for label in labels]}
    codes = {"activity": np.array([labels[cell[1]] for cell in cells], dtype=np.intp)}
    for by, label in (("subject", "{code}"), ("session", "{code} / {visit}")):
        _, first, code = np.unique([row[by] for row in rows], return_index=True, return_inverse=True)
        groups[by] = [{"label": label.format_map(rows[i]), "subject": rows[i]["subject"]} for i in first]
        codes[by] = code[recording]
    counts: PoolCounts = {
        "simulated": simulated,
        "statuses": Counter(row["status"] for row in every),
        "analysed": {"real": kinds[False], "simulated": kinds[True]},
        "recordings": len(rows),
        "pending": len(wanted) - len(rows),
        "subjects": len(groups["subject"]),
        "beats": beats.sum(),
        "usable": usable.sum(),
        "usable_time": _usable_time(rows),
    }
    return Pool(counts, rows, groups, codes, recording, beats, usable)


def _points(pool: Pool, measure: str) -> Points:
    blobs = [row[measure] for row in pool.recordings]
    points = np.frombuffer(b"".join(blobs), digests.POINT)
    first_cell = np.searchsorted(pool.recording, np.arange(len(blobs)))
    sizes = np.array([len(blob) // digests.POINT.itemsize for blob in blobs], dtype=int)
    cell = np.repeat(first_cell, sizes) + points["activity"]
    total, scored = (
        np.bincount(cell, points[name], len(pool.beats)).astype(float) for name in ("total", "weight")
    )
    order = np.argsort(points["value"].copy())
    value, weight, time_s = (points[name][order] for name in ("value", "weight", "time_s"))
    return Points(cell[order], value, weight, time_s, total, scored)


def _spreads(pool: Pool, points: Points, by: str, page: int = 1) -> dict[str, Any]:
    """Each group's percentiles: activities from the best median down, the others from the worst up."""
    codes, count = pool.codes[by], len(pool.groups[by])
    beats, usable, scored = (
        np.bincount(codes, each, count) for each in (pool.beats, pool.usable, points.cell_scored)
    )
    # The narrowest integers, which NumPy sorts in linear time.
    order = np.argsort(codes.astype(np.min_scalar_type(count))[points.cell], kind="stable")
    ranks = (scored.cumsum() - scored)[:, None] + scored[:, None] * _PERCENTILES
    at = np.searchsorted(points.weight[order].cumsum(dtype=float), ranks[scored > 0])
    percentiles = np.full(ranks.shape, np.nan)
    percentiles[scored > 0] = points.value[order[at]]
    listed = np.argsort(percentiles[:, 2] * (-1 if by == "activity" else 1), kind="stable")
    shown = page_of(listed[beats[listed] > 0].tolist(), page)
    shown["rows"] = [
        {
            **pool.groups[by][i],
            "beats": int(beats[i]),
            "usable": int(usable[i]),
            "percentiles": percentiles[i].round(4),
        }
        for i in shown["rows"]
    ]
    return shown


def _band(points: Points, rows: NDArray[np.intp], low: float, high: float) -> NDArray[np.intp]:
    cumulative = points.weight[rows].cumsum(dtype=float)
    shares = low + (high - low) * (np.arange(_BEATS_PER_BAND) + 0.5) / _BEATS_PER_BAND
    return rows[np.unique(np.searchsorted(cumulative, shares * cumulative[-1]))[::-1]]


def _examples(pool: Pool, points: Points) -> dict[str, Any]:
    """Beats from each band of the largest activities."""
    activity, labels = pool.codes["activity"][points.cell], pool.groups["activity"]
    scored = np.bincount(pool.codes["activity"], points.cell_scored, len(labels))
    largest = [index for index in np.argsort(-scored, kind="stable") if scored[index]]
    chosen = {
        index: {name: _band(points, rows, *band) for name, band in _BANDS.items()}
        for index in largest[:_MOST_EXAMPLE_ACTIVITIES]
        for rows in [np.flatnonzero(activity == index)]
    }
    sources = {
        point: pool.recordings[pool.recording[points.cell[point]]]
        for bands in chosen.values()
        for band in bands.values()
        for point in band
    }
    channels = Channel.objects.filter(recording__in={row["id"] for row in sources.values()})
    by_name = {(channel.recording_id, channel.name): channel for channel in channels}

    def beat(point: Any) -> ExampleBeat:
        row, time_s = sources[point], float(points.time_s[point])
        found = Summary(**json.loads(row["summary"]))
        scg = by_name.get((row["id"], found.scg or ""))  # Gone while it is decoded anew.
        return {
            "recording": row["id"],
            "name": row["name"],
            "subject": row["code"],
            "time_s": time_s,
            "value": round(float(points.value[point]), 4),
            "unit": scg.unit if scg else "",
            "values": explore.scored_waveform(traces.load(scg), time_s) if scg else [],
        }

    best_first = sorted(chosen, key=lambda index: -points.value[chosen[index]["median"][0]])
    return {
        "start_ms": WINDOW_START_MS,
        "step_ms": 1000 / ANALYSIS_FS_HZ,
        "activities_left_out": len(largest) - len(chosen),
        "activities": [
            {
                **labels[index],
                **{name: [beat(point) for point in band] for name, band in chosen[index].items()},
            }
            for index in best_first
        ],
    }


def _subject_means(pool: Pool, total: Floats, weight: Floats) -> tuple[list[str], Floats]:
    """The labelled activities, and each subject's mean in each, from the cells' totals and weights."""
    from analysis.agreement.separation import ratio

    labels = [group["label"] for group in pool.groups["activity"]]
    sums = np.zeros((2, len(pool.groups["subject"]), len(labels), *total.shape[1:]))
    for layer, values in zip(sums, (total, weight), strict=True):
        np.add.at(layer, (pool.codes["subject"], pool.codes["activity"]), values)
    labelled = [index for index, label in enumerate(labels) if label]
    return [labels[index] for index in labelled], ratio(sums[0], sums[1])[:, labelled]


def _tests(pool: Pool, points: Points) -> ActivityTests | Missing:
    from analysis.agreement import separation

    labels, table = _subject_means(pool, points.cell_total, points.cell_scored)
    try:
        rows, columns = separation.comparable(table)
    except InputError as error:
        return {"missing": str(error)}
    compared, names = table[rows][:, columns], [labels[index] for index in columns]
    (statistic, p), pair_p = separation.friedman(compared), separation.rank_sum(compared)
    medians = np.median(compared, axis=0)
    return {
        "activities": names,
        "activities_left_out": len(labels) - len(names),
        "subjects": len(rows),
        "subjects_left_out": len(table) - len(rows),
        "friedman": {"statistic": float(statistic), "degrees_of_freedom": len(names) - 1, "p": float(p)},
        "pairs": [
            {"activities": [names[a], names[b]], "medians": medians[[a, b]], "p": raw, "p_holm": adjusted}
            for (a, b), raw, adjusted in zip(
                separation.pairs(len(names)), pair_p, separation.holm(pair_p), strict=True
            )
        ],
    }


def overview(study: Study, measure: str, simulated: bool | None) -> dict[str, Any]:
    pool = _pool(study, simulated, measure)
    points, listed = _points(pool, measure), attention.needing_attention(study)
    only_warned = sum(row["problems"][0]["kind"] == "warning" for row in listed)
    only_noted = sum(row["problems"][0]["severity"] == "note" for row in listed)
    return {
        **pool.counts,
        "measure": measure,
        "attention": page_of(listed, 1) | {"only_warned": only_warned, "only_noted": only_noted},
        "groups": {by: _spreads(pool, points, by) for by in GROUPINGS},
        "examples": _examples(pool, points),
        "tests": _tests(pool, points),
    }


def groups(study: Study, measure: str, simulated: bool | None, by: str, page: int) -> dict[str, Any]:
    pool = _pool(study, simulated, measure)
    return {**pool.counts, "measure": measure, **_spreads(pool, _points(pool, measure), by, page)}


def against_templates(study: Study, simulated: bool | None) -> dict[str, Any]:
    from analysis.agreement import separation

    pool, templates = _pool(study, simulated, "template_set", "template_means"), population_templates()
    sampled = [row["template_set"] == templates.name for row in pool.recordings]
    means = np.full((len(pool.beats), len(digests.METHODS), len(templates)), np.nan)
    blobs = (row["template_means"] for row, has in zip(pool.recordings, sampled, strict=True) if has)
    means[np.array(sampled, dtype=bool)[pool.recording]] = np.frombuffer(b"".join(blobs), "<f4").reshape(
        -1, *means.shape[1:]
    )
    # A template held out of one recording stays NaN, and so is held out of its subject.
    weight = (pool.beats * np.isfinite(means).any(axis=(1, 2)))[:, None, None] * np.ones(means.shape)
    labels, sqi = _subject_means(pool, np.where(weight > 0, means * weight, 0), weight)
    answer = {**pool.counts, "template_set": templates.name, "not_sampled": sampled.count(False)}
    try:
        rows, columns = separation.comparable(np.where(np.isfinite(sqi).any(axis=(2, 3)), 1.0, np.nan))
        curves = {
            method: separation.against_templates(sqi[rows][:, columns, layer])
            for layer, method in enumerate(digests.METHODS)
        }
    except InputError as error:
        return {**answer, "missing": str(error)}
    names = [labels[index] for index in columns]
    return {**answer, "pairs": [[names[a], names[b]] for a, b in separation.pairs(len(names))], **curves}
