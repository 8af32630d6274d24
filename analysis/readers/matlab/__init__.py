"""MATLAB files: find the signals, their names and their rates among the variables."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.readers import clock
from analysis.readers.combine import combine, gather
from analysis.readers.contract import Part, Request
from analysis.readers.limits import MAX_CHANNELS, check_size, sample_type
from analysis.readers.matlab import labchart, labchart_blocks
from analysis.readers.matlab.variables import Key, Variables, load, texts
from analysis.readers.roles import guess_channel, time_unit_s
from analysis.warning import note

_RATE = r"(?:fs|sr|srate|sfreq|fsamp(?:le|ling)?|(?:sampling|sample|samples|samp)(?:rate|freq|frequency)|hz)"
_BARE_RATE = re.compile(rf"(?:{_RATE}|rate|freq|frequency)(?:in)?(?:hz)?")
_OWN_RATE = re.compile(rf"{_RATE}(?:hz)?(.+?)(?:hz)?|(.+?){_RATE}(?:hz)?")
_INTERVAL_UNITS_S = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "msec": 1e-3, "us": 1e-6}
_LABELS = re.compile(
    r"(?:channel|chan|ch|signal|sig|column|col|var|variable)?(?:label|name|title|header)s?|channels|columns"
)
_UNITS = re.compile(r"(?:channel|chan|ch|signal|sig)?units?")
_GENERIC = re.compile(r"data|signals?|sig|values?|val|samples|raw|trial|\d+")
_MIN_SAMPLES = 16


@dataclass(frozen=True, eq=False)
class _Column:
    key: Key
    name: str  # empty if the file gives none
    unit: str
    values: NDArray[Any]
    rate: tuple[Key, float] | None  # the variable that gives it, and hertz

    @property
    def is_time(self) -> bool:
        return time_unit_s(self.name) is not None


def recognises(head: bytes, suffix: str) -> bool:
    is_version_5 = head.startswith(b"MATLAB") and head[126:128] in (b"IM", b"MI")
    # Type, rows, columns, whether complex, the name's length, and then the name.
    is_version_4 = re.match(rb"(?s)[\0\n\x14\x1e(23]\0{3}.{8}\0{4}[\x02-\x40]\0{3}[A-Za-z]\w*\0", head)
    return suffix != ".fig" and (is_version_5 or is_version_4 is not None)


def read(path: Path, request: Request) -> Part:
    variables = load(path)
    if labchart_blocks.is_export(variables):
        variables = labchart_blocks.restated(path.name, variables)
    if labchart.is_export(variables):
        return labchart.read(path.name, variables)
    columns = list(_columns(path.name, variables))
    tables, left_out = _tables(columns)
    if not tables:
        raise InputError(
            f"{path.name} holds no numeric vector or matrix of samples (MATLAB tables and objects cannot be "
            "read); save the signals as plain arrays, or use writetable."
        )
    check_size(path.name, sum(map(len, tables)), 0, None)
    parts = gather([(path.name, partial(_read_table, path.name, table, request)) for table in tables])
    warnings = []
    if left_out:
        warnings.append(
            note(
                "column_left_out",
                f"Left out of {path.name}, being of another length with no rate or time of their own: "
                f"{', '.join(left_out[:10])}.",
            )
        )
    return combine(parts, warnings)


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name).lower()


def _columns(file_name: str, variables: Variables) -> Iterator[_Column]:
    arrays = {
        key: value.squeeze()
        for key, value in variables.items()
        if value.dtype.kind != "U" and value.squeeze().ndim in (1, 2) and max(value.shape) >= _MIN_SAMPLES
    }
    largest = max((value.size for value in arrays.values()), default=0)
    small = {key: value for key, value in variables.items() if value.size <= MAX_CHANNELS}
    check_size(file_name, sum(value.size == largest for value in arrays.values()), 0, None)
    for key, value in arrays.items():
        rows = np.atleast_2d(value.T if value.ndim == 2 and len(value) >= value.shape[1] else value)
        if len(rows) > MAX_CHANNELS and value.size < largest:
            continue
        check_size(file_name, len(rows), rows.shape[1], None)
        is_alone = (
            sum(other[:-1] == key[:-1] and each.size == value.size for other, each in arrays.items()) == 1
        )
        takes_labels = is_alone and (len(rows) > 1 or _GENERIC.fullmatch(key[-1].lower()) is not None)
        labels = _texts_near(small, key, _LABELS, len(rows)) if takes_labels else None
        units = _texts_near(small, key, _UNITS, len(rows)) if is_alone else None
        names = labels or _names(key, len(rows), list(arrays))
        for index, values in enumerate(rows):
            rate = _rate(small, key, index, len(rows))
            yield _Column(key, names[index], units[index] if units else "", values, rate)


def _texts_near(variables: Variables, key: Key, pattern: re.Pattern[str], count: int) -> list[str] | None:
    for depth in range(len(key) - 1, -1, -1):
        for other, value in variables.items():
            if (
                other[:-1] == key[:depth]
                and pattern.fullmatch(_plain(other[-1]))
                and len(texts(value)) == count
            ):
                return texts(value)
    return None


def _names(key: Key, count: int, keys: list[Key]) -> list[str]:
    """The variable's name, with as much of its path as tells it from the others."""
    shared = 0
    while all(len(other) > shared + 1 and other[shared] == key[shared] for other in keys):
        shared += 1
    words = [word for word in key[shared:] if not _GENERIC.fullmatch(word.lower())]
    if shared and _role(key[shared - 1]) != "other" and _role("_".join(words)) in ("other", _role("x")):
        words.insert(0, key[shared - 1])
    name = "_".join(words)
    if count == 1:
        return [key[-1] if time_unit_s(key[-1]) is not None else name]
    # A matrix's name says what its columns are only if it names one kind of signal, unlike ecg_icg.
    roles = {_role(word) for word in re.split(r"[\W_]+", name)} - {"other"}
    is_one_kind = len(roles) == 1 and _role(key[-1]) != "other" and len(keys) > 1
    return [f"{name} {number}" if is_one_kind else "" for number in range(1, count + 1)]


def _role(name: str) -> str:
    return guess_channel(name, np.empty(0), 1.0).role


def _rate(variables: Variables, key: Key, index: int, count: int) -> tuple[Key, float] | None:
    """The nearest rate: one named after the signal, one beside it, or one in a struct of settings."""
    found: dict[tuple[bool, int, bool], list[tuple[Key, float]]] = {}
    path = [_plain(word) for word in key]
    for other, value in variables.items():
        if value.dtype.kind == "U" or value.size not in (1, count):
            continue
        name, number = _plain(other[-1]), float(value.flat[index if value.size > 1 else 0])
        own = None if _BARE_RATE.fullmatch(name) else _OWN_RATE.fullmatch(name)
        is_own = own is not None and any((own[1] or own[2]) in word for word in path)
        if name == "isi" and number > 0:  # BIOPAC's interval between samples
            unit = "".join(texts(variables.get((*other[:-1], "isi_units")))).lower()
            number = round(1 / (number * _INTERVAL_UNITS_S.get(unit, np.nan)), 9)
        elif not (is_own or _BARE_RATE.fullmatch(name)):
            continue
        is_above = other[:-1] == key[: len(other) - 1]
        is_another_signals = not is_above and any(
            _role(word) != "other" or word.isdigit() for word in other[:-1]
        )
        if number > 0 and (is_own or not is_another_signals):
            closeness = (is_own, len(other) if is_above else 0, name not in ("rate", "freq", "frequency"))
            found.setdefault(closeness, []).append((other, number))
    nearest = found[max(found)] if found else []
    return nearest[0] if len({fs_hz for _, fs_hz in nearest}) == 1 else None


def _tables(columns: list[_Column]) -> tuple[list[list[_Column]], list[str]]:
    """The columns that share a clock, and the names of arrays that cannot be placed in time."""
    times = [column for column in columns if column.is_time]
    groups: dict[tuple[int, tuple[Key, float] | None, _Column | None], list[_Column]] = {}
    for column in columns:
        if not column.is_time:
            fitting = [time for time in times if len(time.values) == len(column.values)]
            time = max(fitting, key=partial(_kinship, column), default=None)
            groups.setdefault((len(column.values), column.rate, time), []).append(column)
    tables, left_out = [], []
    for (length, rate, time), group in groups.items():
        rivals = [each[0] for each in groups if rate is None or each[1] == rate]
        if time or length >= 0.99 * max(rivals):
            tables.append([time, *group] if time else group)
        else:
            left_out += [".".join(column.key) for column in group]
    return tables, list(dict.fromkeys(left_out))


def _kinship(column: _Column, time: _Column) -> tuple[bool, bool, int]:
    words, time_words = (set(re.split(r"[\W_]+", each.key[-1].lower())) for each in (column, time))
    return time.key == column.key, time.key[:-1] == column.key[:-1], len(words & time_words)


def _read_table(file_name: str, table: list[_Column], request: Request) -> Part:
    dtype = sample_type(len(table) * len(table[0].values))
    # Time needs double precision, and an unnamed column may be time.
    values = [
        each.values.astype("float64" if each.is_time or not each.name else dtype, copy=False)
        for each in table
    ]
    rate = table[-1].rate
    if rate:
        check_size(file_name, len(table), len(values[0]), rate[1])
    return clock.from_columns(
        file_name,
        [each.name for each in table],
        values,
        request,
        units=[each.unit for each in table],
        declared_fs_hz=rate[1] if rate else None,
    )
