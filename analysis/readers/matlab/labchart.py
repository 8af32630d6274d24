"""LabChart's MATLAB export: one long vector, and tables that cut it into channels and blocks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.readers.binary import Marker, spans_from
from analysis.readers.contract import Part
from analysis.readers.limits import MAX_DURATION_S, check_size, check_total, sample_type
from analysis.readers.matlab.variables import Variables, texts
from analysis.readers.roles import guess_channel
from analysis.warning import note, serious

EPOCH_DATENUM = 719_529
_SI_PREFIXES = {"": 1.0, "m": 1e-3, "u": 1e-6, "µ": 1e-6}


def is_export(variables: Variables) -> bool:
    return all((name,) in variables for name in ("data", "datastart", "dataend", "samplerate"))


def read(file_name: str, variables: Variables) -> Part:
    named = {key[0]: value for key, value in variables.items() if len(key) == 1}
    data = named["data"].ravel()
    first, last = named["datastart"].astype(np.int64), named["dataend"].astype(np.int64)
    rates_hz = np.broadcast_to(named["samplerate"], first.shape).astype(float)
    filled = (first > 0) & (last >= first) & (rates_hz > 0)
    if not filled.any() or last[filled].max() > len(data):
        raise InputError(f"{file_name} lacks the samples that its tables describe; export it again.")
    lengths_s = np.where(filled, (last - first + 1) / np.where(filled, rates_hz, 1), 0).max(axis=0)
    starts_s, warnings = _block_starts(file_name, named.get("blocktimes"), lengths_s)
    end_s = float(starts_s[-1] + lengths_s[-1])
    total = int(end_s * np.where(filled, rates_hz, 0).max(axis=1).sum())
    check_size(file_name, len(first), 0, None)
    check_total(file_name, total)

    titles, channels = texts(named.get("titles")), []
    for row in np.flatnonzero(filled.any(axis=1)).tolist():
        blocks = np.flatnonzero(filled[row]).tolist()
        name = titles[row] if row < len(titles) and titles[row] else f"signal {row + 1}"
        fs_hz, unit = float(rates_hz[row, blocks[0]]), _unit(named, row, blocks[0])
        check_size(file_name, 1, int(end_s * fs_hz), fs_hz)
        length = round(starts_s[blocks[-1]] * fs_hz) + last[row, blocks[-1]] - first[row, blocks[-1]] + 1
        samples = np.full(length, np.nan, sample_type(total))
        for block in blocks:
            scale = _ratio(_unit(named, row, block), unit)
            if rates_hz[row, block] != fs_hz or scale is None:
                raise InputError(
                    f"{name} changes its rate or unit between the blocks of {file_name}; "
                    "export one block at a time."
                )
            values = data[first[row, block] - 1 : last[row, block]].astype(samples.dtype)
            if "scaleunits" in named and "scaleoffset" in named:  # a 16-bit export
                values = (values + named["scaleoffset"][row, block]) * named["scaleunits"][row, block]
            samples[round(starts_s[block] * fs_hz) :][: len(values)] = values * scale
        channels.append(guess_channel(name, samples, fs_hz, unit=unit))
    day = float(named["blocktimes"].flat[0]) if "blocktimes" in named else 0.0
    origin_s = (day - EPOCH_DATENUM) * 86400 if day > EPOCH_DATENUM else None
    spans = spans_from(_comments(named, starts_s), end_s)
    return Part(tuple(channels), warnings, spans, origin_s, origin_s is not None)


def _block_starts(
    file_name: str, days: NDArray[Any] | None, lengths_s: NDArray[Any]
) -> tuple[NDArray[Any], tuple[str, ...]]:
    if len(lengths_s) == 1:
        return np.zeros(1), ()
    if days is not None and days.size == len(lengths_s):
        starts_s = np.round((days.ravel() - days.flat[0]) * 86400, 4)
        if (np.diff(starts_s) >= lengths_s[:-1] - 1e-3).all() and starts_s[-1] < MAX_DURATION_S:
            return starts_s, (
                note("gaps", f"{file_name} has {len(lengths_s)} blocks; the pauses between them are gaps."),
            )
    starts_s = np.concatenate([[0], np.cumsum(lengths_s[:-1] + 1)])
    return starts_s, (
        serious(
            "pauses_unknown", f"The blocks of {file_name} have no usable times and were placed 1 s apart."
        ),
    )


def _unit(named: dict[str, NDArray[Any]], row: int, block: int) -> str:
    units = texts(named.get("unittext"))
    number = int(named["unittextmap"][row, block]) if "unittextmap" in named else 0
    return units[number - 1] if 0 < number <= len(units) else ""


def _ratio(unit: str, wanted: str) -> float | None:
    if unit == wanted:
        return 1.0
    if unit[-1:] == wanted[-1:] == "V" and {unit[:-1], wanted[:-1]} <= _SI_PREFIXES.keys():
        return _SI_PREFIXES[unit[:-1]] / _SI_PREFIXES[wanted[:-1]]
    return None


def _comments(named: dict[str, NDArray[Any]], starts_s: NDArray[Any]) -> list[Marker]:
    """A row of `com` is the channel, block, tick, type, and row of `comtext`."""
    labels = texts(named.get("comtext"))
    if "com" not in named or "tickrate" not in named or named["com"].shape[1] < 5:
        return []
    ticks_hz = np.broadcast_to(named["tickrate"].ravel(), starts_s.shape)
    return [
        (float(starts_s[block - 1] + tick / ticks_hz[block - 1]), 0.0, labels[label - 1])
        for _, block, tick, _, label in named["com"][:, :5].astype(np.int64)
        if 0 < block <= len(starts_s) and 0 < label <= len(labels)
    ]
