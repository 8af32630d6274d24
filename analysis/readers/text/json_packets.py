"""JSON in which each record is a packet: one time stamp and several samples, as wireless sensors send."""

from collections.abc import Iterator
from typing import Any

from analysis.readers.roles import time_unit_s

_MIN_PACKETS = 8


def tables(records: list[dict[str, Any]]) -> list[list[Any]]:
    """A table for each kind of packet, as rows under a row of names. Samples share their packet's stamp."""
    if len(records) < _MIN_PACKETS or not any(any(_packets(record, "")) for record in records[:_MIN_PACKETS]):
        return []
    found: dict[tuple[str, ...], list[Any]] = {}
    for record in records:
        for time_name, stamp, name, samples in _packets(record, ""):
            for sample in samples:
                values = sample if isinstance(sample, dict) else {"": sample}
                names = (time_name, *(f"{name} {key}".strip() for key in values))
                found.setdefault(names, [names]).append([stamp, *values.values()])
    # Records that all start together are channels, not packets.
    return [rows for rows in found.values() if rows[1][0] != rows[-1][0]]


def _packets(record: dict[str, Any], name: str) -> Iterator[tuple[str, Any, str, list[Any]]]:
    """The name and value of each packet's stamp, and the name and list of its samples."""
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _packets(value, key)
        elif isinstance(value, list) and value and _are_samples(key, value):
            time_name = next((each for each in record if time_unit_s(each) is not None), None)
            if time_name:
                yield time_name, record[time_name], name if key.lower() == "samples" else key, value


def _are_samples(key: str, values: list[Any]) -> bool:
    """A list of numbers under any other key may be the axes of one sample."""
    if isinstance(values[0], dict):
        return values[0].keys() == {"x", "y", "z"}
    return key.lower() == "samples" and isinstance(values[0], int | float)
