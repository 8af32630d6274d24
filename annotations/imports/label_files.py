"""Labels that were made elsewhere, read from a CSV table or a WFDB annotation file."""

import csv
import io
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from analysis.errors import InputError
from analysis.marks.points import POINTS
from analysis.readers import wfdb_annotations
from analysis.table import unguarded
from annotations.reports.ratings import MEASURES
from scgweb.recordings.lookups import channel_named, run_in_view
from scgweb.recordings.models import Recording

_FLAGS = {"": False, "0": False, "false": False, "no": False, "1": True, "true": True, "yes": True}
_MARK_RANGE_MS = (-500, 2000)


@dataclass(frozen=True)
class Label:
    where: str  # in the file, for messages
    recording: Recording
    time_s: float
    values: dict[str, Any]  # fields of an annotation; marks count from time_s
    rater: str = ""
    repeat: bool = False
    practice: bool = False
    at_mark: str = ""  # set if time_s is the time of this mark, and not of its beat


def check_order(values: dict[str, Any]) -> None:
    if values.get("ac_ms", math.inf) <= values.get("ao_ms", -math.inf):
        raise InputError("AC must come after AO.")


def _number(row: dict[str, str], name: str, low: float, high: float) -> float | None:
    cell = row.get(name, "")
    if cell.lower() in ("", "na", "n/a", "nan", "null"):
        return None
    try:
        value = float(cell.replace(",", "."))
    except ValueError:
        raise InputError(f"{name} is “{cell[:40]}”, which is not a number.") from None
    if not low <= value <= high:
        raise InputError(f"{name} is {cell[:40]}; it must be from {low:,} to {high:,}.")
    return value


def _flag(row: dict[str, str], name: str) -> bool:
    cell = row.get(name, "").lower()
    if cell not in _FLAGS:
        raise InputError(f"{name} is “{cell[:40]}”; write 1 or 0.")
    return _FLAGS[cell]


def _recording(row: dict[str, str], recordings: list[Recording]) -> Recording:
    """By name. An id only settles a tie or stands in for a name, as it may be from another server."""
    name, number = row.get("recording", ""), row.get("recording_id", "")
    named = [each for each in recordings if each.name == name]
    numbered = [each for each in named or recordings if str(each.pk) == (number or name)]
    found = numbered if len(named) > 1 or not (name and number) else []
    if len(named) == 1 or found:
        return named[0] if len(named) == 1 else found[0]
    if named:
        raise InputError(f"{len(named)} recordings are called “{name}”. Add a recording_id column.")
    raise InputError(f"The study has no recording “{(name or number)[:80]}”. Upload it, or correct the name.")


def _label(row: dict[str, str], where: str, recording: Recording) -> Label:
    time_s = _number(row, "time_s", 0, 10_000_000)
    if time_s is None:
        raise InputError("time_s is empty; give the beat's time in seconds.")
    numbers = {
        name: _number(row, name, *((0, 1) if name == "score" else _MARK_RANGE_MS)) for name in MEASURES
    }
    values: dict[str, Any] = {name: value for name, value in numbers.items() if value is not None}
    check_order(values)
    if _flag(row, "not_a_beat"):
        values["not_a_beat"] = True
    if values and row.get("comment"):
        values["comment"] = row["comment"]
    if values and _flag(row, "suggestions_shown"):
        values["suggestions_shown"] = True
    return Label(
        where, recording, time_s, values, row.get("rater", ""), _flag(row, "repeat"), _flag(row, "practice")
    )


def _check_header(header: list[str]) -> None:
    if not ({"recording", "recording_id"} & {*header} and "time_s" in header):
        raise InputError(
            "The first line must name the columns recording and time_s. "
            "For a WFDB annotation file, choose its recording and mark."
        )
    for name in header:
        if (mark := re.split(r"[\W_]", name)[0]) in POINTS and f"{mark}_ms" not in header:
            raise InputError(
                f"Call the column {name[:40]} {mark}_ms, and give it in ms from the beat's time."
            )
    if not {*header} & {*MEASURES, "not_a_beat"}:
        raise InputError(f"There is no column of labels. Name one of them {', '.join(MEASURES)}.")
    if doubled := next((name for name in header if name and header.count(name) > 1), None):
        raise InputError(f"Two columns are called {doubled[:40]}; rename one.")


def read_csv(path: Path, recordings: list[Recording]) -> list[Label]:
    from analysis.readers.text.decoding import whole_text  # polars is slow to import

    text = whole_text(path).replace("\0", "")
    delimiter = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter)
    rows = (cells for cells in reader if any(cell.strip() for cell in cells))
    labels = []
    first_line: dict[tuple[Any, ...], int] = {}
    try:
        header = [name.strip().lower() for name in next(rows, [])]
        _check_header(header)
        for cells in rows:
            if any(cell.strip() for cell in cells[len(header) :]):
                raise InputError("There are more cells than columns. With decimal commas, use semicolons.")
            row = dict(zip(header, (unguarded(cell.strip()) for cell in cells), strict=False))
            label = _label(row, f"Line {reader.line_num}", _recording(row, recordings))
            key = (label.recording.pk, label.time_s, label.rater, label.repeat, label.practice)
            if key in first_line:
                raise InputError(f"This rater labelled this beat on line {first_line[key]} too; keep one.")
            first_line[key] = reader.line_num
            labels.append(label)
    except (InputError, csv.Error) as error:
        raise InputError(f"Line {max(reader.line_num, 1)}: {error} Nothing was imported.") from None
    marks_ms = [
        abs(value) for label in labels for name, value in label.values.items() if name.endswith("_ms")
    ]
    if 0 < max(marks_ms, default=0) < 1:
        raise InputError("Every mark is within 1 ms of its beat. Give them in milliseconds, not seconds.")
    return labels


def read_wfdb(path: Path, recording: Recording, mark: str) -> list[Label]:
    """Every annotation is taken as `mark`, unless the notes name the marks, as scgweb's own do."""
    annotations, stated_hz = wfdb_annotations.read(path.read_bytes())
    summary = run_in_view(recording).found
    fs_hz = channel_named(recording, summary.scg or summary.ecg or "").fs_hz
    if stated_hz and not math.isclose(stated_hz, fs_hz, rel_tol=1e-6):
        fs_hz = stated_hz / recording.stretch  # It is the record's own rate, which may have been corrected.
    notes = [each.note.partition(" ") for each in annotations]
    named = any(first.lower() in POINTS for first, _, _ in notes)
    return [
        Label(
            f"Sample {each.sample}",
            recording,
            each.sample / fs_hz,
            {f"{mark}_ms": 0.0},
            rater if named else "",
            at_mark=mark,
        )
        for each, (first, _, rater) in zip(annotations, notes, strict=True)
        if (first.lower() == mark if named else each.is_event)
    ]
