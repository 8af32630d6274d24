"""Beat rows to and from columns. Written without model objects, since a day has 100,000 beats."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from django.db import connection
from django.db.models import QuerySet

from scgweb.recordings import jobs
from scgweb.recordings.models import Beat, Job, Run
from scgweb.rendering import plain

# Short transactions, so that a rater's save never waits long for SQLite's one writer.
_ROWS_PER_TRANSACTION = 2000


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
    """Numeric columns as floats, with NaN for null."""
    table = np.array(list(beats.values_list(*names)), dtype=float).reshape(-1, len(names))
    return dict(zip(names, table.T, strict=True))
