"""Logs of a serial port: rows after the monitor's `10:59:58.123 -> `, or values labelled as in `ax:0.12`."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from analysis.errors import counted
from analysis.readers.contract import Part, Request
from analysis.readers.text import delimited
from analysis.readers.text.cells import kind
from analysis.readers.text.delimited import Text
from analysis.readers.text.titles import known_names
from analysis.warning import note

_ARRIVAL = re.compile(r"(\d\d:\d\d:\d\d[.:]\d{3}) -> ")
_LABELLED = re.compile(r"([A-Za-z][\w ()/^]{0,30}?) ?[:=][ \t]*(-?\d+(?:\.\d+)?|nan)(?:[\s,;|]+|$)")
_SEPARATOR = re.compile(r" *[,;|\t][ \t]*")
_MIN_ROWS = 20


def matches(text: Text) -> bool:
    sample = _sample(text)
    stamped = sum(bool(_ARRIVAL.match(line)) for line in sample)
    return len(sample) >= _MIN_ROWS and (stamped > 0.8 * len(sample) or bool(_labels(sample)))


def read(text: Text, request: Request) -> Part:
    sample = _sample(text)
    labels = _labels(sample)
    is_stamped = any(map(_ARRIVAL.match, sample))
    skipped = 0

    def rows() -> Iterator[bytes]:
        nonlocal skipped
        if labels:
            yield ("\t".join(["time"] * is_stamped + list(labels)) + "\n").encode()
        for chunk in text.chunks():
            lines = [_row(line, labels) for line in chunk.decode().split("\n") if line.strip()]
            skipped += lines.count("")
            yield "".join(lines).encode()

    part = delimited.read(Text.from_chunks(text.name, rows(), text.size), request, separator="\t")
    if not skipped:
        return part
    warning = note(
        "text_rows_skipped", f"Skipped {counted(skipped, 'line')} of {text.name} with no row of samples."
    )
    return replace(part, warnings=(*part.warnings, warning))


def _sample(text: Text) -> list[str]:
    lines = [line for line in text.lines[:2000] if line.strip()]
    return lines[len(lines) // 2 :][:60]


def _parts(line: str) -> tuple[list[str], str]:
    """The time of arrival, if there is one, and what the board sent."""
    arrival = _ARRIVAL.match(line)
    return ([arrival[1]], line[arrival.end() :].strip()) if arrival else ([], line.strip())


def _pairs(sent: str) -> list[tuple[str, str]]:
    return [] if _LABELLED.sub("", sent) else _LABELLED.findall(sent)


def _labels(sample: list[str]) -> tuple[str, ...]:
    """The labels that nearly every line has."""
    found = Counter(tuple(label for label, _ in _pairs(_parts(line)[1])) for line in sample)
    labels, count = found.most_common(1)[0]
    return labels if count > 0.8 * len(sample) else ()


def _row(line: str, labels: tuple[str, ...]) -> str:
    """The line with tabs between its cells, or nothing for a message."""
    arrival, sent = _parts(line)
    if labels:
        pairs = _pairs(sent)
        cells = [value for _, value in pairs] if tuple(label for label, _ in pairs) == labels else []
    else:
        cells = _SEPARATOR.split(sent) if _SEPARATOR.search(sent) else sent.split()
        if not any(kind(cell) == "number" for cell in cells):
            arrival, cells = ["time"], cells if known_names(cells) > len(cells) / 2 else []
    return "\t".join([*arrival, *cells]) + "\n" if cells else ""
