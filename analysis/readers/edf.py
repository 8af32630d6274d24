"""EDF, EDF+ and BDF, decoded by edfio a few megabytes at a time."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import edfio
import numpy as np
from numpy.typing import NDArray

from analysis.errors import InputError, counted
from analysis.readers.binary import Marker, decode, epoch_s, spans_from
from analysis.readers.contract import Part, Request
from analysis.readers.limits import check_size, check_total, sample_type
from analysis.readers.roles import guess_channel
from analysis.signals import Channel
from analysis.warning import note, serious

_CHUNK_BYTES = 8_000_000
_ANNOTATION_LABELS = (b"EDF Annotations", b"BDF Annotations")
# edfio gives neither the onsets of records nor annotations that are not UTF-8.
_ANNOTATION = re.compile(rb"([-+]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\x00]*)")
_ANONYMOUS_START = b"01.01.8500.00.00"


@dataclass(frozen=True)
class _Layout:
    """What must be known before edfio is given any data."""

    header: bytes
    record_s: float
    claimed_records: int  # -1 while a recorder is still writing
    per_record: list[int]
    is_annotation: list[bool]

    @property
    def sample_bytes(self) -> int:
        return 3 if self.header[0] == 0xFF else 2

    @property
    def record_bytes(self) -> int:
        return sum(self.per_record) * self.sample_bytes

    @property
    def signal_counts(self) -> list[int]:
        return [count for count, skip in zip(self.per_record, self.is_annotation, strict=True) if not skip]


def recognises(head: bytes, suffix: str = "") -> bool:
    return head.startswith(b"\xffBIOSEMI") or (
        head.startswith(b"0       ")
        and re.fullmatch(rb"(..\D..\D..){2} *\d+ *", head[168:192]) is not None
        and b"\n" not in head[:256]
    )


def read(path: Path, request: Request) -> Part:
    layout = _layout(path)
    records, warnings = _count_records(path, layout)
    onsets_s, markers = _annotations(path, layout, records)
    first_s = onsets_s[0] if onsets_s else 0.0
    markers = [(onset_s - first_s, duration_s, text) for onset_s, duration_s, text in markers]
    start = layout.header[168:184]
    origin_s = (
        None if start == _ANONYMOUS_START else epoch_s(re.sub(r"\D", ".", decode(start)), "%d.%m.%y%H.%M.%S")
    )
    origin_s = None if origin_s is None else origin_s + first_s
    if not layout.signal_counts:
        return Part((), tuple(warnings), spans_from(markers, math.inf), origin_s, origin_s is not None)

    starts_s = np.arange(records) * layout.record_s
    if layout.header[192:197] in (b"EDF+D", b"BDF+D"):
        if len(onsets_s) != records or (np.diff(onsets_s) < 0.5 * layout.record_s).any():
            raise InputError(f"The data records of {path.name} lack times or overlap; export it again.")
        starts_s = np.array(onsets_s) - first_s
        gaps_s = np.diff(starts_s) - layout.record_s
        gaps_s = gaps_s[gaps_s > 0.5 * layout.record_s / max(layout.signal_counts)]
        if len(gaps_s):
            warnings.append(
                note("gaps", f"{path.name} has {counted(len(gaps_s), 'gap')}, {gaps_s.sum():.6g} s in all.")
            )
    channels = _channels(path, layout, starts_s / layout.record_s, warnings)
    return Part(
        channels, tuple(warnings), spans_from(markers, channels[0].end_s), origin_s, origin_s is not None
    )


def _layout(path: Path) -> _Layout:
    with path.open("rb") as stream:
        header = stream.read(256)
        if not recognises(header) and not header.startswith(b"0   "):
            raise InputError(f"{path.name} is not an EDF or BDF file; export the recording again.")
        count = int(header[252:256]) if len(header) == 256 else 0
        check_size(path.name, count - 1, 0, None)
        header += stream.read(256 * max(count, 0))
    if len(header) < 256 * (count + 1):
        raise InputError(f"{path.name} is cut short at byte {len(header):,}, in its header; copy it again.")
    fields = header[256:].replace(b"\0", b" ")
    # Some recorders write the ranges and the duration with decimal commas.
    fields = (
        fields[: 104 * count] + fields[104 * count : 120 * count].replace(b",", b".") + fields[120 * count :]
    )
    header = header[:244] + header[244:256].replace(b",", b".") + fields
    layout = _Layout(
        header,
        float(header[244:252]),
        int(header[236:244]),
        [int(fields[216 * count + 8 * index :][:8]) for index in range(count)],
        [fields[16 * index :][:16].strip() in _ANNOTATION_LABELS for index in range(count)],
    )
    if count < 1 or min(layout.per_record) < 1 or int(header[184:192]) != len(header):
        raise InputError(f"The header of {path.name} contradicts itself; export the recording again.")
    if layout.signal_counts and not 0 < layout.record_s < math.inf:
        raise InputError(
            f"The data records of {path.name} have no duration, so it has no rate; export it again."
        )
    return layout


def _count_records(path: Path, layout: _Layout) -> tuple[int, list[str]]:
    size, claimed = path.stat().st_size, layout.claimed_records
    held = (size - len(layout.header)) // layout.record_bytes
    _check(path, layout, max(held, claimed))
    if not held:
        raise InputError(f"{path.name} is cut short at byte {size:,}, before its first data; copy it again.")
    held_s, claimed_s = held * layout.record_s, claimed * layout.record_s
    if held < claimed:
        return held, [
            serious(
                "cut_short",
                f"{path.name} is cut short: it ends at {held_s:g} s of the {claimed_s:g} s in its header.",
            )
        ]
    if held > claimed > 0:
        return held, [
            serious(
                "longer_than_declared",
                f"{path.name} holds {held_s:g} s, all read, though its header says {claimed_s:g} s.",
            )
        ]
    if size > len(layout.header) + held * layout.record_bytes and claimed < 1:
        return held, [
            serious(
                "cut_short", f"{path.name} is cut short: its last whole data record ends at {held_s:g} s."
            )
        ]
    return held, []


def _check(path: Path, layout: _Layout, records: int) -> None:
    check_total(path.name, records * sum(layout.signal_counts))
    for count in set(layout.signal_counts):
        check_size(path.name, layout.signal_counts.count(count), records * count, count / layout.record_s)


def _chunks(path: Path, layout: _Layout, records: int) -> Iterator[tuple[int, int, bytes]]:
    """The first record's number, the number of records, and their bytes."""
    step = max(1, _CHUNK_BYTES // layout.record_bytes)
    with path.open("rb") as stream:
        stream.seek(len(layout.header))
        for first in range(0, records, step):
            count = min(step, records - first)
            yield first, count, stream.read(count * layout.record_bytes)


def _annotations(path: Path, layout: _Layout, records: int) -> tuple[list[float], list[Marker]]:
    """The onset of each data record, and the markers."""
    edges = np.cumsum([0, *layout.per_record]) * layout.sample_bytes
    places = [(int(edges[index]), int(edges[index + 1])) for index in np.flatnonzero(layout.is_annotation)]
    onsets_s: list[float] = []
    markers: list[Marker] = []
    for _, _, data in _chunks(path, layout, records if places else 0):
        for base in range(0, len(data), layout.record_bytes):
            found = [
                each
                for start, stop in places
                for each in _ANNOTATION.findall(data, base + start, base + stop)
            ]
            onsets_s += [float(onset) for onset, _, _ in found[:1]]
            for onset, duration, texts in found:
                markers += [
                    (float(onset), float(duration or 0), decode(text))
                    for text in texts.split(b"\x14")
                    if text
                ]
    return onsets_s, markers


def _channels(
    path: Path, layout: _Layout, places: NDArray[np.float64], warnings: list[str]
) -> tuple[Channel, ...]:
    """`places` is where each record starts, counted in records."""
    _check(path, layout, math.ceil(places[-1]) + 1)
    counts = layout.signal_counts
    dtype = sample_type(int(places[-1] + 1) * sum(counts))
    samples = [np.full(round(places[-1] * count) + count, np.nan, dtype) for count in counts]
    parse = edfio.read_bdf if layout.sample_bytes == 3 else edfio.read_edf
    for first, records, data in _chunks(path, layout, len(places)):
        header = layout.header[:236] + b"%-8d" % records + layout.header[244:]
        signals = [
            signal
            for signal in parse(header + data, header_encoding="latin-1").signals
            if signal.label.encode("latin-1") not in _ANNOTATION_LABELS
        ]
        for signal, target, count in zip(signals, samples, counts, strict=True):
            starts = np.round(places[first : first + records] * count).astype(np.int64)
            if (np.diff(starts) == count).all():
                target[starts[0] : starts[-1] + count] = signal.data
            else:
                target[(starts[:, None] + np.arange(count)).ravel()] = signal.data
    channels = []
    for number, (signal, values, count) in enumerate(zip(signals, samples, counts, strict=True), start=1):
        name, unit = (
            decode(text.encode("latin-1")).strip() for text in (signal.label, signal.physical_dimension)
        )
        name = name or f"signal {number}"
        if signal.digital_min == signal.digital_max or signal.physical_min == signal.physical_max:
            warnings.append(
                note(
                    "uncalibrated", f"{name} has no calibration in {path.name}, so its values are raw counts."
                )
            )
            unit = ""
        channels.append(guess_channel(name, values, round(count / layout.record_s, 9), unit=unit))
    return tuple(channels)
