"""One table of delimited text."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

from analysis.mapping import Mapping, NeedsInputError
from analysis.readers import clock
from analysis.readers.clock.columns import sort_columns
from analysis.readers.contract import NoSamplesError, Part, Request
from analysis.readers.text.body import Body, read_body
from analysis.readers.text.decoding import HEAD_BYTES, not_a_table
from analysis.readers.text.layout import Layout, find_layout
from analysis.warning import serious

_COMPACT_BYTES = 50_000_000


@dataclass
class Text:
    """A stream of text whose first lines can be looked at before it is read."""

    name: str
    lines: list[str]
    rest: Iterator[bytes]
    size: int

    @classmethod
    def from_chunks(cls, name: str, chunks: Iterator[bytes], size: int) -> "Text":
        head = b""
        for chunk in chunks:
            head += chunk
            if len(head) >= HEAD_BYTES // 4:
                break
        end = head.find(b"\n", HEAD_BYTES) + 1 or len(head)
        if not head.strip():
            raise NoSamplesError(f"{name} is empty; export the recording again.")
        if b"\0" in head[:4096]:
            raise not_a_table(name)
        return cls(name, head[:end].decode().split("\n"), chain(filter(None, [head[end:]]), chunks), size)

    def chunks(self, first_line: int = 0) -> Iterator[bytes]:
        return chain(["\n".join(self.lines[first_line:]).encode()], self.rest)

    def layout(self, mapping: Mapping, separator: str | None = None) -> Layout:
        return find_layout(self.name, self.lines, mapping.decimal, separator)

    def body(self, layout: Layout, mapping: Mapping) -> Body:
        compact = self.size > _COMPACT_BYTES
        return read_body(self.name, self.chunks(layout.first_line), layout, mapping, compact=compact)


def read(text: Text, request: Request, *, separator: str | None = None, fs_hz: float | None = None) -> Part:
    layout = text.layout(request.mapping, separator)
    return to_part(text.name, text.body(layout, request.mapping), request, fs_hz or layout.fs_hz)


def to_part(name: str, body: Body, request: Request, declared_fs_hz: float | None) -> Part:
    columns = list(body.columns.values())
    if body.questions:
        signals = sort_columns(columns, request.mapping.time_column).signals
        raise NeedsInputError(body.questions, clock.previews(name, signals))
    part = clock.from_table(name, columns, request, declared_fs_hz=declared_fs_hz, markers=body.markers)
    warnings = [*part.warnings, *body.warnings]
    if body.cut_row:
        end_s = max(channel.end_s for channel in part.channels)
        warnings.append(
            serious(
                "cut_short",
                f"{name} is cut short in the middle of data row {body.cut_row:,}, at {end_s:.6g} s; "
                "the rows before it were read.",
            )
        )
    return replace(part, warnings=tuple(warnings))
