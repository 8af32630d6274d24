"""Stream a text file as UTF-8 chunks of whole lines, whatever its encoding and line ends."""

import codecs
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from analysis.errors import InputError

HEAD_BYTES = 1 << 18
_CHUNK_BYTES = 1 << 23
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def not_a_table(file_name: str) -> InputError:
    return InputError(
        f"{file_name} is not a table of samples or any other format that can be read; "
        "export the recording as CSV, EDF, WFDB or MATLAB."
    )


def chunks(path: Path) -> Iterator[bytes]:
    """Each chunk ends in a line feed, except the last one of a file that does not."""
    with path.open("rb") as stream:
        block = stream.read(HEAD_BYTES)
        encoding = _wide_encoding(block)
        decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
        rest = b""
        while block:
            if decoder:
                block = decoder.decode(block).encode()
            block = rest + block
            following = _read_to_a_line_end(stream)
            end = len(block)
            if following:
                end = block.rfind(b"\n") + 1 or block.rfind(b"\r", 0, -1) + 1
            if len(block) - end > _CHUNK_BYTES:
                raise not_a_table(path.name)
            if end:
                yield _normalised(block[:end])
            rest, block = block[end:], following


def _read_to_a_line_end(stream: BinaryIO) -> bytes:
    """A block that ends with a line, if one ends nearby, need not be copied to cut and join it."""
    start = stream.tell()
    stream.seek(start + _CHUNK_BYTES)
    overhang = len(stream.readline(4096))
    stream.seek(start)
    return stream.read(_CHUNK_BYTES + overhang)


def whole_text(path: Path) -> str:
    content = path.read_bytes()
    encoding = _wide_encoding(content[:HEAD_BYTES])
    return content.decode(encoding, "replace") if encoding else _normalised(content).decode()


def opening(path: Path) -> str:
    with path.open("rb") as stream:
        head = stream.read(4096)
    return head.decode(_wide_encoding(head) or "utf-8", "replace").lstrip("\ufeff")


def _wide_encoding(head: bytes) -> str | None:
    marked = next((encoding for mark, encoding in _MARKS if head.startswith(mark)), None)
    if marked:
        return marked
    even, odd = head[:2000:2], head[1:2000:2]
    if odd.count(0) > 0.7 * len(odd) and even.count(0) < 0.1 * len(even):
        return "utf-16-le"
    if even.count(0) > 0.7 * len(even) and odd.count(0) < 0.1 * len(odd):
        return "utf-16-be"
    return None


def _normalised(chunk: bytes) -> bytes:
    if b"\r" in chunk:
        chunk = chunk.replace(b"\r", b"" if b"\n" in chunk[:-2] else b"\n")
    if not chunk.isascii():
        try:
            text = chunk.decode()
        except UnicodeDecodeError:
            text = _legacy_text(chunk)
        chunk = text.replace("\ufeff", "").replace("−", "-").replace("\xa0", " ").encode()
    return chunk.rstrip(b"\0\x1a")


def _legacy_text(chunk: bytes) -> str:
    """Digits are the same in every code page, so a wrong guess can only misspell a name."""
    if any(mark in chunk for mark in (b"\xe6V", b"(\xf8", b"[\xf8", b"/s\xfd")):  # µV, (°, [° and /s²
        return chunk.decode("cp850")
    if b"\xa1/s" in chunk or b"\xa1C" in chunk:  # °/s and °C
        return chunk.decode("mac_roman")
    return chunk.decode("cp1252", "replace")
