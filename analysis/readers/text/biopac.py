"""BIOPAC AcqKnowledge text: the rate, then a name and a unit for each channel, then the table."""

import re
from dataclasses import replace

from analysis.errors import InputError
from analysis.readers.contract import Part, Request
from analysis.readers.text.cells import rate_hz
from analysis.readers.text.delimited import Text, to_part
from analysis.warning import serious

_HEADER = re.compile(r"(?mi)^(\d*[.,]?\d+(?:e-?\d+)?) *(m?)sec/sample.*\n(\d+) channels?.*\n")


def matches(text: Text) -> bool:
    return bool(_HEADER.search("\n".join(text.lines[:12])))


def read(text: Text, request: Request) -> Part:
    head = "\n".join(text.lines)
    header = _HEADER.search(head)
    assert header is not None
    step_s, count = float(header[1].replace(",", ".")) * (1e-3 if header[2] else 1), int(header[3])
    lines = head[header.end() :].split("\n")
    if not step_s or not count or len(lines) < 2 * count + 2:
        raise InputError(f"The header of {text.name} is damaged or cut short; export the recording again.")
    described, lines = [line.strip(" \t,;") for line in lines[: 2 * count]], lines[2 * count :]
    lengths: list[int] = []
    has_headings = bool(re.search(r"CH\d", lines[0]))
    if has_headings and (lines[1][:1] in "\t,; " or "samples" in lines[1] or _are_lengths(lines[1:], count)):
        lengths = [int(number) for number in re.findall(r"\d+", lines.pop(1))]
    text = replace(text, lines=lines)
    layout = text.layout(request.mapping)
    timed = sum(kind != "empty" for kind in layout.kinds) > count
    if has_headings:  # the heading of time is any unit, and its separator may not be the rows'
        timed = not re.match(r"\W*CH\d", lines[0])
    blanks = [""] * len(layout.kinds)
    layout.names = [*["time"] * timed, *described[::2], *blanks][: len(blanks)]
    layout.units = [*[""] * timed, *described[1::2], *blanks][: len(blanks)]
    body = text.body(layout, request.mapping)
    if timed:  # it is rounded, often in minutes, while the header is exact
        body.columns.pop(0, None)
    rows = max((len(column.values) for column in body.columns.values()), default=0)
    if lengths and rows < max(lengths) and not body.cut_row:
        body.warnings.append(
            serious(
                "cut_short",
                f"{text.name} ends after {rows:,} of the {max(lengths):,} samples that it declares.",
            )
        )
    return to_part(text.name, body, request, rate_hz(step_s))


def _are_lengths(lines: list[str], count: int) -> bool:
    """Without a time column, the channels' lengths are whole numbers that are equal or count the rows."""
    cells = re.split(r"[\t,; ]+", lines[0].strip(" \t,;"))
    if len(cells) != count or not all(cell.isdecimal() and int(cell) > 1 for cell in cells):
        return False
    return len(set(cells)) == 1 or max(map(int, cells)) >= sum(map(bool, lines[1:]))
