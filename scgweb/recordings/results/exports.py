"""A recording's beats, and a study's results, as spreadsheets."""

import io
from datetime import date
from typing import Any

import xlsxwriter

from analysis.results.columns import NAMES, Column
from analysis.results.table import Table
from analysis.table import COLUMNS
from scgweb.recordings.models import Run

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_NARROWEST = 11
_FIRST_EXCEL_DATE = "1900-03-01"
_POOLED = {
    "median": "their median",
    "sum": "their sum",
    "any": "1 if any has it",
    "list": "each different value",
    "same": "the value, if they share it",
}


def _add_sheet(book: xlsxwriter.Workbook, name: str) -> Any:
    sheet = book.add_worksheet(name)
    # Whatever it starts with, text is written as text and never as a formula or a link.
    sheet.add_write_handler(str, lambda sheet, *cell: sheet.write_string(*cell))
    sheet.add_write_handler(bool, lambda sheet, *cell: sheet.write_number(*cell[:2], int(cell[2])))
    return sheet


def results_xlsx(table: Table) -> bytes:
    content, columns = io.BytesIO(), table.columns
    with xlsxwriter.Workbook(content, {"constant_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
        results, dictionary = _add_sheet(book, "results"), _add_sheet(book, "dictionary")
        bold = book.add_format({"bold": True})
        results.freeze_panes(1, len(NAMES))
        results.autofilter(0, 0, len(table.rows), len(columns) - 1)
        for index, column in enumerate(columns):
            results.set_column(index, index, max(_NARROWEST, len(column.name) + 3))
        results.write_row(0, 0, [column.name for column in columns], bold)
        for number, cells in enumerate(table.cells(), start=1):
            results.write_row(number, 0, list(map(_cell, columns, cells)))
        dictionary.set_column(0, 1, 26)
        dictionary.set_column(4, 4, 100)
        dictionary.write_row(
            0, 0, ("column", "name", "unit", "kind", "meaning", "of several recordings"), bold
        )
        for number, each in enumerate(columns, start=1):
            said = (
                each.name,
                each.label,
                each.unit or None,
                each.kind,
                each.description,
                _POOLED[each.pooling],
            )
            dictionary.write_row(number, 0, said)
    return content.getvalue()


def _cell(column: Column, value: Any) -> Any:
    if value in (None, ""):
        return None
    return date.fromisoformat(value) if column.kind == "date" and value >= _FIRST_EXCEL_DATE else value


def _polarity(run: Run) -> str | None:
    if polarity := run.timing.polarity:
        decided = "judged from the signal" if run.found.polarity == "auto" else "set by a person"
        return f"{'inverted' if polarity.inverted else 'upright'}, {decided}"
    return None


def beats_xlsx(run: Run) -> bytes:
    recording = run.recording
    about = {
        "recording": recording.name,
        "subject": recording.session.subject.code,
        "session": recording.session.name,
        "simulated": "yes" if recording.simulated else "no",
        "ECG lead": run.found.ecg,
        "SCG channel": run.found.scg,
        "lowest usable quality": run.found.cutoff,
        "SCG polarity": _polarity(run),
        "run": run.pk,
        "scgweb version": run.code_version,
        **run.model_versions,
    }
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"constant_memory": True}) as book:
        sheets = _add_sheet(book, "beats"), _add_sheet(book, "about")
        sheets[0].freeze_panes(1, 0)
        sheets[0].write_row(0, 0, COLUMNS)
        for number, row in enumerate(run.beats.values_list(*COLUMNS).iterator(), start=1):
            sheets[0].write_row(number, 0, row)
        sheets[1].set_column(0, 1, 24)
        for number, row in enumerate(about.items()):
            sheets[1].write_row(number, 0, row)
    return content.getvalue()
