"""The results table of a folder, on all cores and with no server.

As in a study, a subject's recordings are marked together: each is weighed, then their waves are
chosen, then each is timed.
"""

import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, replace
from multiprocessing import get_context
from typing import Any, NamedTuple

import numpy as np

from analysis import __version__, pipeline
from analysis.channels import Options, choose_scg
from analysis.errors import InputError
from analysis.marks import network
from analysis.marks.outward_axis import best_axis
from analysis.marks.polarity import sign_of_study
from analysis.marks.subject import RecordingChoice
from analysis.quality import population_templates
from analysis.readers import read
from analysis.results import columns, measures
from analysis.results.table import Row, Table
from analysis.results.times import natural_key
from analysis.signals import CENTRE, Channel, Polarity, Signals
from analysis.study import values
from analysis.study.dropped_files import DroppedFiles
from analysis.study.planned import DEFAULT_SESSION, Plan, Planned

Report = Callable[[str], None]
_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "POLARS_MAX_THREADS")


@dataclass(frozen=True)
class Task:
    dropped: DroppedFiles
    planned: Planned
    fs_hz: float | None

    def read(self) -> Signals:
        with self.dropped.paths(self.planned.files) as paths:
            return read(paths, fs_hz=self.fs_hz)


class Weighed(NamedTuple):
    prepared: pipeline.Prepared
    scg: Channel | None  # without its samples


def _weigh(task: Task, axis: str | None = None) -> Weighed:
    signals = task.read()
    prepared = pipeline.prepare(signals, Options(), axis=axis)
    return Weighed(
        prepared, replace(signals.named(prepared.scg), samples=np.empty(0)) if prepared.scg else None
    )


def _time(task: Task, prepared: pipeline.Prepared, choice: RecordingChoice | None, polarity: Polarity) -> Row:
    signals = task.read()
    found = pipeline.finish(signals, prepared, choice)
    beats, scg, from_r = (
        found.columns,
        prepared.beats_in(signals).scg or choose_scg(signals, Options()),
        prepared.lead is not None,
    )
    beats["normal"] = beats["beat_type"] == "normal"
    row: Row = {
        **measures.measure(beats, 0.0, signals.duration_s, from_r=from_r, has_scg=scg is not None),
        **prepared.activity.between(0.0, signals.duration_s),
        "status": "ready",
        "beats_from": "ecg" if from_r else "vibration",
        "warnings": " ".join(dict.fromkeys([*signals.warnings, *prepared.warnings, *found.timing.cautions])),
        "version": __version__,
    }
    if scg is not None:
        row |= {"scg_channel": scg.name, "amplitude_unit": scg.unit}
        row["models"] = f"templates: {population_templates().name}"
    if choice is not None:
        row["models"] += f", waves: {network.NAME}"
        row["doubtful"] = " ".join(point.upper() for point in choice.main.doubtful)
        row["polarity"] = "inverted" if choice.main.inverted else "upright"
        row["polarity_source"] = "machine" if polarity == "auto" else "person"
        row |= {f"{point}_source": "machine" for point in ("ao", "ac") if f"{point}_ms" in row}
    return row


def _attempt(work: Callable[..., Any], *arguments: Any) -> Any:
    """The result, or in words why there is none."""
    try:
        return work(*arguments)
    except InputError as error:
        return " ".join(str(error).splitlines())
    except Exception as error:  # One file must not cost the others their rows.
        return f"scgweb met a fault of its own ({type(error).__name__}). Run `beats` on this file to see it."


class _Workers:
    """Processes that are started again if a recording kills one."""

    def __init__(self, count: int) -> None:
        self.count, self.pool = count, ProcessPoolExecutor(count, get_context("spawn"))

    def each(self, work: Callable[..., Any], calls: dict[int, tuple[Any, ...]]) -> Iterator[tuple[int, Any]]:
        futures = {self.pool.submit(_attempt, work, *call): index for index, call in calls.items()}
        lost = []
        for future in as_completed(futures):
            try:
                yield futures[future], future.result()
            except BrokenProcessPool:
                lost.append(futures[future])
        if lost:
            self.pool.shutdown()
            self.pool = ProcessPoolExecutor(self.count, get_context("spawn"))
        for index in lost:
            if len(calls) == 1:
                yield index, "Its process was stopped, perhaps for lack of memory. Split the recording."
            else:
                yield from self.each(work, {index: calls[index]})


def _grouped(
    tasks: Sequence[Task], weighed: dict[int, Weighed], by: Callable[[Channel], str]
) -> list[list[int]]:
    """Each subject's recordings whose channels agree in that."""
    groups: dict[tuple[str, str], list[int]] = defaultdict(list)
    for index, each in sorted(weighed.items()):
        if each.scg:
            groups[tasks[index].planned.subject, by(each.scg)].append(index)
    return list(groups.values())


def _other_axes(tasks: Sequence[Task], weighed: dict[int, Weighed]) -> dict[int, str]:
    """The subject's axis, for each recording that by itself chose another."""
    others = {}
    for group in _grouped(tasks, weighed, lambda scg: scg.position or CENTRE):
        axis = best_axis(weighed[index].prepared.axis_scores for index in group)
        for index in group:
            prepared, scg = weighed[index]
            if axis and scg and prepared.axis_scores and scg.axis != axis:
                others[index] = axis
    return others


def _choices(
    tasks: Sequence[Task], weighed: dict[int, Weighed], polarity: Polarity
) -> dict[int, RecordingChoice | None]:
    odds: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for index, (prepared, scg) in weighed.items():
        if scg and prepared.evidence:
            odds[scg.device][tasks[index].planned.subject].append(prepared.evidence.upright_odds)
    chosen: dict[int, RecordingChoice | None] = {}
    for group in _grouped(tasks, weighed, lambda scg: scg.sensor):
        devices = {scg.device for index in group if (scg := weighed[index].scg)}
        sign = sign_of_study(odds[devices.pop()].values()) if len(devices) == 1 else 0
        evidence = [weighed[index].prepared.evidence for index in group]
        chosen.update(zip(group, pipeline.choose_together(evidence, polarity, sign), strict=True))
    return chosen


def _analyse(tasks: Sequence[Task], polarity: Polarity, jobs: int, report: Report) -> dict[int, Row | str]:
    for name in _ONE_THREAD:
        os.environ.setdefault(name, "1")
    workers, outcomes = _Workers(min(jobs, len(tasks))), {}

    def run(doing: str, work: Callable[..., Any], calls: dict[int, tuple[Any, ...]]) -> None:
        for done, (index, outcome) in enumerate(workers.each(work, calls), start=1):
            outcomes[index] = outcome
            failure = f" failed: {outcome}" if isinstance(outcome, str) else ""
            report(f"{doing} {done}/{len(calls)}: {tasks[index].planned.name}{failure}")

    def so_far() -> dict[int, Weighed]:
        return {index: each for index, each in outcomes.items() if isinstance(each, Weighed)}

    try:
        run("Beats", _weigh, {index: (task,) for index, task in enumerate(tasks)})
        run(
            "Axis",
            _weigh,
            {index: (tasks[index], axis) for index, axis in _other_axes(tasks, so_far()).items()},
        )
        weighed = so_far()
        chosen = _choices(tasks, weighed, polarity)
        run(
            "Marks",
            _time,
            {i: (tasks[i], each.prepared, chosen.get(i), polarity) for i, each in weighed.items()},
        )
    finally:
        workers.pool.shutdown(cancel_futures=True)
    return outcomes


def _named(planned: Planned, plan: Plan) -> Row:
    row: Row = {name: getattr(planned, name) for name in ("subject", "date", "time", "activity")}
    row |= {"session": planned.session or DEFAULT_SESSION, "recording": planned.name, "recordings": 1}
    for variable in plan.variables:
        if text := planned.variables.get(variable.name):
            column = columns.variable_column(variable.name, variable.kind, variable.level)
            row[column.name] = values.typed(text, variable.kind)
    return row | {"review": "unreviewed", "excluded": 0}


def summarise(
    dropped: DroppedFiles,
    *,
    report: Report,
    jobs: int,
    fs_hz: float | None = None,
    polarity: Polarity = "auto",
) -> Table:
    """A row for each recording. One that cannot be analysed has the status `failed`, with the reason."""
    plan = dropped.plan()
    if not plan.recordings:
        raise InputError("There are no recordings here; give their files or the folder that holds them.")
    for note in plan.notes:
        report(f"Warning: {note}")
    tasks = [Task(dropped.part(planned.files), planned, fs_hz) for planned in plan.recordings]
    rows = [
        _named(tasks[index].planned, plan)
        | ({"status": "failed", "warnings": outcome} if isinstance(outcome, str) else outcome)
        for index, outcome in _analyse(tasks, polarity, jobs, report).items()
    ]
    rows.sort(key=lambda row: [natural_key(row[column.name]) for column in columns.NAMES])
    own = [columns.variable_column(each.name, each.kind, each.level) for each in plan.variables]
    return Table([*columns.NAMES, *own, *columns.AFTER_VARIABLES], rows)
