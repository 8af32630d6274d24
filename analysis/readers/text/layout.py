"""Find a table in the first lines of a file: its separator, first row, names, units and stated rate."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from analysis.errors import InputError
from analysis.readers.contract import NoSamplesError
from analysis.readers.limits import MAX_CHANNELS
from analysis.readers.text.cells import Kind, kind, rate_hz
from analysis.readers.text.decoding import not_a_table
from analysis.readers.text.titles import is_title, known_names
from analysis.warning import note, serious

NO_SEPARATOR = "\x1f"
_COMMENT = re.compile(r"\s*(#(?![A-Z/0]+[!?]?(?:[,;\t|]|$))|%|//)")  # but not a spreadsheet's #VALUE!
_TYPED_UNIT = re.compile(r"[-+]?\d+(?:[.,]\d+)? ?([mµμu]?V|m?g|m/s(?:\^?2|²)|m?s|(?:deg|rad|°)/s|[Oo]hms?|Ω)")
_SEPARATORS = ("\t", ";", "|", ",", " ")
_BODY_LINES = 60
_UNIT = re.compile(
    r"[(\[].*[)\]]|[mµμunk]?(s|v|g|t|ohms?|hz|pa|secs?|volts?)|(m|mm|deg|rad|°|ohms?|l)/.*|min|seconds|dps|%|bpm"
    r"|[\d.]+ sec|mmhg"
    r"|no.units?|local.flux|degrees.*|°c|a\.?u\.?|n\.?u\.?|counts?|ticks|lsb|adc|(yyyy|hh|dd)\W.*|u\.s\.?",
    re.I,
)
_STATED_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|(?:output|update)[ _]?rate|\b(?:fs|srate|sfreq))"
    r"[ _]*[(\[]?(k?hz)?[)\]]?[\s\"':=,;|]*(\d+(?:[.,]\d+)*)[\s\",;]*(khz)?",
    re.I,
)


@dataclass
class Layout:
    separator: str
    first_line: int  # of the samples
    kinds: list[Kind]
    names: list[str]
    units: list[str]
    body: list[list[str]]  # some rows of samples
    fs_hz: float | None = None
    may_be_one_column: bool = False  # 12,345 with nothing to show whether it is one number or two
    warnings: list[str] = field(default_factory=list)


def split(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = re.sub(r"\s+", " ", line.strip())
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=separator != " "), [])
    except csv.Error:
        cells = [line]
    return [cell.strip().strip("'") for cell in cells]


def find_layout(
    file_name: str, lines: list[str], decimal: str | None, separator: str | None = None
) -> Layout:
    filled = [line for line in lines if re.search(r"\d", line) and not _COMMENT.match(line)]
    sample = filled[len(filled) // 2 :][:_BODY_LINES] if len(filled) > 8 else filled
    _refuse_typed_units(file_name, sample)
    separator = separator or max((*_SEPARATORS, NO_SEPARATOR), key=lambda each: _fit(sample, each))
    layout = _layout(file_name, lines, sample, separator)
    if (
        separator == ","
        and decimal != "."
        and all(re.fullmatch(r"\s*-?\d+(,\d+)?\s*", line) for line in sample)
    ):
        # Whole numbers around one comma: two columns, or one with a decimal comma.
        if any(layout.names):
            return layout
        single = _layout(file_name, lines, sample, NO_SEPARATOR)
        if decimal or any(single.names) or any(re.search(r"-0,|,0\d", line) for line in sample):
            return single
        firsts = [int(row[0]) for row in layout.body]
        layout.may_be_one_column = not all(a < b for a, b in pairwise(firsts))
    return layout


def _refuse_typed_units(file_name: str, sample: list[str]) -> None:
    """Of a column that varies as a signal does. A battery's 3.7V is only a column of text."""
    for separator in _SEPARATORS[:-1]:
        rows = [split(line, separator) for line in sample]
        for number, cells in enumerate(zip(*rows[1:], strict=False), start=1):
            typed = [found for cell in cells if (found := _TYPED_UNIT.fullmatch(cell))]
            if len(typed) > 0.8 * len(cells) and len({found[0] for found in typed}) > min(5, len(cells) / 2):
                raise InputError(
                    f"Column {number} of {file_name} has the unit {typed[0][1]} typed into its cells; "
                    f"leave only the numbers there, and put the unit in its heading, as in “ECG (mV)”."
                )


def _fit(lines: list[str], separator: str) -> float:
    """The share of cells that hold values, in lines that this separator splits."""
    total = 0.0
    for line in lines:
        if separator == NO_SEPARATOR or separator in line.strip(" "):
            cells = split(line, separator)
            kinds = [each for cell in cells if (each := kind(cell, spaced=separator in "\t;|")) != "empty"]
            if kinds and (len(cells) > 1 or separator == NO_SEPARATOR):
                total += 1 - kinds.count("text") / len(kinds)
    return total * (0.7 if separator in (NO_SEPARATOR, " ") else 1)


def _layout(file_name: str, lines: list[str], sample: list[str], separator: str) -> Layout:
    body = [row for line in sample if _values(row := split(line, separator))]
    if not body:
        if sum(bool(line.strip()) for line in lines) < 2 and len(split("".join(lines), ",")) > 1:
            raise NoSamplesError(
                f"{file_name} has fewer than two rows of samples; export the recording again."
            )
        raise not_a_table(file_name)
    width = Counter(map(len, body)).most_common(1)[0][0]
    if width > 2 * MAX_CHANNELS:
        raise InputError(
            f"{file_name} has {width:,} columns, over the limit of {MAX_CHANNELS} channels; "
            "give each channel a column and each sample a row."
        )
    kinds = [_column_kind([row[index] for row in body if index < len(row)]) for index in range(width)]
    first_line = _first_line(lines, separator, kinds)
    if first_line is None:
        raise not_a_table(file_name)
    above = lines[:first_line]
    is_double_spaced = not any(map(_is_filled, lines[first_line + 1 : first_line + 6 : 2]))
    names, units = _headings(list(filter(_is_filled, above)) if is_double_spaced else above, separator, kinds)
    if _are_numbered(names):
        names = [""] * len(names)
    width = max(width, len(names))
    kinds += ["empty"] * (width - len(kinds))
    rows = (split(line, separator) for line in lines[first_line : first_line + _BODY_LINES])
    body = [row for row in rows if _values(row)] + (body if len(lines) > first_line + 3 * _BODY_LINES else [])
    names, units = ([*cells, *[""] * width][:width] for cells in (names, units))
    for index, name in enumerate(names):  # a damaged signal is reported, never left out as a column of text
        cells = (row[index] for row in body if index < len(row))
        if kinds[index] == "text" and known_names([name]) and any(kind(cell) == "number" for cell in cells):
            kinds[index] = "number"
    layout = Layout(separator, first_line, kinds, names, units, body, _stated_rate(above, units[0]))
    layout.warnings = _doubts_at_the_top(file_name, lines, layout)
    return layout


def _doubts_at_the_top(file_name: str, lines: list[str], layout: Layout) -> list[str]:
    """Where the samples begin is a guess, and no row goes to either side of it without a word."""
    above = lines[layout.first_line - 1] if layout.first_line else ""
    skipped, width = split(above, layout.separator), sum(each != "empty" for each in layout.kinds)
    if (
        not _COMMENT.match(above)
        and len(skipped) >= width
        and 2 * _values(skipped) >= width
        and skipped != layout.names
    ):
        return [
            note(
                "heading_row",
                f"Line {layout.first_line} of {file_name} was taken as a heading, and not as samples.",
            )
        ]
    if len(layout.body) < 10 or any(layout.names):
        return []
    first, *others = layout.body
    try:
        values = np.array(others[: _BODY_LINES // 2], dtype=float)
        distance = np.abs(np.array(first, dtype=float) - np.median(values, axis=0))
    except ValueError:
        return []
    is_whole = all(cell.isdigit() for cell in first)
    if is_whole and (distance > 10 * np.ptp(values, axis=0)).all():
        return [
            serious(
                "odd_first_row",
                f"Line {layout.first_line + 1} of {file_name} is unlike the rest, but was read as samples.",
            )
        ]
    return []


def _is_filled(line: str) -> bool:
    return bool(line.strip(' \t,;|"'))


def _are_numbered(names: list[str]) -> bool:
    """Whether these are what R and MATLAB call unnamed columns. V1 to V6 alone are the chest leads."""
    given = list(filter(None, names))
    stems = ("Var",) if len(given) == 6 else ("Var", "V")
    return any(given == [f"{stem}{index + 1}" for index in range(len(given))] for stem in stems)


def _values(row: list[str]) -> int:
    return sum(kind(cell) in ("number", "stamp") for cell in row)


def _column_kind(cells: list[str]) -> Kind:
    counts = Counter(map(kind, cells))
    ranked: tuple[Kind, ...] = ("number", "stamp", "text")
    commonest = max(ranked, key=lambda each: counts[each])
    return commonest if counts[commonest] else "empty"


def _first_line(lines: list[str], separator: str, kinds: list[Kind]) -> int | None:
    valued = [index for index, each in enumerate(kinds) if each in ("number", "stamp")]
    first, run, is_under_names = None, 0, False
    for number, line in enumerate(lines):
        if _COMMENT.match(line):
            continue
        row = split(line, separator)
        found = [kind(row[index]) if index < len(row) else "text" for index in valued]
        fitting = [each == kinds[index] for each, index in zip(found, valued, strict=True)]
        was_under_names = is_under_names
        is_damaged = is_under_names and len(row) >= len(kinds) and not _is_units(row)
        is_blank = is_damaged and set(found) == {"empty"} and any(row) and set(row[0]) != {"-"}
        is_under_names = set(found) == {"text"} and len(row) >= len(kinds) and known_names(row) > 1
        if is_blank or (any(fitting) and ("text" not in found or is_damaged)):
            if (
                first is None
                and not was_under_names
                and _are_column_numbers(row, lines[number + 1 : number + 3], separator)
            ):
                continue
            first, run = number if first is None else first, run + 1
            if run == 5:
                break
        elif len(row) >= len(valued) and set(found) == {"text"} and (len(valued) > 1 or run < 2):
            first, run = None, 0  # names, so the numbers above were part of a title
    return first


def _are_column_numbers(row: list[str], following: list[str], separator: str) -> bool:
    """How pandas heads unnamed columns, unless the 0 is where a clock or a count below it begins."""
    numbers = [str(index) for index in range(len(row))]
    if len(row) < 2 or row not in (numbers, ["", *numbers[:-1]]):
        return False
    try:
        second, third = (float(split(line, separator)[0].replace(",", ".")) for line in following)
    except (ValueError, IndexError):
        return False
    return not (row[0] and second > 0 and abs(third - 2 * second) < 0.1 * second)


def _headings(above: list[str], separator: str, kinds: list[Kind]) -> tuple[list[str], list[str]]:
    """The rows of names and of units."""
    needed = max(index for index, each in enumerate(kinds) if each != "empty") + 1
    filled = sum(each in ("number", "stamp") for each in kinds)
    rows, last_row = [], 0
    for number, line in enumerate(above):
        line = re.sub(r"^\s*(#+|%+|//)\s*(?=[\w\"])", "", line)
        if separator == " ":
            row = re.split(r"\s{2,}|\t", line.strip())
            if len(row) != needed:
                row = split(re.sub(r"\s+(?=[(\[])", "", line), " ")
        else:
            row = split(line, separator)
        if len(row) == needed - 1 and needed > 2 and '"' in line:
            row = ["", *row]  # R heads no row numbers
        fits = len(row) == needed if separator == " " else len(row) >= needed
        if fits and any(kind(cell) == "text" for cell in row):
            rows.append(row)
            last_row = number
    units = next((row for row in reversed(rows[1:]) if _is_units(row)), [])
    stands_apart = not units and not all(map(_is_filled, above[last_row:]))
    candidates = [
        row
        for row in rows[-6:]
        if row is not units
        and sum(map(bool, row)) >= max(filled - 1, min(filled, 2) - (not row[0]))
        and not _STATED_RATE.search(" ".join(row[:2]))
        and not is_title(row, stands_apart=stands_apart)
    ]
    if not candidates:
        return [], []
    names = max(reversed(candidates), key=known_names)
    if len(names) > len(kinds) and not known_names(names):
        return [], []
    return names, [
        re.sub(r"^[(\[](.*)[)\]]$", r"\1", cell) if kind(cell) != "empty" else "" for cell in units
    ]


def _is_units(row: list[str]) -> bool:
    cells = [cell for cell in row if kind(cell) != "empty"]
    return sum(bool(_UNIT.fullmatch(cell)) for cell in cells) > len(cells) / 2


def _stated_rate(above: list[str], first_unit: str) -> float | None:
    if step := re.fullmatch(r"(0\.0*[1-9]\d*) sec", first_unit):  # rdsamp's unit for its sample numbers
        return rate_hz(float(step[1]))
    rates_hz = set()
    for line in above:
        for match in _STATED_RATE.finditer(line):
            number = match[2].replace(",", "" if re.fullmatch(r"\d\d?,000(\.\d*)?", match[2]) else ".")
            if number.count(".") < 2:
                rates_hz.add(float(number) * (1000 if "k" in f"{match[1]}{match[3]}".lower() else 1))
    return (rates_hz.pop() or None) if len(rates_hz) == 1 else None
