"""Check the tags of a version 5 MAT file. SciPy trusts them, and a wrong one can crash the process."""

import math
import struct
import zlib
from pathlib import Path
from typing import BinaryIO

from analysis.readers.limits import MAX_SAMPLES, check_total

_MATRIX, _COMPRESSED = 14, 15
_DATA_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION = 1, 2, 3, 4, 5, 16
_COMPLEX_FLAG = 0x800
_CHUNK_BYTES = 1 << 20
_MAX_DEPTH = 100


class _Variable:
    """One top-level element's bytes in order, expanded if they are compressed."""

    def __init__(self, stream: BinaryIO, is_compressed: bool) -> None:
        self._stream = stream
        self._inflater = zlib.decompressobj() if is_compressed else None

    def take(self, count: int) -> bytes:
        """The next `count` bytes, of which only the first few hundred are returned."""
        kept = b""
        while count:
            wanted = min(count, _CHUNK_BYTES)
            if self._inflater is None:
                chunk = packed = self._stream.read(wanted)
            else:
                packed = self._inflater.unconsumed_tail or self._stream.read(1 << 16)
                chunk = self._inflater.decompress(packed, wanted)
            if not chunk and (not packed or (self._inflater and self._inflater.eof)):
                raise EOFError
            kept += chunk[: 256 - len(kept)]
            count -= len(chunk)
        return kept


def check_elements(path: Path, order: str) -> None:
    """Raise EOFError if the file stops inside a variable, and ValueError if a tag is wrong."""
    size, position, expanded = path.stat().st_size, 128, 0
    with path.open("rb") as stream:
        while position + 8 <= size:
            stream.seek(position)
            kind, length = struct.unpack(f"{order}II", stream.read(8))
            position += 8 + length
            if position > size:
                raise EOFError
            variable = _Variable(stream, kind == _COMPRESSED)
            if kind == _COMPRESSED:
                kind, length = struct.unpack(f"{order}II", variable.take(8))
            if kind != _MATRIX:
                raise ValueError("not a variable")
            expanded += length
            if expanded > 8 * MAX_SAMPLES:
                check_total(path.name, expanded // 8)
            _check_matrix(variable, length, order, 0)


def _check_matrix(variable: _Variable, length: int, order: str, depth: int) -> None:
    if not length:
        return
    heads: list[bytes] = []  # flags, dimensions, name, and then the values or the names of fields
    children = 0
    while length > 0:
        tag = variable.take(8)
        kind, count = struct.unpack(f"{order}II", tag)
        if kind >> 16:  # a small element, whose data lie in its tag
            kind, count, head = kind & 0xFFFF, 0, tag[4 : 4 + (kind >> 16)]
        elif kind == _MATRIX and depth < _MAX_DEPTH and len(heads) >= 3:
            _check_matrix(variable, count, order, depth + 1)
            length, children = length - 8 - count, children + 1
            continue
        else:
            count = max(count, min(count + -count % 8, length - 8))
            head = variable.take(count)[: struct.unpack(f"{order}II", tag)[1]]
        if kind not in _DATA_TYPES or len(heads) > 7:
            raise ValueError("unknown type")
        heads.append(head)
        length -= 8 + count
    flags = struct.unpack(f"{order}II", heads[0])[0]
    matlab_class = flags & 0xFF
    if _CHAR <= matlab_class < _FUNCTION:
        wanted = (6 if matlab_class == _SPARSE else 4) + bool(flags & _COMPLEX_FLAG)
        if children or len(heads) != wanted:
            raise ValueError("values are missing")
    elif matlab_class in (_CELL, _STRUCT, _OBJECT):
        cells = math.prod(struct.unpack(f"{order}{len(heads[1]) // 4}I", heads[1]))
        if cells > max(children, 1000):
            raise ValueError("cells are missing")
