"""Parse the rows of a table chunk by chunk, so that only its numbers are ever held whole."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from analysis.errors import InputError, counted
from analysis.mapping import Mapping, Question
from analysis.readers.clock import Column, Marker, named_column
from analysis.readers.limits import check_size
from analysis.readers.roles import time_unit_s
from analysis.readers.text.cells import MISSING, decimal_mark, kind, to_numbers
from analysis.readers.text.dates import Stamps
from analysis.readers.text.decoding import not_a_table
from analysis.readers.text.layout import Layout, split
from analysis.warning import note

_MARKER_NAME = re.compile(r"marker|event|label|activity|annotation|comment|phase|condition|tag", re.I)
_MAX_MARKERS = 10_000


@dataclass
class Body:
    columns: dict[int, Column]  # by their place in the row
    markers: list[Marker] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    cut_row: int | None = None  # the data row in the middle of which the file ends


def read_body(
    file_name: str, chunks: Iterable[bytes], layout: Layout, mapping: Mapping, *, compact: bool
) -> Body:
    """`compact` keeps signals as float32."""
    parser = _Parser(file_name, layout, mapping, compact)
    for chunk in chunks:
        parser.add(chunk)
    return parser.finish()


class _Parser:
    def __init__(self, file_name: str, layout: Layout, mapping: Mapping, compact: bool) -> None:
        self.file_name, self.layout, self.mapping = file_name, layout, mapping
        self.keys = [str(index) for index in range(len(layout.kinds))]
        self.labels: dict[int, list[tuple[int, int, str]]] = {
            index: []
            for index, name in enumerate(layout.names)
            if layout.kinds[index] in ("text", "empty") and _MARKER_NAME.search(name)
        }
        self.stamps = {index: Stamps(file_name) for index, each in enumerate(layout.kinds) if each == "stamp"}
        self.numbers = [
            i for i, each in enumerate(layout.kinds) if each in ("number", "empty") and i not in self.labels
        ]
        self.buffers = {index: bytearray() for index in sorted([*self.numbers, *self.stamps])}
        self.types = {
            i: np.float32 if compact and not self._may_be_time(i) else np.float64 for i in self.buffers
        }
        self.is_timed = bool(self.stamps) or any(map(self._may_be_time, self.numbers))
        cells = (cell for row in layout.body for cell in row if kind(cell) == "number")
        self.decimal = mapping.decimal or decimal_mark(cells)
        self.rows = self.filled_rows = self.empty_rows = self.text_rows = 0
        self.unreadable: dict[int, tuple[int, int]] = {}  # by column: the first such row, and the count
        self.cut_row: int | None = None

    def add(self, chunk: bytes) -> None:
        if not chunk.endswith(b"\n"):
            start = chunk.rfind(b"\n") + 1
            if self._is_cut(chunk[start:].decode()):
                self.add(chunk[:start] or b"\n")
                self.cut_row = self.filled_rows + 1
                return
        if self.layout.separator == " ":
            lines = pl.Series([chunk.decode()]).str.replace_all(r"[ \t]+", " ")
            chunk = lines.str.replace_all(r"(?m)^ | $", "")[0].encode()
        table = self._quickly(chunk)
        if table is None:
            table = self._carefully(chunk)
        for index, stamps in self.stamps.items():
            table = table.with_columns(
                stamps.seconds(table[str(index)].str.strip_chars(" \t'\""), self.rows).alias(str(index))
            )
        for index, buffer in self.buffers.items():
            for piece in table[str(index)].get_chunks():
                buffer += np.ascontiguousarray(piece.to_numpy(), self.types[index]).data
        for index in self.labels:
            self._note_labels(index, table[str(index)].str.strip_chars().replace("", None))
        is_empty = table.select(self._all_null()).to_series()
        if not is_empty.all():
            self.filled_rows = self.rows + int((~is_empty).arg_true()[-1]) + 1
        self.empty_rows += int(is_empty.sum())
        self.rows += table.height
        check_size(self.file_name, max(1, len(self.numbers) - 2), self.rows, None)

    def finish(self) -> Body:
        body = Body({}, warnings=list(self.layout.warnings), cut_row=self.cut_row)
        name = self.file_name
        for index, buffer in self.buffers.items():
            values: NDArray[Any] = np.frombuffer(buffer, self.types[index])[: self.filled_rows]
            column = named_column(index, self.layout.names[index], values, self.layout.units[index])
            if index in self.stamps:
                midnight_s, question = self.stamps[index].finish(values, self.mapping.date_order)
                body.questions += [question] if question else []
                column = replace(column, is_clock=True, midnight_s=midnight_s)
            first_row, count = self.unreadable.get(index, (0, 0))
            is_blank = np.isnan(values[:1]).all() and np.isnan(values).all()
            if count and not is_blank:
                fault = f"Column {column.name} of {name} holds text at data row {first_row}"
                fault += f" and in {count - 1:,} more" if count > 1 else ""
                if count > 0.2 * len(values):
                    raise InputError(f"{fault}; use numbers, and leave missing values empty.")
                body.warnings.append(note("cells_missing", f"{fault}; it was read as missing."))
            if not is_blank or column.is_clock or (column.is_named and not count):
                body.columns[index] = column
        body.columns = _with_dates_joined(body.columns)
        left_out = [
            heading or f"column {index + 1}"
            for index, heading in enumerate(self.layout.names)
            if index not in self.labels
            and index not in body.columns
            and (self.layout.kinds[index] == "text" or index in self.unreadable)
        ]
        body.warnings += [
            note("column_left_out", f"Column {heading} of {name} holds text and was left out.")
            for heading in left_out
        ]
        if self.text_rows:
            body.warnings.append(
                note(
                    "text_rows_skipped",
                    f"Skipped {counted(self.text_rows, 'row')} of text among the samples of {name}.",
                )
            )
        if empty := self.empty_rows - (self.rows - self.filled_rows):
            body.warnings.append(
                note("empty_rows", f"Read {counted(empty, 'empty row')} of {name} as missing samples.")
            )
        if self.decimal == "?" or self.layout.may_be_one_column:
            other = "two columns" if self.layout.may_be_one_column else "thousands"
            text = (
                f"The commas in the numbers of {name} could mark decimals or separate {other}. Which is it?"
            )
            body.questions.append(Question("decimal", text, ((",", "Decimals"), (".", other.capitalize()))))
        for runs in self.labels.values():
            # A label on one row is an event, and one on many is a state.
            is_state = any(last > first for first, last, _ in runs) and self.layout.names[-1] != "#comments"
            body.markers += [
                (first, min(last, self.filled_rows - 1) if is_state else None, label)
                for first, last, label in runs
                if first < self.filled_rows
            ]
        return body

    def _may_be_time(self, index: int) -> bool:
        name = self.layout.names[index]
        if index in self.stamps or time_unit_s(name) is not None or name == self.mapping.time_column:
            return True
        cells = pl.Series([row[index] for row in self.layout.body if index < len(row)], dtype=pl.String)
        values = to_numbers(cells, None).drop_nulls().to_list()
        rises = len(values) > 8 and values[0] < values[-1] and all(a <= b for a, b in pairwise(values))
        return rises and (not name or len(set(values)) > len(values) / 2)

    def _is_cut(self, line: str) -> bool:
        """Whether a last line without a line end lacks cells, or digits that every other row has."""
        row, body = split(line, self.layout.separator), self.layout.body
        if not re.match(r"[\s\"']*[-+.\d]", line):
            return False
        if len(row) < min(map(len, body), default=0) or line.count('"') % 2:
            return True
        above = [each[len(row) - 1] for each in body if len(each) >= len(row)]
        if len(above) < 8 or not all(kind(cell) == "number" for cell in above):
            return False
        places = {len(re.sub(r"^[^.,]*", "", cell)) for cell in above}
        return row[-1] in ("", "-") or (
            len(places) == 1 and len(re.sub(r"^[^.,]*", "", row[-1])) < min(places)
        )

    def _all_null(self) -> pl.Expr:
        return pl.all_horizontal(pl.col(str(index)).is_null() for index in self.buffers)

    def _parse(
        self,
        chunk: bytes,
        schema: dict[str, type[pl.DataType]],
        *,
        careful: bool = False,
        quote: str | None = '"',
    ) -> pl.DataFrame:
        separator = self.layout.separator
        return pl.read_csv(
            separator.join(schema).encode() + b"\n" + chunk if careful else chunk,
            has_header=careful,  # it lets the first row be short
            separator=separator,
            schema=schema,
            quote_char=quote if b'"' in chunk else None,
            decimal_comma=self.decimal == "," and separator != ",",
            truncate_ragged_lines=careful,
        )

    def _quickly(self, chunk: bytes) -> pl.DataFrame | None:
        """The chunk, if it holds nothing but full rows of plain numbers."""
        if not self.buffers:
            raise not_a_table(self.file_name)
        if self.decimal == "?" or (self.decimal == "," and b"." in chunk):
            return None
        schema = {key: pl.Float64 if int(key) in self.numbers else pl.String for key in self.keys}
        try:
            table = self._parse(chunk, dict(schema))
        except pl.exceptions.PolarsError:
            return None
        has_numbers = pl.any_horizontal(
            pl.col(str(index)).is_not_null() for index in self.numbers or self.buffers
        )
        return table if table.select(has_numbers.all()).item() else None

    def _carefully(self, chunk: bytes) -> pl.DataFrame:
        chunk = (
            re.sub(rb"(?m)^[ \t]*(#(?![A-Z/0]+[!?]?(?:[,;\t]|$))|%|//).*\n?", b"", chunk)
            if re.search(rb"[#%/]", chunk)
            else chunk
        )
        if self.layout.separator != " " and b' "' in chunk:
            chunk = re.sub(rb'([,;\t|]) +"', rb'\1"', chunk)
        # A blank line is a missing sample only where it is how a lone column writes one.
        if len(self.keys) > 1 or chunk.count(b"\n\n") > 0.4 * chunk.count(b"\n"):
            while b"\n\n" in chunk:
                chunk = chunk.replace(b"\n\n", b"\n")
            chunk = chunk.lstrip(b"\n")
        schema: dict[str, type[pl.DataType]] = dict.fromkeys([*self.keys, "extra"], pl.String)
        try:
            cells = self._parse(chunk, schema, careful=True)
        except pl.exceptions.PolarsError:
            try:
                cells = self._parse(chunk, schema, careful=True, quote=None)
            except pl.exceptions.PolarsError as error:
                raise not_a_table(self.file_name) from error
        cell = pl.all().str.strip_chars(" \t'\"")
        cells = cells.select(pl.when(~cell.str.to_lowercase().is_in(MISSING)).then(cell).name.keep())
        if self.decimal in (None, "?"):
            for index in self.numbers:
                marked = cells[str(index)].filter(cells[str(index)].str.contains(r"^[-+]?\d*[.,][\d.,]+$"))
                if self.decimal in (None, "?"):
                    self.decimal = decimal_mark(marked) or self.decimal
        table = cells.with_columns(
            to_numbers(cells[str(i)], self.decimal).alias(str(i)) for i in self.numbers
        )
        has_value = table.select(
            pl.any_horizontal(
                *(pl.col(str(index)).is_not_null() for index in self.numbers),
                *(
                    pl.col(str(index)).str.contains(r"^\[?[\w ,./-]*\d:\d").fill_null(False)
                    for index in self.stamps
                ),
            )
        ).to_series()
        is_text = ~has_value & ~cells.select(self._all_null()).to_series()
        keep = has_value if self.is_timed else ~is_text
        if len(self.keys) == 1:
            keep = keep | is_text
        elif has_value.any():  # text below the last row is a footer
            self.text_rows += int(is_text.head(has_value.arg_true()[-1]).sum())
        cells, table = cells.filter(keep), table.filter(keep)
        extra = cells["extra"].cast(pl.Float64, strict=False).is_not_null().arg_true()
        if len(extra):
            raise InputError(
                f"Data row {self.rows + extra[0] + 1} of {self.file_name} has more numbers than there are "
                "columns; mend the row, or export the recording again."
            )
        for index in self.numbers:
            rows = (table[str(index)].is_null() & cells[str(index)].is_not_null()).arg_true()
            if len(rows):
                first_row, count = self.unreadable.get(index, (self.rows + rows[0] + 1, 0))
                self.unreadable[index] = first_row, count + len(rows)
        return table

    def _note_labels(self, index: int, labels: pl.Series) -> None:
        runs, row = self.labels[index], self.rows
        for count, label in labels.rle().struct.unnest().head(2 * _MAX_MARKERS).iter_rows():
            if runs and runs[-1][1:] == (row - 1, label):
                runs[-1] = (runs[-1][0], row + count - 1, label)
            elif label and len(runs) < _MAX_MARKERS:
                runs.append((row, row + count - 1, label))
            row += count


def _with_dates_joined(columns: dict[int, Column]) -> dict[int, Column]:
    """A column of dates alone only dates the column of clock times."""
    dates = [index for index, column in columns.items() if column.is_clock and np.isnan(column.values).all()]
    midnight_s = columns[dates[0]].midnight_s if dates else None
    return {
        index: replace(column, midnight_s=midnight_s)
        if column.is_clock and column.midnight_s is None
        else column
        for index, column in columns.items()
        if index not in dates
    }
