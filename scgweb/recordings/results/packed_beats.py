"""A run's beats as a frame: from the copy that a worker packed, or else from their rows.

Format 2 is Parquet with the columns of analysis.table. A later column raises the version.
"""

import io
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from django.db import connection

from analysis.table import COLUMNS, FORMATS
from scgweb.recordings.fingerprints import changed, fingerprint
from scgweb.recordings.models import Beat, PackedBeats, Recording, Stage

if TYPE_CHECKING:
    import polars as pl

FORMAT_VERSION = 2
_BEATS_AT_ONCE = 20_000
_BEFORE_ANY_BEAT_S = -1.0e9


def frame_of(rows: Sequence[tuple[object, ...]]) -> "pl.DataFrame":
    import polars as pl  # slow to import

    return pl.DataFrame(
        rows, {name: pl.Float64 if FORMATS[name] else pl.String for name in COLUMNS}, orient="row"
    )


def _from_rows(run_id: int) -> Iterator["pl.DataFrame"]:
    """Without Django's conversions, which would triple the time."""
    selected = ", ".join(map(connection.ops.quote_name, COLUMNS))
    statement = (
        f"SELECT {selected} FROM {Beat._meta.db_table} WHERE run_id = %s AND time_s > %s"
        f" ORDER BY time_s LIMIT {_BEATS_AT_ONCE}"
    )
    after_s = _BEFORE_ANY_BEAT_S
    while True:
        with connection.cursor() as cursor:
            cursor.execute(statement, [run_id, after_s])
            rows = cursor.fetchall()
        yield frame_of(rows)
        if len(rows) < _BEATS_AT_ONCE:
            return
        after_s = rows[-1][0]


def _key(run_id: int) -> str:
    return fingerprint(format=FORMAT_VERSION, run=run_id)


def pack(recording_id: int, run_id: int) -> None:
    """Only once no stage can add to its beats."""
    import polars as pl

    in_view = Recording.objects.filter(pk=recording_id, run=run_id)
    if not in_view.exists() or Stage.objects.filter(run=run_id, state__in=Stage.UNFINISHED).exists():
        return
    content = io.BytesIO()
    pl.concat(_from_rows(run_id)).write_parquet(content, statistics=False)
    fields = {
        "run_id": run_id,
        "format_version": FORMAT_VERSION,
        "key": _key(run_id),
        "content": content.getvalue(),
    }
    PackedBeats.objects.update_or_create(recording_id=recording_id, defaults=fields)


def frames_of(run_ids: Sequence[int]) -> Iterator[tuple[int, "pl.DataFrame"]]:
    """Each run's beats in order, in one frame or several."""
    import polars as pl

    kept = PackedBeats.objects.filter(run__in=run_ids).values_list("run", "key", "content")
    packed = {run_id: content for run_id, key, content in kept if not changed(key, _key(run_id))}
    for run_id in run_ids:
        content = packed.pop(run_id, None)
        frames = [pl.read_parquet(bytes(content), parallel="none")] if content else _from_rows(run_id)
        yield from ((run_id, frame) for frame in frames)
