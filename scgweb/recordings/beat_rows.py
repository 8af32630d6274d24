"""Beat rows to and from columns. Written without model objects, since a day has 100,000 beats."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
from django.db import connection
from django.db.models import Case, Q, QuerySet, When

from analysis.marks.scored_beats import ScoredBeats
from analysis.quality import ABNORMAL
from analysis.signals import Floats, Signals
from scgweb.recordings import jobs
from scgweb.recordings.models import REJECTED, Beat, Job, Run
from scgweb.rendering import plain

# R moves by up to 40 ms between leads, and no two beats are this close.
SAME_BEAT_S = 0.1
# Short transactions, so that a rater's save never waits long for SQLite's one writer.
_ROWS_PER_TRANSACTION = 2000
# Paced beats are not normal, yet not abnormal either where they are the ones that are averaged.
_FLAGS = {"normal": Q(beat_type=None) | Q(beat_type="normal"), "abnormal": Q(reason=ABNORMAL)}


def _batches(columns: Sequence[np.ndarray]) -> Iterator[list[tuple[Any, ...]]]:
    for first in range(0, len(columns[0]), _ROWS_PER_TRANSACTION):
        parts = [plain(column[first : first + _ROWS_PER_TRANSACTION]) for column in columns]
        yield list(zip(*parts, strict=True))


def insert(job: Job, run: Run, columns: Mapping[str, np.ndarray]) -> None:
    names = ", ".join(connection.ops.quote_name(name) for name in columns)
    statement = (
        f"INSERT INTO {Beat._meta.db_table} (run_id, {names}) VALUES ({run.pk}{', %s' * len(columns)})"
    )
    for batch in _batches(list(columns.values())):
        with jobs.writing(job), connection.cursor() as cursor:
            cursor.executemany(statement, batch)


def update(job: Job, ids: np.ndarray, columns: Mapping[str, np.ndarray]) -> None:
    assignments = ", ".join(f"{connection.ops.quote_name(name)} = %s" for name in columns)
    statement = f"UPDATE {Beat._meta.db_table} SET {assignments} WHERE id = %s"
    for batch in _batches([*columns.values(), ids.astype(np.int64)]):
        with jobs.writing(job), connection.cursor() as cursor:
            cursor.executemany(statement, batch)


def read(beats: QuerySet[Beat], *names: str) -> dict[str, np.ndarray]:
    """Numeric columns as floats, with NaN for null. The flags `normal` and `abnormal` can be named too."""
    beats = beats.annotate(
        **{name: Case(When(_FLAGS[name], then=1), default=0) for name in names if name in _FLAGS}
    )
    table = np.array(list(beats.values_list(*names)), dtype=float).reshape(-1, len(names))
    return dict(zip(names, table.T, strict=True))


def read_at(run_id: int | np.ndarray, time_s: Floats, *names: str) -> dict[str, Floats]:
    """`time_s` and `names` of the beat that a run has at each of these times; NaN where it has none.

    Human work is kept by time, and this finds its beats without reading the rest of a day-long run.
    """
    names = ("time_s", *names)
    found = np.full((len(time_s), len(names)), np.nan)
    selected = ", ".join(f"beat.{connection.ops.quote_name(name)}" for name in names)
    for batch in _batches([np.arange(len(time_s)), np.broadcast_to(run_id, len(time_s)), time_s]):
        wanted = ", ".join(["(%s, %s, CAST(%s AS DOUBLE PRECISION))"] * len(batch))
        with connection.cursor() as cursor:
            cursor.execute(
                f"SELECT wanted.column1, {selected} FROM (VALUES {wanted}) AS wanted"
                f" JOIN {Beat._meta.db_table} AS beat ON beat.run_id = wanted.column2"
                f" AND beat.time_s BETWEEN wanted.column3 - {SAME_BEAT_S} AND wanted.column3 + {SAME_BEAT_S}"
                " WHERE beat.reason <> %s ORDER BY ABS(beat.time_s - wanted.column3) DESC",
                [*chain.from_iterable(batch), REJECTED],
            )
            for index, *values in cursor.fetchall():  # The nearest comes last.
                found[index] = values
    return dict(zip(names, found.T, strict=True))


def scored_beats(run: Run, signals: Signals) -> ScoredBeats:
    rows, found = read(run.found_beats(), "time_s", "usable", "abnormal"), run.found
    scg = signals.named(found.scg) if found.scg and "too_fast" not in found.reasons else None
    return ScoredBeats(
        signals, scg, rows["time_s"], rows["usable"] > 0, rows["abnormal"] > 0, bool(found.ecg)
    )


def copy(job: Job, source: Run, target: Run, names: Sequence[str]) -> None:
    listed, table = ", ".join(map(connection.ops.quote_name, names)), Beat._meta.db_table
    statement = (
        f"INSERT INTO {table} (run_id, {listed}) SELECT {target.pk}, {listed} FROM {table}"
        " WHERE run_id = %s AND time_s BETWEEN %s AND %s"
    )
    time_s = list(source.beats.values_list("time_s", flat=True))
    for first in range(0, len(time_s), _ROWS_PER_TRANSACTION):
        batch = time_s[first : first + _ROWS_PER_TRANSACTION]
        with jobs.writing(job), connection.cursor() as cursor:
            cursor.execute(statement, [source.pk, batch[0], batch[-1]])
