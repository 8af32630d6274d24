"""XDF, from Lab Streaming Layer. pyxdf applies the file's clock corrections and takes out its jitter."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from analysis.errors import InputError
from analysis.readers import clock
from analysis.readers.binary import Marker, spans_from
from analysis.readers.contract import NoSamplesError, Part, Request
from analysis.readers.limits import check_size
from analysis.readers.roles import guess_channel
from analysis.signals import Channel
from analysis.warning import serious

Stream = dict[str, Any]


def recognises(head: bytes, suffix: str) -> bool:
    return head.startswith(b"XDF:")


def _first(node: Any, *path: str) -> Any:
    """In XML as pyxdf gives it, where every child is a list."""
    for key in path:
        node = (node.get(key) or [None])[0] if isinstance(node, dict) else None
    return node


def _is_markers(stream: Stream) -> bool:
    info = stream["info"]
    is_irregular = not float(_first(info, "nominal_srate") or 0)
    return _first(info, "channel_format") == "string" or (
        is_irregular and stream["time_series"].shape[1] == 1
    )


def _with_its_role(channel: Channel, stream_type: str) -> Channel:
    """The stream's type tells where the label does not, or gives only an axis."""
    if channel.role != "other" and len(channel.name) > 1:
        return channel
    hint = f"{stream_type} {channel.name.split()[-1]}"
    guessed = guess_channel(channel.name, channel.samples, channel.fs_hz, unit=channel.unit, hint=hint)
    return channel if guessed.role == "other" else replace(channel, role=guessed.role, axis=guessed.axis)


def _signals(name: str, stream: Stream, request: Request) -> Part:
    info, series = stream["info"], stream["time_series"]
    check_size(name, series.shape[1], len(series), None)
    described = (_first(info, "desc", "channels") or {}).get("channel") or []
    described = [*described, *[None] * series.shape[1]][: series.shape[1]]
    own = _first(info, "name") or "stream"
    labels = [_first(each, "label") or f"{own} {index}" for index, each in enumerate(described, start=1)]
    columns = [
        clock.named_column(index, label, values, _first(each, "unit") or "")
        for index, (label, values, each) in enumerate(zip(labels, series.T, described, strict=True))
    ]
    time = clock.Column("stream clock", stream["time_stamps"], is_clock=True)
    timed = replace(request, mapping=replace(request.mapping, time_column=time.name))
    part = clock.from_table(name, [time, *columns], timed)
    channels = tuple(_with_its_role(channel, _first(info, "type") or "") for channel in part.channels)
    return replace(part, channels=channels, origin_s=float(time.values[0]), absolute=False)


class _Complaints(logging.Handler):
    """pyxdf logs the damage that it reads past."""

    count = 0

    def emit(self, record: logging.LogRecord) -> None:
        self.count += record.levelno >= logging.ERROR


def _load(path: Path) -> tuple[list[Stream], bool]:
    import pyxdf

    logger, complaints = logging.getLogger("pyxdf"), _Complaints()
    logger.propagate = False
    logger.addHandler(complaints)
    try:
        with path.open("rb") as file:
            streams = pyxdf.load_xdf(file, synchronize_clocks=True, dejitter_timestamps=True)[0]
    finally:
        logger.removeHandler(complaints)
    return [stream for stream in streams if len(stream["time_stamps"])], complaints.count > 0


def read(path: Path, request: Request) -> Part:
    streams, is_damaged = _load(path)
    sampled = [each for each in streams if not _is_markers(each) and len(each["time_stamps"]) > 1]
    if not sampled:
        error = InputError if is_damaged else NoSamplesError
        raise error(f"{path.name} holds no stream of samples; record it again with the sensors' streams.")
    part = clock.join([_signals(path.name, stream, request) for stream in sampled])
    markers: list[Marker] = [
        (float(at_s - (part.origin_s or 0.0)), 0.0, " ".join(map(str, np.ravel(values))))
        for stream in filter(_is_markers, streams)
        for at_s, values in zip(stream["time_stamps"], stream["time_series"], strict=True)
    ]
    damage = (
        (serious("cut_short", f"{path.name} is damaged or cut short; what could be read of it was."),)
        if is_damaged
        else ()
    )
    spans = spans_from(markers, max(channel.end_s for channel in part.channels))
    return replace(part, spans=spans, warnings=(*part.warnings, *damage))
