"""A table of results: pooling its rows, and writing it as CSV."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any, Literal

from analysis.results.columns import BY_NAME, Column
from analysis.results.measures import rounded
from analysis.table import csv_line

Row = dict[str, Any]  # by the name of a column; what is unknown is left out or None
Level = Literal["recording", "span", "session", "subject"]


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    rows: list[Row]

    def cells(self) -> list[list[Any]]:
        names = [column.name for column in self.columns]
        return [list(map(row.get, names)) for row in self.rows]

    def csv_lines(self) -> Iterator[str]:
        yield csv_line(column.name for column in self.columns)
        yield from map(csv_line, self.cells())

    def pooled(self, level: Literal["session", "subject"]) -> "Table":
        """Excluded recordings count in nothing, and simulated ones are never pooled with real ones."""
        keys = ("subject", "session", "simulated") if level == "session" else ("subject", "simulated")
        groups = defaultdict(list)
        for row in self.rows:
            groups[tuple(map(row.get, keys))].append(row)
        return Table(self.columns, [self._one_row(rows) for rows in groups.values()])

    def _one_row(self, rows: list[Row]) -> Row:
        counted = [row for row in rows if not row.get("excluded")]
        if not counted:
            named = [each for each in self.columns if each.group in ("Names", "Variables", "Review")]
            return _pooled(rows, named) | {"review": "excluded", "recordings": 0}
        row = _pooled(counted, self.columns)
        with_scg_s = sum(each["duration_s"] for each in counted if each.get("usable_s") is not None)
        if with_scg_s:
            row["usable_time"] = rounded("usable_time", row["usable_s"] / with_scg_s)
            marked_s = sum(each.get("marked_time", 0) * each.get("duration_s", 0) for each in counted)
            row["marked_time"] = rounded("marked_time", marked_s / with_scg_s)
        if len({each["amplitude_unit"] for each in counted if "amplitude_unit" in each}) > 1:
            row |= {"ao_amplitude": None, "ac_amplitude": None}
        return row


def comparable_value(row: Row, column: Column) -> Any:
    """Without an ECG, times count from a point of the waveform that differs between recordings."""
    return None if column.from_r and row.get("beats_from") != "ecg" else row.get(column.name)


def _pooled(rows: list[Row], columns: Sequence[Column]) -> Row:
    pooled: Row = {}
    for column in columns:
        if column.pooling == "same":
            shared = {row.get(column.name) for row in rows}
            pooled[column.name] = shared.pop() if len(shared) == 1 else None
        elif values := [value for row in rows if (value := comparable_value(row, column)) not in (None, "")]:
            pooled[column.name] = _combined(column, values)
    return pooled


def _combined(column: Column, values: list[Any]) -> Any:
    if column.pooling == "list":
        return " | ".join(dict.fromkeys(values))
    if column.pooling == "any":
        return max(values)
    value = sum(values) if column.pooling == "sum" else median(values)
    return rounded(column.name, value) if column.name in BY_NAME else value
