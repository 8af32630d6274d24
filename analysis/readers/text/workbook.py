"""Excel workbooks. Each sheet is read as the table of text that it would be saved as."""

import logging
from dataclasses import replace
from pathlib import Path

import fastexcel
import polars as pl

from analysis.errors import InputError, counted
from analysis.mapping import NeedsInputError
from analysis.readers import clock
from analysis.readers.contract import Part, Request
from analysis.readers.stitch import with_pauses
from analysis.readers.text import delimited
from analysis.readers.text.layout import find_layout
from analysis.readers.text.phone_apps import phyphox_pauses
from analysis.warning import serious

_HEAD_ROWS = 300

logging.getLogger("fastexcel").setLevel(logging.ERROR)  # it remarks on every empty column


def read(path: Path, request: Request) -> Part:
    parts: list[Part] = []
    errors: list[InputError] = []
    skipped, pauses = 0, []
    try:
        book = fastexcel.read_excel(path)
        for index, sheet in enumerate(book.sheet_names):
            if sheet.lower() == "metadata time":
                pauses = phyphox_pauses(_as_text(book.load_sheet(index, dtypes="string").to_polars()))
            if sheet.lower().startswith("metadata"):
                continue
            try:
                part = _sheet(book, index, path.name, request)
            except InputError as error:
                errors.append(error)
                continue
            if part is None:
                continue
            # Sheets with the same columns are other recordings; sheets with other columns are other sensors.
            taken = {(channel.name, channel.unit) for each in parts for channel in each.channels}
            if taken & {(channel.name, channel.unit) for channel in part.channels}:
                skipped += 1
            else:
                parts.append(part)
    except fastexcel.FastExcelError as error:
        raise InputError(
            f"{path.name} is damaged or locked with a password; save the workbook again."
        ) from error
    if not parts:
        errors.sort(key=lambda error: not isinstance(error, NeedsInputError))
        raise errors[0] if errors else InputError(f"{path.name} is empty; export the recording again.")
    part = with_pauses(clock.join(parts), pauses, path.name)
    if unread := skipped + len(errors):
        warning = serious(
            "sheets_unread",
            f"Left {counted(unread, 'sheet')} of {path.name} unread; save each recording on its own.",
        )
        part = replace(part, warnings=(*part.warnings, warning))
    return part


def _sheet(book: fastexcel.ExcelReader, index: int, name: str, request: Request) -> Part | None:
    head = book.load_sheet(
        index, header_row=None, skip_rows=0, n_rows=_HEAD_ROWS, dtypes="string"
    ).to_polars()
    if head.is_empty():
        return None
    lines = _as_text(head).split("\n")
    # Excel leaves whole rows in one column when it opens a CSV file with another country's separator.
    separator = "\t" if head.width > 1 else None
    first = find_layout(name, lines, request.mapping.decimal, separator).first_line
    # Read apart from their headings, the cells keep their types and all their digits.
    body = book.load_sheet(index, header_row=None, skip_rows=first, schema_sample_rows=None).to_polars()
    content = "\n".join([*lines[:first], _as_text(body)]).encode()
    text = delimited.Text.from_chunks(name, iter([content]), len(content))
    return delimited.read(text, request, separator=separator)


def _as_text(cells: pl.DataFrame) -> str:
    cells = cells.with_columns(
        pl.col(pl.String).str.replace_all(r"\s+", " ").str.replace_all("−", "-"),
        pl.selectors.duration().dt.total_microseconds() / 1e6,
        pl.selectors.by_dtype(pl.Null).cast(pl.String),
    )
    return cells.write_csv(
        separator="\t", include_header=False, quote_style=None if cells.width > 1 else "never"
    )
