"""Load a MAT file of any version as flat variables, each under its path through structs and cells."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.readers.limits import MAX_CHANNELS, check_total
from analysis.readers.matlab.elements import check_elements

Key = tuple[str, ...]
Variables = dict[Key, NDArray[Any]]  # numbers as MATLAB shapes them, and text as a list of strings

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_MOST_DEFLATE_RATIO = 1100
_MAX_DEPTH = 8
_MAX_VARIABLES = 20_000


def load(path: Path) -> Variables:
    with path.open("rb") as stream:
        head = stream.read(520)
    is_hdf5 = _HDF5_SIGNATURE in (head[:8], head[512:])
    variables: Variables = {}
    for key, value in _load_hdf5(path) if is_hdf5 else _load_classic(path, head):
        variables[key] = value
        if len(variables) > _MAX_VARIABLES:
            raise InputError(f"{path.name} holds over {_MAX_VARIABLES:,} variables; save only the signals.")
    return variables


def texts(value: NDArray[Any] | None) -> list[str]:
    return (
        [] if value is None or value.dtype.kind != "U" else [str(each).strip("\0 ") for each in value.ravel()]
    )


def _cut_short(path: Path) -> InputError:
    return InputError(
        f"{path.name} is damaged or cut short: it ends at byte {path.stat().st_size:,}, inside a variable; "
        "copy or save it again."
    )


def _load_classic(path: Path, head: bytes) -> Iterator[tuple[Key, NDArray[Any]]]:
    from scipy.io import loadmat, whosmat  # slow to import

    if head[126:128] in (b"IM", b"MI"):
        try:
            check_elements(path, "<" if head[126:128] == b"IM" else ">")
        except EOFError as error:
            raise _cut_short(path) from error
    with path.open("rb") as stream:
        try:
            listed = whosmat(stream)
        except TypeError:  # an object, such as a table, has no shape
            listed = []
        claimed = sum(math.prod(map(int, shape)) for _, shape, kind in listed if kind != "sparse")
        check_total(path.name, claimed)
        if claimed > path.stat().st_size * (_MOST_DEFLATE_RATIO if head.startswith(b"MATLAB") else 1):
            raise _cut_short(path)
        stream.seek(0)
        try:
            content = loadmat(stream)
        except (ValueError, OSError) as error:
            if stream.read(1):
                raise
            raise _cut_short(path) from error
    for name, value in content.items():
        if not name.startswith("__"):
            yield from _flatten((name,), value)


def _flatten(key: Key, value: Any) -> Iterator[tuple[Key, NDArray[Any]]]:
    is_object = type(value).__name__ in ("MatlabOpaque", "MatlabFunction")
    if not isinstance(value, np.ndarray) or is_object or not value.size or len(key) > _MAX_DEPTH:
        return
    if value.dtype.names:
        for number, element in enumerate(value.ravel(order="F"), start=1):
            parent = key if value.size == 1 else (*key, str(number))
            for field in value.dtype.names:
                yield from _flatten((*parent, field), element[field])
    elif value.dtype == object:
        cells = list(value.ravel(order="F"))
        if all(isinstance(cell, np.ndarray) and cell.dtype.kind == "U" for cell in cells):
            yield key, np.array([" ".join(texts(cell)) for cell in cells])
        else:
            for number, cell in enumerate(cells, start=1):
                yield from _flatten((*key, str(number)), cell)
    elif value.dtype.kind in "Ubiuf":
        yield key, value


def _load_hdf5(path: Path) -> Iterator[tuple[Key, NDArray[Any]]]:
    import h5py

    total = visits = 0

    def walk(key: Key, node: Any) -> Iterator[tuple[Key, NDArray[Any]]]:
        nonlocal total, visits
        visits += 1
        if visits > 5 * _MAX_VARIABLES:
            raise InputError(f"{path.name} holds over {_MAX_VARIABLES:,} variables; save only the signals.")
        if len(key) > _MAX_DEPTH or {"MATLAB_empty", "MATLAB_object_decode", "MATLAB_sparse"} & {*node.attrs}:
            return
        if isinstance(node, h5py.Group):
            # Only hard links are followed: the other kinds can lead to another file.
            for name in node:
                if not name.startswith("#") and isinstance(node.get(name, getlink=True), h5py.HardLink):
                    yield from walk((*key, name), node[name])
            return
        if node.external or node.is_virtual:
            raise InputError(f"{path.name} keeps its data in other files; save it again as one MAT file.")
        total += node.size
        check_total(path.name, total)
        if node.nbytes > path.stat().st_size * _MOST_DEFLATE_RATIO:
            raise _cut_short(path)
        kind = node.attrs.get("MATLAB_class", b"")
        if h5py.check_ref_dtype(node.dtype):
            yield from cells(key, node, is_struct_array=not kind)
        elif kind in (b"char", "char"):
            yield key, np.array(["".join(map(chr, row)) for row in np.atleast_2d(node[()]).T])
        elif node.dtype.kind in "biuf":
            yield key, np.atleast_2d(node[()]).T

    def cells(key: Key, node: Any, *, is_struct_array: bool) -> Iterator[tuple[Key, NDArray[Any]]]:
        members = [node.file[reference] for reference in node[()].ravel()[: 20 * MAX_CHANNELS]]
        if not is_struct_array and all(
            each.attrs.get("MATLAB_class") in (b"char", "char") for each in members
        ):
            words = [[text for _, value in walk(key, each) for text in texts(value)] for each in members]
            yield key, np.array([" ".join(each) for each in words])
            return
        for number, member in enumerate(members, start=1):
            place = (*key[:-1], str(number), key[-1]) if is_struct_array else (*key, str(number))
            yield from walk(place, member)

    try:
        file = h5py.File(path, "r", locking=False)
    except OSError as error:
        raise _cut_short(path) from error
    with file:
        yield from walk((), file)
