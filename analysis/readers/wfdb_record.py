"""WFDB records: a .hea header and the signal files beside it."""

import re
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from warnings import catch_warnings

import numpy as np

from analysis.errors import InputError
from analysis.readers.roles import guess_channel
from analysis.signals import Signals

SUFFIXES = (".hea", ".dat")

_MAX_HEADER_BYTES = 10_000_000
_PLAIN_NAME = re.compile(r"[-\w]+(\.\w*)?", re.ASCII)
# Compressed formats are absent: their size says nothing about their length.
_BYTES_PER_SAMPLE = {"8": 1, "80": 1, "16": 2, "61": 2, "160": 2, "24": 3, "32": 4, "212": 1.5}
_BYTES_PER_SAMPLE |= {"310": 4 / 3, "311": 4 / 3}


@cache
def import_wfdb() -> ModuleType:
    """The wfdb package, imported on first use because it is slow to load and warns about pandas."""
    with catch_warnings(action="ignore", category=DeprecationWarning):
        return import_module("wfdb")


def read(files: list[Path], *, fs_hz: float | None) -> Signals:
    header, named = _main_header(files)
    # wfdb opens files through fsspec, which takes these for a chain of URLs or a pattern.
    if re.search(r"::|[*?]", str(header.absolute())):
        raise InputError(f"The path of {header.name} holds '::', '*' or '?'; rename the file or its folder.")
    record_line = _lines(header)[0]
    states_rate = len(record_line) > 2
    if states_rate and not re.match(r"0*\.?0*[1-9]", record_line[2]):
        raise InputError(
            f"{header.name} gives {record_line[2]!r} as its sampling rate; correct its first line."
        )
    if not states_rate and fs_hz is None:
        raise InputError(f"{header.name} states no sampling rate; give the rate in hertz (--fs).")
    wfdb = import_wfdb()
    try:
        record = wfdb.rdrecord(str(header.absolute().with_suffix("")), smooth_frames=False)
    except Exception as error:  # wfdb raises every kind, bare Exception included
        raise InputError(
            f"{header.name} and its signal files are damaged, cut short or do not belong together; "
            "copy or export the record again."
        ) from error
    if not record.n_sig or not record.sig_len:
        raise InputError(f"{header.name} describes no samples; export the record again with its signals.")

    frame_hz = float(record.fs if states_rate or fs_hz is None else fs_hz)
    channels = tuple(
        guess_channel(
            (record.sig_name[index] or "").strip() or f"signal {index + 1}",
            np.ascontiguousarray(samples),
            frame_hz * record.samps_per_frame[index],
            unit=record.units[index] or "",
        )
        for index, samples in enumerate(record.e_p_signal)
    )
    unread = [file.name for file in files if file.name not in named and file.name != header.name]
    warnings = (f"{header.name} does not name {', '.join(unread)}, which was not read.",) if unread else ()
    return Signals(channels, warnings)


def _main_header(files: list[Path]) -> tuple[Path, set[str]]:
    """The one header that is no segment of another, and the names of the files it needs."""
    headers = [file for file in files if file.suffix.lower() == ".hea"]
    if not headers:
        data = next(file for file in files if file.suffix.lower() == ".dat")
        headers = [data.with_suffix(".hea")]
        if not headers[0].is_file():
            raise InputError(f"{data.name} cannot be read without its header; add {headers[0].name}.")
    for header in headers:
        if header.suffix != ".hea":
            raise InputError(
                f"A WFDB header ends in lower-case .hea; rename {header.name} to {header.stem}.hea."
            )
    needs = {header: _checked_names(header, is_segment=False) for header in headers}
    main = [header for header in headers if not any(header.name in names for names in needs.values())]
    if len(main) != 1:
        names = " and ".join(header.name for header in (main or headers)[:2])
        raise InputError(f"{names} are separate WFDB records; give one record at a time.")
    return main[0], needs[main[0]]


def _lines(header: Path) -> list[list[str]]:
    """The fields of each line that is no comment, decoded as wfdb decodes them."""
    with header.open("rb") as stream:
        content = stream.read(_MAX_HEADER_BYTES + 1)
    if not content.strip():
        raise InputError(f"{header.name} is empty; copy or export the record again.")
    rows = (line.split() for line in content.decode("ascii", errors="ignore").splitlines())
    lines = [row for row in rows if row and not row[0].startswith("#")]
    if len(content) > _MAX_HEADER_BYTES or not lines or len(lines[0]) < 2 or not lines[0][1].isdigit():
        raise InputError(f"{header.name} is not a WFDB header; copy or export the record again.")
    return lines


def _checked_names(header: Path, *, is_segment: bool) -> set[str]:
    """Every file that a header names, each checked to be beside it, before wfdb opens any."""
    record_line, *lines = _lines(header)
    has_segments = "/" in record_line[0]
    if has_segments and is_segment:
        raise InputError(f"{header.name} is a segment with segments of its own; export the record again.")
    names: set[str] = set()
    for name in dict.fromkeys(line[0] for line in lines if line[0] != "~"):
        if not _PLAIN_NAME.fullmatch(name) or (has_segments and "." in name):
            raise InputError(
                f"{header.name} names {name[:80]!r}, which is not a plain file name; "
                "keep the signal files beside the header and name them with letters, digits, - and _."
            )
        file = header.with_name(f"{name}.hea" if has_segments else name)
        if not file.is_file():
            raise InputError(f"{header.name} needs {file.name}, which is missing; add it beside the header.")
        names.add(file.name)
        if has_segments:
            names |= _checked_names(file, is_segment=True)
        else:
            _check_size(file, record_line, [line for line in lines if line[0] == name])
    return names


def _check_size(file: Path, record_line: list[str], signal_lines: list[list[str]]) -> None:
    size = file.stat().st_size
    if size == 0:
        raise InputError(f"{file.name} is empty; copy or export the record again.")
    if len(record_line) < 4 or not record_line[3].isdigit():
        return
    formats = [re.match(r"(\d+)(?:x(\d+))?", line[1]) for line in signal_lines if len(line) > 1]
    frame_bytes = sum(_BYTES_PER_SAMPLE.get(match[1], 0) * int(match[2] or 1) for match in formats if match)
    needed = int(int(record_line[3]) * frame_bytes)
    if size < needed:
        raise InputError(
            f"{file.name} is cut short, with {size:,} of the {needed:,} bytes that its header describes; "
            "copy or export the record again."
        )
