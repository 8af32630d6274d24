"""Make one recording of several parts: one set of questions, one clock, and unique channel names."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import PurePath

from analysis.errors import InputError
from analysis.mapping import NeedsInputError, Preview, Question
from analysis.readers.binary import preview
from analysis.readers.contract import Part
from analysis.readers.stitch import NamedPart, join_consecutive
from analysis.signals import Channel, Span
from analysis.warning import serious

_MOST_ARRIVAL_DELAY_S = 5.0


def gather(readers: Sequence[tuple[str, Callable[[], Part]]]) -> list[NamedPart]:
    """Run every reader, so that one NeedsInputError holds all questions and previews all channels."""
    parts: list[NamedPart] = []
    questions: list[Question] = []
    previews: list[tuple[str, Preview]] = []
    for file_name, reader in readers:
        try:
            parts.append((file_name, reader()))
            previews += [(file_name, preview(channel)) for channel in parts[-1][1].channels]
        except NeedsInputError as error:
            questions += [question for question in error.questions if question not in questions]
            previews += [(file_name, each) for each in error.previews]
    if questions:
        names = _unique([(file_name, each.name) for file_name, each in previews])
        raise NeedsInputError(
            questions, [replace(each, name=name) for (_, each), name in zip(previews, names, strict=True)]
        )
    return parts


def _on_the_devices_clock(parts: Sequence[NamedPart]) -> list[NamedPart]:
    """Files that share a sensor's clock are aligned by it, at the least delay of their arrivals."""
    delays_s = {
        index: (part.device.name, part.origin_s - part.device.origin_s)
        for index, (_, part) in enumerate(parts)
        if part.device and part.origin_s is not None
    }
    moved = list(parts)
    for index, (clock, own_s) in delays_s.items():
        # Another sensor's clock may have the same name, but not the same reading.
        shared_s = [
            s for other, s in delays_s.values() if other == clock and abs(s - own_s) < _MOST_ARRIVAL_DELAY_S
        ]
        name, part = parts[index]
        if part.device and len(shared_s) > 1:
            origin_s, is_all = (
                part.device.origin_s + min(shared_s),
                len(shared_s) == sum(bool(p.channels) for _, p in parts),
            )
            moved[index] = name, replace(part, origin_s=origin_s, by_arrival=part.by_arrival and not is_all)
    return moved


def combine(parts: Sequence[NamedPart], warnings: Sequence[str] = (), *, offset_given: bool = False) -> Part:
    """Align the parts by their clocks. The earliest sample is time 0."""
    parts = _on_the_devices_clock(join_consecutive(parts))
    sampled = [(name, part) for name, part in parts if part.channels]
    file_names = ", ".join(dict.fromkeys(name for name, _ in sampled))
    # A date and a stopwatch cannot be compared, so each kind of clock has its own zero.
    zeros_s: dict[bool, float] = {}
    for _, part in sampled:
        if part.origin_s is not None:
            zeros_s[part.absolute] = min(part.origin_s, zeros_s.get(part.absolute, part.origin_s))

    channels: list[Channel] = []
    spans: list[Span] = []
    extents_s = []
    for _, part in parts:
        shift_s = 0.0 if part.origin_s is None else part.origin_s - zeros_s.get(part.absolute, part.origin_s)
        shift_s = round(shift_s, 6 if part.absolute else 9)
        moved = [replace(channel, start_s=channel.start_s + shift_s) for channel in part.channels]
        channels += moved
        spans += [Span(span.start_s + shift_s, span.end_s + shift_s, span.label) for span in part.spans]
        if moved:
            extents_s.append((min(each.start_s for each in moved), max(each.end_s for each in moved)))
    if extents_s and max(start for start, _ in extents_s) >= min(end for _, end in extents_s):
        raise InputError(
            f"The clocks of {file_names} do not overlap, so these are different recordings; "
            "upload them separately."
        )

    notes = [warning for _, part in parts for warning in part.warnings]
    clocks = {None if part.origin_s is None else part.absolute for _, part in sampled}
    if len(sampled) > 1 and (None in clocks or len(clocks) > 1):
        notes.append(
            serious(
                "no_shared_clock",
                f"The signals of {file_names} share no clock, and were taken to start together.",
            )
        )
    elif len(sampled) > 1 and any(part.by_arrival for _, part in sampled) and not offset_given:
        notes.append(
            serious(
                "clock_offset_unknown",
                f"Only the times at which their samples arrived tie {file_names} to one clock, so intervals "
                "across them, such as R-to-AO, carry an unknown offset. If you know it, give it to the "
                "channels.",
            )
        )
    if channels:
        end_s = max(channel.end_s for channel in channels)
        spans = [
            Span(max(span.start_s, 0.0), min(span.end_s, end_s), _storable(span.label)) for span in spans
        ]
    names = _unique([(name, channel.name) for name, part in parts for channel in part.channels])
    absolute = True in zeros_s
    return Part(
        tuple(
            replace(channel, name=name, unit=_storable(channel.unit))
            for channel, name in zip(channels, names, strict=True)
        ),
        tuple(dict.fromkeys(map(_storable, [*notes, *warnings]))),
        _distinct(spans),
        zeros_s.get(absolute),
        absolute,
    )


def _storable(text: str) -> str:
    """A database may refuse a NUL."""
    return text.replace("\0", "")


def _distinct(spans: Sequence[Span]) -> tuple[Span, ...]:
    """In order of time. Of a marker that several parts hold, the longest span is kept."""
    ordered = sorted((span for span in spans if span.end_s > span.start_s), key=lambda span: span.end_s)
    longest = {(round(span.start_s, 4), span.label): span for span in ordered}
    return tuple(sorted(longest.values(), key=_span_order))


def _span_order(span: Span) -> tuple[float, float, str]:
    return span.start_s, span.end_s, span.label


def _unique(names: Sequence[tuple[str, str]]) -> list[str]:
    """Of (file, channel) pairs: a name in several files gets its file's, and a repeat gets a number."""
    files_with = Counter(_storable(name) for _, name in set(names))
    unique: dict[str, None] = {}
    for file_name, name in ((file_name, _storable(name)) for file_name, name in names):
        base = f"{name} ({PurePath(file_name).with_suffix('')})" if files_with[name] > 1 else name
        candidate, copy = base, 1
        while candidate in unique:
            copy += 1
            candidate = f"{base} ({copy})"
        unique[candidate] = None
    return list(unique)
