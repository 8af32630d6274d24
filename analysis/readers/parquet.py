"""A Parquet table, with a column for each channel."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.readers import clock
from analysis.readers.contract import Part, Request
from analysis.readers.limits import check_size
from analysis.warning import note

if TYPE_CHECKING:
    import polars as pl

_PANDAS_INDEX = "__index_level_0__"


def recognises(head: bytes, suffix: str) -> bool:
    return head.startswith(b"PAR1") and b"\0" in head


def _column(index: int, series: "pl.Series") -> clock.Column | None:
    import polars as pl

    name = "index" if series.name == _PANDAS_INDEX else "" if series.name.isdecimal() else series.name
    if series.dtype.is_numeric() or series.dtype == pl.Boolean:
        return clock.named_column(index, name, series.cast(pl.Float64).to_numpy(writable=True))
    if series.dtype == pl.Duration:
        return clock.Column(name, (series.dt.total_nanoseconds() / 1e9).to_numpy(), is_clock=True)
    if series.dtype == pl.Datetime:
        epoch_us = series.dt.epoch("us")
        midnight_s = (epoch_us.drop_nulls()[0] // 86_400_000_000) * 86_400
        seconds = ((epoch_us - midnight_s * 10**6) / 1e6).to_numpy()
        return clock.Column(name, seconds, is_clock=True, midnight_s=float(midnight_s))
    return None


def read(path: Path, request: Request) -> Part:
    import polars as pl  # slow to import

    try:
        table = pl.scan_parquet(path, glob=False)
        check_size(path.name, len(table.collect_schema()), table.select(pl.len()).collect().item(), None)
        found = {series.name: _column(index, series) for index, series in enumerate(table.collect())}
    except pl.exceptions.PanicException as error:  # which no plain `except` would catch
        raise ValueError("damaged") from error
    part = clock.from_table(path.name, [column for column in found.values() if column], request)
    left_out = [
        note("column_left_out", f"Column {name} of {path.name} holds no numbers and was left out.")
        for name in found
        if not found[name]
    ]
    return replace(part, warnings=(*part.warnings, *left_out))
