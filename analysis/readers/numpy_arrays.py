"""NumPy's .npy and .npz. An array of Python objects is a pickle, and is never loaded."""

import math
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy

from analysis.errors import InputError
from analysis.readers import clock
from analysis.readers.contract import NoSamplesError, Part, Request
from analysis.readers.limits import check_total
from analysis.readers.roles import is_rate
from analysis.warning import serious

Arrays = dict[str, np.ndarray]

_FEWEST_SAMPLES = 32
_UNNAMED = ("data", "signal", "signals", "samples", "values", "x", "array")


def recognises(head: bytes, suffix: str) -> bool:
    first_member = head[30 : 30 + int.from_bytes(head[26:28], "little")]
    return head.startswith(npy.MAGIC_PREFIX) or (
        head.startswith(b"PK\x03\x04") and first_member.endswith(b".npy")
    )


def _array(name: str, file: IO[bytes], held: int) -> np.ndarray | None:
    """None for a pickle. Its claimed size is checked before anything is allocated."""
    read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, _, kind = read_header(file)
    if kind.hasobject:
        return None
    check_total(name, held + math.prod(shape) * max(1, kind.itemsize // 8))
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)


def _load(path: Path) -> tuple[Arrays, list[str]]:
    """The arrays, and the names of the pickles."""
    found: dict[str, np.ndarray | None] = {}
    with path.open("rb") as file:
        if file.read(len(npy.MAGIC_PREFIX)) == npy.MAGIC_PREFIX:
            file.seek(0)
            found["array"] = _array(path.name, file, 0)
        else:
            archive = zipfile.ZipFile(file)
            for member in archive.namelist():
                held = sum(each.size for each in found.values() if each is not None)
                with archive.open(member) as content:
                    found[member.removesuffix(".npy")] = _array(path.name, content, held)
    return {k: v for k, v in found.items() if v is not None}, [k for k, v in found.items() if v is None]


def _columns(key: str, array: np.ndarray, labels: list[list[str]]) -> Iterator[tuple[str, np.ndarray]]:
    if array.dtype.names:
        yield from (
            (field, array[field].ravel()) for field in array.dtype.names if array[field].dtype.kind in "fiu"
        )
        return
    is_named = key.lower() not in _UNNAMED and not key.startswith("arr_")
    rows = np.atleast_2d(array.T if array.ndim == 2 and array.shape[0] > array.shape[1] else array)
    if len(rows) == 1:
        yield key if is_named or key == "x" else "", rows[0]
        return
    suffixes = "xyz" if len(rows) == 3 else range(1, len(rows) + 1)
    names = [f"{key}_{suffix}" if is_named else "" for suffix in suffixes]
    yield from zip(next((each for each in labels if len(each) == len(rows)), names), rows, strict=True)


def read(path: Path, request: Request) -> Part:
    arrays, pickles = _load(path)
    labels = [
        array.astype(str).tolist()
        for array in arrays.values()
        if array.dtype.kind in "US" and array.ndim == 1
    ]
    rates_hz = [float(array.item()) for key, array in arrays.items() if array.size == 1 and is_rate(key)]
    by_length, left_out = defaultdict(list), list(pickles)
    for key, array in arrays.items():
        if (
            array.dtype.kind in "fiuV"
            and array.squeeze().ndim in (1, 2)
            and max(array.shape) >= _FEWEST_SAMPLES
        ):
            for name, values in _columns(key, array.squeeze(), labels):
                by_length[len(values)].append((name, values))
        elif array.size >= _FEWEST_SAMPLES and array.dtype.kind not in "US":
            left_out.append(key)
    if not by_length:
        if pickles:
            raise InputError(
                f"{path.name} holds Python objects, which are never loaded; save plain arrays of numbers."
            )
        raise NoSamplesError(f"{path.name} holds no array of samples; save one with a row for each sample.")
    names, columns = zip(*by_length.pop(max(by_length)), strict=True)
    left_out += [name or "an unnamed array" for shorter in by_length.values() for name, _ in shorter]
    part = clock.from_columns(path.name, names, columns, request, declared_fs_hz=next(iter(rates_hz), None))
    said = f"Left out of {path.name}, as they are not as long as its signals or hold no numbers: "
    return (
        replace(
            part, warnings=(*part.warnings, serious("arrays_left_out", f"{said}{', '.join(left_out[:20])}."))
        )
        if left_out
        else part
    )
