"""LabChart text: blocks of samples, each under lines such as `Interval=`, with comments after the rows."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from analysis.errors import InputError
from analysis.readers.contract import Part, Request
from analysis.readers.limits import check_size
from analysis.readers.text.cells import rate_hz
from analysis.readers.text.delimited import Text, to_part
from analysis.signals import Channel, Span
from analysis.warning import note, serious

_HEADER = re.compile(rb"(?m)(?:^[A-Za-z]+=.*\n)+")
_INTERVAL = re.compile(r"(\d*[.,]?\d+(?:e-?\d+)?) *(s|ms|[µμu]s|min)?", re.I)
_UNITS_S = {"s": 1.0, "ms": 1e-3, "min": 60.0}
_DAY_S = 86_400
_SPREADSHEET_EPOCH_DAYS = 25_569
_LONGEST_PAUSE_S = 4 * 3600
_UNKNOWN_PAUSE_S = 1.0

Header = dict[str, list[str]]


@dataclass(frozen=True)
class _Block:
    part: Part
    started_s: float | None  # as epoch time


def matches(text: Text) -> bool:
    return any(line.startswith("Interval=") for line in text.lines[:10])


def read(text: Text, request: Request) -> Part:
    blocks = []
    start = next(number for number, line in enumerate(text.lines) if line.startswith("Interval="))
    for (_, header), pieces in groupby(_pieces(text.chunks(start)), key=lambda piece: piece[:2]):
        block = Text.from_chunks(text.name, (piece[2] for piece in pieces), text.size)
        if sum(map(bool, block.lines)) > 1:
            blocks.append(_block(block, header, request))
    if not blocks:
        raise InputError(f"{text.name} has fewer than two rows of samples; export the recording again.")
    return _joined(text.name, blocks)


def _pieces(chunks: Iterator[bytes]) -> Iterator[tuple[int, Header, bytes]]:
    """Runs of rows, each with its block's number and header."""
    number = 0
    header: Header = {}
    for chunk in chunks:
        start = 0
        for match in _HEADER.finditer(chunk) if b"=" in chunk else ():
            if chunk[start : match.start()].strip():
                yield number, header, chunk[start : match.start()]
            start = match.end()
            for line in match[0].decode().splitlines():
                key, _, values = line.partition("=")
                if key == "Interval":
                    number, header = number + 1, {"ChannelTitle": header.get("ChannelTitle", [])}
                header[key] = [value.strip() for value in values[1:].split(values[:1] or "\t")]
        if chunk[start:].strip():
            yield number, header, chunk[start:]


def _block(text: Text, header: Header, request: Request) -> _Block:
    interval = _INTERVAL.fullmatch("".join(header.get("Interval", [])))
    if not interval or not float(interval[1].replace(",", ".")):
        raise InputError(f"{text.name} gives no readable Interval; export the recording again.")
    step_s = float(interval[1].replace(",", ".")) * _UNITS_S.get((interval[2] or "s").lower(), 1e-6)
    fs_hz = rate_hz(step_s)

    layout = text.layout(request.mapping)
    width = max(index for index, kind in enumerate(layout.kinds) if kind != "text") + 1
    titles = header["ChannelTitle"] if any(header.get("ChannelTitle", [])) else [""] * max(width - 1, 1)
    while len(titles) > 1 and titles[0] and not titles[-1]:
        titles = titles[:-1]
    if len(titles) > width:
        raise InputError(f"{text.name} names more channels than it holds; export the recording again.")
    if layout.kinds[width - 1] == "empty" and width > len(titles) + 1:
        width -= 1
    leading = width - len(titles)  # the time, and perhaps the date
    units = [_unit(header, index) for index in range(len(titles))]
    layout.kinds = [*layout.kinds[:width], "text"]
    layout.names = [*["time"] * leading, *titles, "#comments"]
    layout.units = [*[""] * leading, *units, ""]
    body = text.body(layout, request.mapping)
    time = body.columns.get(leading - 1)
    body.columns = {index: column for index, column in body.columns.items() if index >= leading}
    body.markers = [(first, None, re.sub(r"^#(\*|\d+) *", "", label)) for first, _, label in body.markers]
    part = to_part(text.name, body, replace(request, mapping=replace(request.mapping, time_column="")), fs_hz)

    serial = "".join(header.get("ExcelDateTime", [])[:1]).replace(",", ".")
    if not re.fullmatch(r"\d+\.?\d*(e\+?0*\d)?", serial, re.I):
        return _Block(part, None)
    started_s = (float(serial) - _SPREADSHEET_EPOCH_DAYS) * _DAY_S
    if time and header.get("TimeFormat", [""])[0] == "StartOfBlock":
        started_s += float(np.nan_to_num(time.values[0]))
    return _Block(part, started_s)


def _unit(header: Header, index: int) -> str:
    """The unit after conversion, or else that of the amplifier's range."""
    named, span = ("".join(header.get(key, [])[index : index + 1]) for key in ("UnitName", "Range"))
    return span.partition(" ")[2] if named == "*" or "UnitName" not in header else named


def _joined(name: str, blocks: list[_Block]) -> Part:
    """The blocks on one clock, with the pauses between them as gaps."""
    pieces: dict[tuple[str, int, str, float], list[Channel]] = {}
    spans: list[Span] = []
    warnings = [warning for block in blocks for warning in block.part.warnings]
    first_s, start_s, end_s = blocks[0].started_s, 0.0, 0.0
    for number, block in enumerate(blocks):
        if number:
            before_s = blocks[number - 1].started_s
            start_s += np.inf if block.started_s is None or before_s is None else block.started_s - before_s
            if not -0.01 <= start_s - end_s <= _LONGEST_PAUSE_S:
                start_s = end_s + _UNKNOWN_PAUSE_S
                warnings.append(
                    serious(
                        "pauses_unknown",
                        f"The pause before block {number + 1} of {name} is unknown or very long, "
                        f"and is shown as {_UNKNOWN_PAUSE_S:g} s.",
                    )
                )
            start_s = max(start_s, end_s)
        names = [channel.name for channel in block.part.channels]
        for index, channel in enumerate(block.part.channels):
            key = channel.name, names[:index].count(channel.name), channel.unit, channel.fs_hz
            pieces.setdefault(key, []).append(replace(channel, start_s=start_s))
        spans += [Span(span.start_s + start_s, span.end_s + start_s, span.label) for span in block.part.spans]
        end_s = start_s + block.part.channels[0].end_s
    if len(blocks) > 1:
        warnings.append(note("gaps", f"{name} holds {len(blocks)} blocks; the pauses between them are gaps."))
    channels = tuple(_stitched(name, each, len(pieces)) for each in pieces.values())
    return Part(channels, tuple(dict.fromkeys(warnings)), tuple(spans), first_s, first_s is not None)


def _stitched(name: str, pieces: list[Channel], channels: int) -> Channel:
    first = pieces[0]
    if len(pieces) == 1:
        return first
    starts = [round((piece.start_s - first.start_s) * first.fs_hz) for piece in pieces]
    length = starts[-1] + len(pieces[-1].samples)
    check_size(name, channels, length, first.fs_hz)
    samples = np.full(length, np.nan, first.samples.dtype)
    for start, piece in zip(starts, pieces, strict=True):
        samples[start : start + len(piece.samples)] = piece.samples
    return replace(first, samples=samples)
