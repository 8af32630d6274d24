"""JSON lists of samples: rows, records or one list per channel, with any rate that is stated beside them."""

import json
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, zip_longest
from pathlib import Path
from typing import Any

from analysis.errors import InputError, counted
from analysis.readers import clock
from analysis.readers.contract import Part, Request
from analysis.readers.roles import is_rate
from analysis.readers.text import delimited, json_packets
from analysis.readers.text.decoding import whole_text
from analysis.warning import note

_MAX_BYTES = 200_000_000  # JSON is held whole, at about ten times its size
_LIST_KEYS = ("samples", "data", "values", "signal")
_NAME_KEYS = ("columns", "channels", "fields", "names", "labels")
_MOTION_SENSORS = (
    "accelerometer",
    "gyroscope",
    "totalacceleration",
    "accelerometeruncalibrated",
    "gyroscopeuncalibrated",
)


def read(path: Path, request: Request) -> Part:
    if path.stat().st_size > _MAX_BYTES:
        raise InputError(f"{path.name} is over the {_MAX_BYTES // 10**6} MB limit for JSON; save it as CSV.")
    try:
        tables = list(_tables(_document(path), "", None))
    except RecursionError as error:
        raise InputError(f"{path.name} is nested too deeply to hold samples; save it as CSV.") from error
    if not tables:
        raise InputError(f"{path.name} holds no list of samples; export the recording again, or as CSV.")
    longest = max(len(rows) for rows, _ in tables)
    kept = [(rows, fs_hz) for rows, fs_hz in tables if len(rows) >= min(longest, max(longest / 1000, 20))]
    part = clock.join([_part(path.name, rows, fs_hz, request) for rows, fs_hz in kept])
    if len(kept) < len(tables):
        warning = note(
            "column_left_out",
            f"Left out {counted(len(tables) - len(kept), 'list')} of {path.name}, too short for a signal.",
        )
        part = replace(part, warnings=(*part.warnings, warning))
    return part


def _document(path: Path) -> Any:
    text = whole_text(path)
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return json.loads("[" + ",\n".join(text.strip().splitlines()) + "]")  # one record a line
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path.name} is damaged or cut short at line {error.lineno:,}, character {error.colno:,}; "
            "export the recording again."
        ) from error
    except ValueError as error:
        raise InputError(
            f"{path.name} holds a number too long to read; export the recording again."
        ) from error


def _tables(node: Any, name: str, fs_hz: float | None) -> Iterator[tuple[list[Any], float | None]]:
    """Each table as rows under a row of names, with its rate."""
    if isinstance(node, dict):
        fs_hz = _rate(node) or fs_hz
        own_name = next((node[key] for key in ("name", "label") if isinstance(node.get(key), str)), name)
        unit = node.get("unit") or node.get("units")
        headings: list[str] = next((node[key] for key in _NAME_KEYS if _is_list_of(node.get(key), str)), [])
        if {"sessionId", "samplingRateHz", "samples"} <= node.keys() and not headings:  # openSCG
            headings = ["time (ms)", "ax", "ay", "az"]
        by_length: dict[int, dict[str, list[Any]]] = {}
        for key, value in node.items():
            label = (
                own_name
                if key in _LIST_KEYS and name
                else ""
                if key in _LIST_KEYS
                else f"{name} {key}".strip()
            )
            if _is_list_of(value, list) and not any(isinstance(cell, list | dict) for cell in value[0]):
                yield _rows(value, headings), fs_hz
            elif isinstance(value, list) and value and not isinstance(value[0], list | dict):
                if value is not headings and key != "units":
                    label += f" ({unit})" if isinstance(unit, str) and key in _LIST_KEYS and label else ""
                    by_length.setdefault(len(value), {})[label] = value
            elif isinstance(value, list | dict):
                is_group = key in (*_LIST_KEYS, "channels", "signals") and _holds_lists(value)
                yield from _tables(
                    value,
                    "channel" if is_group and isinstance(value, list) else "" if is_group else label,
                    fs_hz,
                )
        for columns in by_length.values():
            if any(isinstance(values[0], int | float) or values[0] is None for values in columns.values()):
                yield [list(columns), *zip(*columns.values(), strict=True)], fs_hz
    elif _is_list_of(node, dict):
        if packed := json_packets.tables(node):
            yield from ((rows, fs_hz) for rows in packed)
        elif _holds_lists(node):
            for each in node:
                yield from _tables(each, name, fs_hz)
        elif all("sensor" in record for record in node):  # Sensor Logger
            for sensor in _MOTION_SENSORS:
                own = [record for record in node if str(record["sensor"]).lower() == sensor]
                if own:
                    names = ["time", *(f"{own[0]['sensor']} {axis}" for axis in "xyz")]
                    yield [names, *([each.get(key) for key in ("time", *"xyz")] for each in own)], fs_hz
        else:
            records = [dict(_flat(record, "")) for record in node]
            keys = list(dict.fromkeys(chain.from_iterable(records)))
            names = [f"{name} {key}".strip() if key in ("x", "y", "z", "value") else key for key in keys]
            yield [names, *([record.get(key) for key in keys] for record in records)], fs_hz
    elif _is_list_of(node, list):
        yield _rows(node, []), fs_hz
    elif isinstance(node, list) and node:
        yield [[], *([value] for value in node)], fs_hz


def _rows(lists: list[list[Any]], headings: list[str]) -> list[Any]:
    if len(lists[0]) > max(len(lists), 64):  # a list per channel
        return [headings if len(headings) == len(lists) else [], *zip_longest(*lists)]
    return [headings if len(headings) == len(lists[0]) else [], *lists]


def _rate(node: dict[str, Any]) -> float | None:
    for each in (node, *(node.get(key) for key in ("meta", "metadata", "header", "info"))):
        for key, value in each.items() if isinstance(each, dict) else ():
            if is_rate(key) and isinstance(value, int | float | str):
                digits = str(value).lower().removesuffix("hz").strip()
                if digits.replace(".", "", 1).isdecimal() and 0 < float(digits) < 1e9:
                    return float(digits)
    return None


def _flat(record: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, list):
            value = {str(number): each for number, each in enumerate(value, start=1)}
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key} ")
        else:
            yield prefix + key, value


def _is_list_of(node: Any, kind: type) -> bool:
    return isinstance(node, list) and bool(node) and all(isinstance(each, kind) for each in node)


def _holds_lists(node: Any) -> bool:
    first = node[0] if isinstance(node, list) and node else node
    return isinstance(first, dict) and any(
        isinstance(each, list) and len(each) > 16 for each in first.values()
    )


def _part(name: str, rows: list[Any], fs_hz: float | None, request: Request) -> Part:
    lines = (
        "\t".join("NaN" if cell is None else " ".join(str(cell).split()) for cell in row) for row in rows
    )
    content = ("\n".join(lines) + "\n").replace("\0", "").encode(errors="replace")
    text = delimited.Text.from_chunks(name, iter([content]), len(content))
    return delimited.read(text, request, separator="\t", fs_hz=fs_hz)
