"""Check a user's mapping, and apply what it says about channels and the rate."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

from analysis.errors import InputError
from analysis.mapping import TIME_UNITS, ChannelMapping, Mapping
from analysis.readers.contract import Part, Request
from analysis.signals import Channel, Role, Signals, Span
from analysis.warning import note

LARGEST_OFFSET_MS = 600_000


def check(request: Request) -> None:
    mapping = request.mapping
    for fs_hz in (request.fs_hz, mapping.fs_hz):
        if fs_hz is not None and not (math.isfinite(fs_hz) and fs_hz > 0):
            raise InputError(f"The sampling rate must be a positive number of hertz, not {fs_hz:g}.")
    _check_choice("unit of time", mapping.time_unit, TIME_UNITS)
    _check_choice("date order", mapping.date_order, ("dmy", "mdy"))
    _check_choice("decimal mark", mapping.decimal, (".", ","))
    for channel in mapping.channels.values():
        _check_choice("role", channel.role, get_args(Role))
        _check_choice("axis", channel.axis or None, ("x", "y", "z"))
        if not abs(channel.offset_ms or 0) <= LARGEST_OFFSET_MS:
            raise InputError(f"An offset must lie within {LARGEST_OFFSET_MS:,} ms of zero; check its unit.")


def apply(mapping: Mapping, whole: Part, parts: Sequence[Part]) -> Signals:
    signals = _at_the_given_rate(mapping, whole, parts)
    offsets_s = {name: told.offset_ms / 1000 for name, told in mapping.channels.items() if told.offset_ms}
    if not offsets_s:
        return signals
    starts_s = [channel.start_s + offsets_s.get(channel.name, 0.0) for channel in signals.channels]
    zero_s = min(starts_s)
    channels = (
        replace(each, start_s=at_s - zero_s) for each, at_s in zip(signals.channels, starts_s, strict=True)
    )
    spans = (Span(span.start_s - zero_s, span.end_s - zero_s, span.label) for span in signals.spans)
    return replace(signals, channels=tuple(channels), spans=tuple(spans))


def _at_the_given_rate(mapping: Mapping, whole: Part, parts: Sequence[Part]) -> Signals:
    names = [channel.name for channel in whole.channels]
    for name in mapping.channels:
        if name not in names:
            listed = ", ".join(names[:20]) + (", …" if len(names) > 20 else "")
            raise InputError(f"No channel is named {name!r}; choose one of {listed}.")
    channels = [_described(channel, mapping.channels.get(channel.name)) for channel in whole.channels]
    rates_hz = [max(channel.fs_hz for channel in part.channels) for part in parts if part.channels]
    fs_hz = mapping.fs_hz
    # A file that had no rate has taken this one, and must not drag a faster file's down to it.
    if fs_hz is None or not channels or fs_hz in rates_hz:
        return Signals(tuple(channels), whole.warnings, whole.spans)
    read_hz = max(rates_hz)
    stretch = read_hz / fs_hz
    return Signals(
        tuple(
            replace(each, fs_hz=fs_hz * (each.fs_hz / read_hz), start_s=each.start_s * stretch)
            for each in channels
        ),
        (
            *whole.warnings,
            note("rate_replaced", f"The given rate, {fs_hz:g} Hz, replaces the file's own {read_hz:g} Hz."),
        ),
        tuple(Span(span.start_s * stretch, span.end_s * stretch, span.label) for span in whole.spans),
        stretch,
    )


def _check_choice(what: str, value: str | None, choices: Sequence[str]) -> None:
    if value is not None and value not in choices:
        raise InputError(f"{value!r} is no {what}; choose one of {', '.join(map(repr, choices))}.")


def _described(channel: Channel, told: ChannelMapping | None) -> Channel:
    if told is None:
        return channel
    if told.role not in (None, "scg", "gyro"):  # a guessed axis falls with the guessed role
        channel = replace(channel, axis="", position="")
    return replace(
        channel,
        samples=-channel.samples if told.inverted else channel.samples,
        role=told.role or channel.role,
        axis=channel.axis if told.axis is None else told.axis,
        position=channel.position if told.position is None else told.position,
        unit=channel.unit if told.unit is None else told.unit,
    )
