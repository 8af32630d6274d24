"""BrainVision: a header (.vhdr) that names a file of samples and one of markers."""

import re
from pathlib import Path, PureWindowsPath

import numpy as np

from analysis.errors import InputError
from analysis.readers.binary import Marker, decode, spans_from
from analysis.readers.contract import Part, Request
from analysis.readers.limits import check_size, sample_type
from analysis.readers.roles import guess_channel
from analysis.warning import serious

Settings = dict[str, dict[str, str]]  # by section and key, in lower case

_TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
_SEAM_S = 0.1
_LARGEST_TEXT_BYTES = 20_000_000


def recognises(head: bytes, suffix: str) -> bool:
    return bool(re.match(rb"(\xef\xbb\xbf)?Brain ?Vision.{0,30} Header File", head))


def _settings(path: Path) -> Settings:
    with path.open("rb") as file:
        lines = decode(file.read(_LARGEST_TEXT_BYTES)).splitlines()
    settings: Settings = {}
    section: dict[str, str] = {}
    for line in lines:
        if heading := re.fullmatch(r"\[(.*)\]\s*", line):
            section = settings.setdefault(heading[1].lower(), {})
        elif pair := re.fullmatch(r"(\w+)\s*=(.*)", line):
            section[pair[1].lower()] = pair[2].strip()
    return settings


def _fields(entry: str, count: int) -> list[str]:
    return [*(field.replace("\\1", ",").strip() for field in entry.split(",")), *[""] * count][:count]


def _beside(header: Path, written: str) -> Path | None:
    """Only ever in the header's folder. People rename the three files and leave the header as it was."""
    named = PureWindowsPath(written)
    present = {file.name.casefold(): file for file in header.parent.iterdir() if file.is_file()}
    return present.get(named.name.casefold()) or present.get(f"{header.stem}{named.suffix}".casefold())


def named_files(header: Path) -> set[Path]:
    common = _settings(header).get("common infos", {})
    return {file for key in ("datafile", "markerfile") if (file := _beside(header, common.get(key) or "?.?"))}


def _markers(path: Path, fs_hz: float) -> tuple[list[Marker], list[float]]:
    """The markers, and the times at which the recording was resumed."""
    markers, resumed_s = [], []
    for entry in _settings(path).get("marker infos", {}).values():
        kind, label, position, size = _fields(entry, 4)
        at_s = (int(position) - 1) / fs_hz
        if kind != "New Segment":
            markers.append((at_s, int(size) / fs_hz if int(size or 0) > 1 else 0.0, label or kind))
        elif at_s > 0:
            resumed_s.append(at_s)
    return markers, resumed_s


def _samples(header: Path, settings: Settings, count: int, fs_hz: float) -> np.ndarray:
    """A row for each channel."""
    common, binary = settings["common infos"], settings.get("binary infos", {})
    if common.get("dataformat", "").upper() != "BINARY":
        raise InputError(f"{header.name} describes samples as text; export them in binary form, or as EDF.")
    if (file := _beside(header, common["datafile"])) is None:
        missing = PureWindowsPath(common["datafile"]).name
        raise InputError(f"{header.name} needs {missing}, which is missing; add it beside the header.")
    order = ">" if binary.get("usebigendianorder", "").upper() == "YES" else "<"
    kind = np.dtype(order + _TYPES[binary["binaryformat"].upper()])
    length = file.stat().st_size // (kind.itemsize * count)
    check_size(header.name, count, length, fs_hz)
    values = np.memmap(file, kind, "r", shape=length * count)
    if common.get("dataorientation", "").upper() != "VECTORIZED":
        return values.reshape(length, count).T
    if file.stat().st_size != values.nbytes or int(common.get("datapoints") or length) != length:
        raise InputError(f"{file.name} is cut short, which mixes up its channels; copy it again.")
    return values.reshape(count, length)


def read(path: Path, request: Request) -> Part:
    settings = _settings(path)
    common = settings["common infos"]
    count, fs_hz = int(common["numberofchannels"]), 1e6 / float(common["samplinginterval"])
    rows, channels = _samples(path, settings, count, fs_hz), []
    for number, row in enumerate(rows, start=1):
        name, _, resolution, unit = _fields(settings.get("channel infos", {}).get(f"ch{number}", ""), 4)
        samples = np.array(row, dtype=sample_type(rows.size)) * float(resolution or 1)
        channels.append(guess_channel(name or f"signal {number}", samples, fs_hz, unit=unit or "µV"))
    marker_file = _beside(path, common.get("markerfile") or "?.?")
    markers, resumed_s = _markers(marker_file, fs_hz) if marker_file else ([], [])
    for channel in channels if resumed_s else ():
        for at_s in resumed_s:  # So that no interval is measured across it.
            channel.samples[round(at_s * fs_hz) : round((at_s + _SEAM_S) * fs_hz)] = np.nan
    resumed = ", ".join(f"{at_s:.1f} s" for at_s in resumed_s[:20])
    warnings = (
        (
            serious(
                "pauses_unknown", f"{path.name} was paused at {resumed}; a short gap stands for each pause."
            ),
        )
        if resumed
        else ()
    )
    return Part(tuple(channels), warnings, spans_from(markers, channels[0].end_s))
