"""Turn a numeric table into channels: find its time column, settle its rate and put it on an even clock."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.errors import InputError, counted
from analysis.mapping import NeedsInputError, Preview, Question
from analysis.readers.clock.arrival import best_time, device_clock, is_arrival, unwrapped
from analysis.readers.clock.columns import Column, Sorted, advances, sort_columns, split_by_clock, take_rows
from analysis.readers.clock.grid import Clock, steps_outside, usual_step
from analysis.readers.clock.rate import COMMON_RATES, SettledClock, Table, UnsettledError, settle
from analysis.readers.contract import NoSamplesError, Part, Request
from analysis.readers.limits import check_size
from analysis.readers.roles import guess_channel, split_unit, without_shared_prefix
from analysis.signals import Channel, Span
from analysis.warning import note, serious

__all__ = ["Column", "Marker", "from_columns", "from_table", "join", "named_column", "previews"]

Marker = tuple[int, int | None, str]  # first row, last row (None: until the next marker) and label
_PREVIEW_SAMPLES = 5000
_MAX_DISORDER_STEPS = 20


def from_columns(
    file_name: str,
    names: Sequence[str] | None,
    columns: Sequence[NDArray[Any]],
    request: Request,
    *,
    units: Sequence[str] | None = None,
    declared_fs_hz: float | None = None,
) -> Part:
    """Find the clock of a bare table, and make channels of its other columns.

    Args:
        file_name: For messages.
        names: Of the columns, if known. One with an empty name is called `column N`.
        columns: Equally long arrays.
        request: What the reader was given.
        units: Of the columns, if known.
        declared_fs_hz: The sampling rate in Hz that the file states, if any.

    Returns:
        The file's share of the recording.

    Example:
        >>> part = from_columns("a.bin", ["ECG"], [ecg.samples], request, declared_fs_hz=250.0)
    """
    table = [
        named_column(index, name, values, units[index] if units else "")
        for index, (name, values) in enumerate(zip(names or [""] * len(columns), columns, strict=True))
    ]
    return from_table(file_name, table, request, declared_fs_hz=declared_fs_hz)


def named_column(index: int, heading: str, values: NDArray[Any], unit: str = "") -> Column:
    name, own_unit = split_unit(heading)
    floats = values if values.dtype.kind == "f" else values.astype(np.float64)
    if np.isinf(floats).any():
        floats = np.where(np.isinf(floats), np.nan, floats)
    is_named = bool(name) and name != f"column {index + 1}"
    return Column(name or f"column {index + 1}", floats, unit or own_unit, is_named)


def from_table(
    file_name: str,
    columns: list[Column],
    request: Request,
    *,
    declared_fs_hz: float | None = None,
    markers: Sequence[Marker] = (),
) -> Part:
    if not columns or len(columns[0].values) < 2:
        raise NoSamplesError(f"{file_name} has fewer than two rows of samples; export the recording again.")
    hints = without_shared_prefix([column.name for column in columns])
    columns = [replace(column, hint=hint) for column, hint in zip(columns, hints, strict=True)]
    groups = split_by_clock(columns) if request.mapping.time_column is None else [columns]
    parts: list[Part] = []
    for group in groups:
        found = sort_columns(group, request.mapping.time_column)
        if not found.signals:
            raise InputError(f"{file_name} has no column of samples; export it again with its signals.")
        roles = {_channel(column, Clock(1.0), file_name).role for column in found.signals}
        declared_hz = (declared_fs_hz or found.fs_hz) if len(groups) == 1 else None
        table = Table(file_name, request, declared_hz, len(found.signals), bool(roles & {"scg", "ecg"}))
        try:
            parts.append(_part(table, found, () if parts else markers))
        except UnsettledError as error:
            signals = [c for each in groups for c in sort_columns(each, None).signals]
            shown = previews(file_name, found.signals if len(groups) == 1 else signals)
            raise NeedsInputError(error.questions, shown) from None

    part = join(parts)
    chosen = request.mapping.time_column
    if chosen and all(column.name != chosen for column in columns):
        warning = serious(
            "time_column_missing",
            f"{file_name} has no column named {chosen}, which was given as the time column.",
        )
        return replace(part, warnings=(*part.warnings, warning))
    return part


def previews(file_name: str, columns: Sequence[Column]) -> list[Preview]:
    shown = []
    for column in columns:
        start = max(0, (len(column.values) - _PREVIEW_SAMPLES) // 2)
        samples = column.values[start : start + _PREVIEW_SAMPLES].copy()
        channel = _channel(column, Clock(1.0), file_name)
        shown.append(
            Preview(channel.name, samples, channel.unit, channel.role, channel.axis, channel.position)
        )
    return shown


def join(parts: Sequence[Part]) -> Part:
    """One part from the tables of one file, which share its clock."""
    if len(parts) == 1:
        return parts[0]
    origin_s = min((part.origin_s for part in parts if part.origin_s is not None), default=None)
    channels: list[Channel] = []
    spans: list[Span] = []
    for part in parts:
        late_s = 0.0 if part.origin_s is None or origin_s is None else part.origin_s - origin_s
        channels += [replace(channel, start_s=channel.start_s + late_s) for channel in part.channels]
        spans += [Span(span.start_s + late_s, span.end_s + late_s, span.label) for span in part.spans]
    warnings = tuple(dict.fromkeys(warning for part in parts for warning in part.warnings))
    return Part(tuple(channels), warnings, tuple(spans), origin_s, all(part.absolute for part in parts))


def _part(table: Table, found: Sorted, markers: Sequence[Marker]) -> Part:
    if not found.times:
        return _by_rows(table, found, markers)
    time, signals = best_time(found, table.declared_hz), found.signals
    rows, time, warnings = _ordered(table.file_name, time)
    if untimed := _untimed_at_the_end(found):
        warnings += (
            serious(
                "untimed_rows_unread",
                f"The last {counted(untimed, 'row')} of {table.file_name} had no time, and went unread.",
            ),
        )
    if rows is not None:
        signals = take_rows(signals, rows)
        new_row = np.zeros(len(found.times[0].values), np.intp)
        new_row[rows] = np.arange(len(rows))
        markers = [(new_row[first], last and new_row[last], label) for first, last, label in markers]

    # A slower sensor fills only some of the rows, and has a clock of its own.
    slow = [column for column in signals if _is_interleaved(column)]
    full = [column for column in signals if column not in slow]
    parts = [_placed(table, full, settle(table, time), markers)] if full else []
    for column in slow:
        own_time, own = take_rows([time, column], np.isfinite(column.values))
        own_table = replace(table, declared_hz=None, has_heart_signal=False)
        parts.append(_placed(table, [own], settle(own_table, own_time), ()))
    part = join(parts)
    device = device_clock(found, 0 if rows is None else rows[0])
    return replace(part, warnings=warnings + part.warnings, device=device, by_arrival=is_arrival(found))


def _untimed_at_the_end(found: Sorted) -> int:
    """How many rows with samples come after the last time."""
    if np.isfinite(found.times[0].values[-1]):
        return 0
    after = np.flatnonzero(np.isfinite(found.times[0].values))[-1] + 1
    return int(np.any([np.isfinite(column.values[after:]) for column in found.signals], axis=0).sum())


def _by_rows(table: Table, found: Sorted, markers: Sequence[Marker]) -> Part:
    """A table without time, in which a slower sensor may fill every so many rows."""
    timing = _untimed(table, found)
    strides = {column: _stride(column) if timing.clock.position is None else 1 for column in found.signals}
    full = [column for column, stride in strides.items() if stride == 1]
    if len(full) in (0, len(strides)):
        return _placed(table, found.signals, timing, markers)
    part = _placed(table, full, timing, markers)
    channels = dict(zip(full, part.channels, strict=True))
    for column, stride in strides.items():
        if stride > 1:
            first, fs_hz = int(np.isfinite(column.values).argmax()), timing.clock.fs_hz
            (own,) = take_rows([column], slice(first, None, stride))
            channels[column] = replace(
                _channel(own, Clock(fs_hz / stride), table.file_name), start_s=first / fs_hz
            )
    return replace(part, channels=tuple(channels[column] for column in found.signals))


def _stride(column: Column) -> int:
    if not _is_interleaved(column):
        return 1
    return int(np.gcd.reduce(np.diff(np.flatnonzero(np.isfinite(column.values)))))


def _untimed(table: Table, found: Sorted) -> SettledClock:
    fs_hz = table.declared_hz or table.given_hz
    if not fs_hz:
        text = f"{table.file_name} has no time column and states no sampling rate. What is the rate?"
        rising = [column.name for column in found.signals if advances(column.values)]
        if rising and len(found.signals) > 1 and table.request.mapping.time_column is None:
            text = f"No column of {table.file_name} is named as time, and it states no rate. Which is time?"
            choices = (*((name, name) for name in rising), ("", "None of them"))
            raise UnsettledError(Question("time_column", text, choices))
        raise UnsettledError(Question("fs_hz", text, COMMON_RATES))
    counter = found.counter
    if counter and (taken := unwrapped(counter.values)) is not None:
        counter = replace(counter, values=taken)
    if counter and np.isfinite(counter.values).all() and not len(steps_outside(counter.values, 0, np.inf)):
        time = Column(counter.name, counter.values.astype(np.float64) / fs_hz, is_clock=True)
        return SettledClock(replace(settle(replace(table, declared_hz=None), time).clock, fs_hz=fs_hz))
    return SettledClock(Clock(fs_hz))


def _ordered(file_name: str, time: Column) -> tuple[NDArray[np.intp] | None, Column, tuple[str, ...]]:
    """The rows to keep in order of time (None for all as they are), their stamps, and what was mended."""
    stamps = time.values.astype(np.float64, copy=False)
    rows = None
    warnings: tuple[str, ...] = ()
    if np.isnan(stamps).any():
        known = np.flatnonzero(np.isfinite(stamps))
        if len(known) < 2:
            raise InputError(f"Column {time.name} of {file_name} holds no times; fill it in or remove it.")
        rows = np.arange(known[-1] + 1)
        if missing := len(rows) - len(known):
            warnings = (
                note(
                    "untimed_rows_placed",
                    f"Placed {counted(missing, 'untimed row')} of {file_name} by the rows around.",
                ),
            )
        before = (known[0] - rows[: known[0]]) * (stamps[known[1]] - stamps[known[0]]) / (known[1] - known[0])
        stamps = np.interp(rows, known, stamps[known])
        stamps[: known[0]] -= before
    if len(stamps) > 100 and stamps[1] - stamps[0] > 100 * (stamps[100] - stamps[1]) > 0:
        # A phone first hands over the last reading that it holds, which may be days old.
        rows, stamps = np.arange(1, len(stamps)), stamps[1:]
        warnings += (
            note(
                "stray_first_row",
                f"The first row of {file_name} is from long before the others and was left out.",
            ),
        )
    backwards = steps_outside(stamps, 0, np.inf)
    if len(backwards):
        order = None
        if not len(steps_outside(stamps, -np.inf, 0)):
            order = np.arange(len(stamps))[::-1]
        elif len(stamps) > 5 * _MAX_DISORDER_STEPS:
            furthest = (stamps[backwards] - stamps[backwards + 1]).max()
            if furthest <= _MAX_DISORDER_STEPS * usual_step(stamps):
                order = np.argsort(stamps, kind="stable")
        if order is not None:
            rows, stamps = order if rows is None else rows[order], stamps[order]
            warnings += (
                note("rows_sorted", f"The rows of {file_name} were out of order and were sorted by time."),
            )
    return rows, replace(time, values=stamps), warnings


def _is_interleaved(column: Column) -> bool:
    filled = np.isfinite(column.values[:100_000])
    starts = np.count_nonzero(filled[1:] & ~filled[:-1])
    return bool(starts >= 20 and starts > 0.6 * filled.sum())


def _placed(table: Table, signals: list[Column], timing: SettledClock, markers: Sequence[Marker]) -> Part:
    clock = timing.clock
    check_size(table.file_name, len(signals), len(signals[0].values), clock.fs_hz)
    channels = tuple(_channel(column, clock, table.file_name) for column in signals)
    starts_s = sorted({clock.time_s(first) for first, _, _ in markers} | {channels[0].end_s})
    following_s = dict(zip(starts_s, [*starts_s[1:], starts_s[-1]], strict=True))
    spans = []
    for first, last, label in markers:
        start_s = clock.time_s(first)
        end_s = following_s[start_s] if last is None else clock.time_s(last) + 1 / clock.fs_hz
        spans.append(Span(min(start_s, end_s), min(max(start_s, end_s), channels[0].end_s), label))
    return Part(channels, clock.warnings, tuple(spans), timing.origin_s, timing.absolute)


def _channel(column: Column, clock: Clock, file_name: str) -> Channel:
    samples = clock.resample(column.values)
    if not column.is_named:
        return Channel(column.name, samples, clock.fs_hz, column.unit)
    return guess_channel(
        column.name, samples, clock.fs_hz, unit=column.unit, source=file_name, hint=column.hint
    )
