"""Plain CSV: a row of column names, then one row of numbers per sample."""

import csv
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from analysis.errors import InputError
from analysis.readers.clock import Clock, fit_clock, guess_unit_s
from analysis.readers.roles import guess_channel, split_unit, time_unit_s
from analysis.signals import Channel, Signals

_MISSING = ["", "NA", "N/A", "NaN", "nan", "NAN", "null", "NULL"]
_MAX_HEADING_BYTES = 1 << 16


def read(files: list[Path], *, fs_hz: float | None) -> Signals:
    parts = [_read_file(file, fs_hz) for file in files]
    channels = [channel for part in parts for channel in part.channels]
    if max(channel.start_s for channel in channels) >= min(channel.end_s for channel in channels):
        names = ", ".join(file.name for file in files)
        raise InputError(f"The clocks of {names} do not overlap; give one recording at a time.")
    origin_s = min(channel.start_s for channel in channels)
    return Signals(
        tuple(replace(channel, start_s=channel.start_s - origin_s) for channel in channels),
        tuple(warning for part in parts for warning in part.warnings),
    )


def _read_file(file: Path, fs_hz: float | None) -> Signals:
    """The file's channels, with `start_s` on the file's own clock."""
    columns = _columns(file)
    timed = [(heading, column) for heading, column in columns if time_unit_s(heading) is not None]
    if timed:
        # Of several, prefer one that advances (a date does not) and names its unit.
        heading, column = max(timed, key=lambda pair: (pair[1].n_unique() > 1, bool(time_unit_s(pair[0]))))
        start_s, clock = _clock(file, heading, column, fs_hz)
    elif fs_hz is None:
        raise InputError(
            f"{file.name} has no time column; add one named time_s, or give the rate in hertz (--fs)."
        )
    else:
        start_s, clock = 0.0, Clock(fs_hz)

    channels: list[Channel] = []
    warnings = list(clock.warnings)
    for number, (heading, column) in enumerate(columns, start=1):
        if time_unit_s(heading) is not None:
            continue
        name, unit = split_unit(heading or f"column {number}")
        numbers = _numbers(column)
        values = numbers.cast(pl.Float64).to_numpy(writable=True)
        values[np.isinf(values)] = np.nan
        channel = guess_channel(name, clock.resample(values), clock.fs_hz, unit=unit, start_s=start_s)
        if numbers.null_count() > column.null_count():
            if channel.role != "other":
                row = int((numbers.is_null() & column.is_not_null()).arg_true()[0])
                raise InputError(
                    f"Column {name} of {file.name} holds {column[row][:40]!r} at data row {row + 1}; "
                    "use numbers with a decimal point, and leave missing values empty."
                )
            warnings.append(f"Column {name} of {file.name} holds text and was left out.")
        elif heading or numbers.null_count() < len(numbers):
            channels.append(channel)
    if not channels:
        raise InputError(f"{file.name} has no column of samples; export it again with its signals.")
    return Signals(tuple(channels), tuple(warnings))


def _columns(file: Path) -> list[tuple[str, pl.Series]]:
    """Each heading with its column, as text: a type guessed from the first rows can be wrong."""
    with file.open("rb") as stream:
        head = stream.read(_MAX_HEADING_BYTES)
    if not head.strip():
        raise InputError(f"{file.name} is empty; export the recording again.")
    unreadable = InputError(
        f"{file.name} is not a table that can be read; give a UTF-8 CSV file with one row of column names "
        "and equally long rows, or a WFDB .hea file with its .dat file."
    )
    line = head.splitlines()[0].decode("utf-8-sig", errors="replace")
    if b"\0" in head or line.startswith(("{", "[{")) or not line.replace("\t", "").isprintable():
        raise unreadable
    separator = max(",;\t", key=line.count)
    headings = [
        heading.strip() for heading in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    ]
    if not headings or _numbers(pl.Series(headings)).null_count() == headings.count(""):
        raise InputError(f"The first row of {file.name} names no columns; add one such as time_s,ecg,scg.")
    try:
        table = pl.read_csv(
            file.absolute(),
            separator=separator,
            infer_schema=False,
            null_values=_MISSING,
            encoding="utf8-lossy",
            eol_char="\n" if b"\n" in head else "\r",
            glob=False,
        )
    except pl.exceptions.PolarsError as error:
        raise unreadable from error
    if table.width != len(headings):
        raise unreadable
    filled = table.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
    if filled.sum() < 2:
        raise InputError(f"{file.name} has fewer than two rows of samples; export the recording again.")
    # Without a time column an empty row still takes up a sample's time.
    if any(time_unit_s(heading) is not None for heading in headings):
        table = table.filter(filled)
    else:
        table = table.head(filled.arg_true()[-1] + 1)
    return list(zip(headings, table.get_columns(), strict=True))


def _numbers(column: pl.Series) -> pl.Series:
    numbers = column.cast(pl.Float64, strict=False)
    if numbers.null_count() > column.null_count():
        return column.str.strip_chars().cast(pl.Float64, strict=False)
    return numbers


def _clock(file: Path, heading: str, column: pl.Series, fs_hz: float | None) -> tuple[float, Clock]:
    """The first stamp in seconds, and the clock."""
    stamps, unit_s = _numbers(column), time_unit_s(heading)
    if stamps.null_count() == len(stamps):
        with suppress(pl.exceptions.PolarsError):  # reported below, with the row
            stamps, unit_s = column.str.to_datetime(time_unit="us", time_zone="UTC").dt.epoch("us"), 1e-6
    values = stamps.cast(pl.Float64).to_numpy()
    if not np.isfinite(values).all():
        row = int(np.argmin(np.isfinite(values))) + 1
        raise InputError(
            f"Column {heading} of {file.name} holds no time at data row {row}; give seconds on every row."
        )
    elapsed = values - values[0]
    if not unit_s and (np.diff(elapsed) == 1).all():
        if fs_hz is not None:
            return float(values[0]) / fs_hz, Clock(fs_hz)
        raise InputError(
            f"Column {heading} of {file.name} could count samples or milliseconds; "
            "name it time_ms, or give the rate in hertz (--fs)."
        )
    unit_s = unit_s or guess_unit_s(elapsed, file.name)
    return float(values[0]) * unit_s, fit_clock(elapsed * unit_s, file.name)
