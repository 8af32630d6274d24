"""Read a recording's files into `Signals`. Each format has a module."""

import math
from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path

from analysis.errors import InputError
from analysis.mapping import Mapping
from analysis.readers import csv_text, wfdb_record
from analysis.signals import Channel, Signals

__all__ = ["read"]


def read(
    paths: Iterable[str | PathLike[str]],
    *,
    fs_hz: float | None = None,
    mapping: Mapping | None = None,
    scratch: Path | None = None,
) -> Signals:
    """Read one recording: a WFDB header with its signal files, or CSV files that share a clock.

    `fs_hz` is the rate of files that do not state one. It never overrides a file.
    """
    files = list(dict.fromkeys(Path(path) for path in paths))
    if not files:
        raise InputError("No file was given; choose a CSV file, or a WFDB .hea file with its .dat file.")
    if fs_hz is not None and not (math.isfinite(fs_hz) and fs_hz > 0):
        raise InputError(f"The sampling rate must be a positive number of hertz, not {fs_hz:g}.")
    for file in files:
        if not file.is_file():
            raise InputError(f"{file.name} is not a file that exists; check its name and folder.")
    try:
        is_wfdb = any(file.suffix.lower() in wfdb_record.SUFFIXES for file in files)
        signals = (wfdb_record if is_wfdb else csv_text).read(files, fs_hz=fs_hz)
    except PermissionError as error:
        raise InputError(f"{files[0].name} may not be read; check its permissions.") from error

    warnings = signals.warnings
    if fs_hz and not any(math.isclose(c.fs_hz, fs_hz, rel_tol=1e-3) for c in signals.channels):
        stated_hz = signals.channels[0].fs_hz
        warnings += (f"The file's own rate, {stated_hz:g} Hz, was used instead of the given {fs_hz:g} Hz.",)
    return replace(signals, channels=_named_uniquely(signals.channels), warnings=warnings)


def _named_uniquely(channels: tuple[Channel, ...]) -> tuple[Channel, ...]:
    named: dict[str, Channel] = {}
    for channel in channels:
        name, copy = channel.name, 1
        while name in named:
            copy += 1
            name = f"{channel.name} ({copy})"
        named[name] = replace(channel, name=name)
    return tuple(named.values())
