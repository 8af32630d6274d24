"""BIOPAC AcqKnowledge files, through bioread."""

import logging
import math
import struct
import zlib
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from bioread.reader import Reader

from analysis.errors import InputError
from analysis.readers.binary import Marker, spans_from
from analysis.readers.contract import Part, Request
from analysis.readers.limits import MAX_CHANNELS, check_size, check_total, sample_type
from analysis.readers.roles import guess_channel
from analysis.signals import Floats
from analysis.warning import serious

_REVISIONS = range(30, 200)
_MAX_PATTERN_SLOTS = 10_000_000  # bioread lays out one whole cycle of the interleaved channels

# bioread prints its troubles, with text from the file; ours are raised instead.
logging.getLogger("bioread").setLevel(logging.CRITICAL + 1)


def recognises(head: bytes, suffix: str) -> bool:
    return suffix != ".dat" and _channel_count(head) is not None


def read(path: Path, request: Request) -> Part:
    size = path.stat().st_size
    with path.open("rb") as stream:
        count = _channel_count(stream.read(16))
        if count is None:
            raise InputError(f"{path.name} is not an AcqKnowledge file; save the recording again.")
        check_size(path.name, count, 0, None)
        stream.seek(0)
        reader = Reader.read_headers(stream)
        file = reader.datafile
        if file is None or (file.is_compressed and not file.channel_compression_headers):
            raise _cut_short(path)
        total = sum(channel.point_count for channel in file.channels)
        check_total(path.name, total)
        for channel in file.channels:
            check_size(path.name, 1, channel.point_count, channel.samples_per_second)
        if file.is_compressed:
            for channel, header in zip(file.channels, file.channel_compression_headers, strict=True):
                channel.raw_data = _inflate(stream, header, channel, path)
        else:
            if reader.data_start_offset + reader.data_length > size:
                share = max(0, size - reader.data_start_offset) / reader.data_length
                whole_s = max(each.point_count / each.samples_per_second for each in file.channels)
                raise _cut_short(path, f", {share * whole_s:.1f} s into its {whole_s:.1f} s")
            if math.lcm(*(each.frequency_divider for each in file.channels)) * count > _MAX_PATTERN_SLOTS:
                raise InputError(f"The channel rates of {path.name} cannot be right; save it again.")
            reader._read_data(None)  # the public call would parse the headers again, unchecked

    channels = tuple(
        guess_channel(
            each.name.strip() or f"signal {number}",
            _physical(each, sample_type(total)),
            each.samples_per_second,
            unit=each.units.strip(),
        )
        for number, each in enumerate(file.channels, start=1)
        if each.point_count
    )
    if not channels:
        raise InputError(f"{path.name} holds no samples, as a template does; give the recording itself.")
    warnings = []
    if file.event_markers is None:
        warnings.append(
            serious(
                "markers_damaged",
                f"The event markers of {path.name} are damaged or cut off, and were not read.",
            )
        )
    markers, joins = _markers(file)
    if joins:
        warnings.append(
            serious(
                "pauses_unknown",
                f"{path.name} was recorded in {len(joins) + 1} segments, joined without their pauses "
                f"(the first join is at {joins[0]:g} s); an interval across a join is not real.",
            )
        )
    return Part(channels, tuple(warnings), spans_from(markers, max(channel.end_s for channel in channels)))


def _channel_count(head: bytes) -> int | None:
    for order in "<>" if len(head) >= 12 else "":
        revision, header_bytes, count = struct.unpack_from(f"{order}iih", head, 2)
        if revision in _REVISIONS and 100 < header_bytes < 1_000_000 and 0 < count < 100 * MAX_CHANNELS:
            return int(count)
    return None


def _cut_short(path: Path, where: str = "") -> InputError:
    return InputError(
        f"{path.name} is damaged or cut short: it ends at byte {path.stat().st_size:,}{where}; "
        "copy or save it again."
    )


def _inflate(stream: BinaryIO, header: Any, channel: Any, path: Path) -> Any:
    """Unlike bioread, stop at the length that the header claims."""
    if header.compressed_data_offset + header.compressed_data_len > path.stat().st_size:
        raise _cut_short(path)
    stream.seek(header.compressed_data_offset)
    data = zlib.decompressobj().decompress(stream.read(header.compressed_data_len), channel.data_length + 1)
    if len(data) != channel.data_length:
        raise _cut_short(path)
    return np.frombuffer(data, channel.dtype)


def _physical(channel: Any, dtype: str) -> Floats:
    values = channel.raw_data.astype(dtype)
    channel.free_data()
    values *= channel.raw_scale_factor
    values += channel.raw_offset
    values[np.isinf(values)] = np.nan
    return values


def _markers(file: Any) -> tuple[list[Marker], list[float]]:
    """The markers that a person set, and the times at which recording was resumed."""
    markers: list[Marker] = []
    joins = []
    for marker in file.event_markers or ():
        # One that lies before a cropped file's start is stored as a negative number.
        time_s = ((marker.sample_index + 2**31) % 2**32 - 2**31) / file.samples_per_second
        is_automatic = marker.text.startswith("Segment ") and marker.text[8:].isdigit()
        if time_s > 0 and (marker.type_code == "apnd" or is_automatic):
            joins.append(time_s)
        if time_s >= 0 and not is_automatic:
            markers.append((time_s, 0.0, marker.text or (marker.type if marker.type_code == "flag" else "")))
    return markers, joins
