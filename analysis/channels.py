"""Which of a recording's channels are analysed."""

import re
from dataclasses import dataclass

import numpy as np

from analysis.errors import InputError
from analysis.signals import Channel, Role, Signals

_MOST_AXES = 6
LOWEST_FS_HZ = 40.0
_DERIVATIVE = re.compile(r"dt|der|/s", re.IGNORECASE)
_SCAN_SAMPLES = 1 << 18


@dataclass(frozen=True)
class Options:
    """Channel names chosen by the user. None leaves the choice to the analysis."""

    scg: str | None = None
    ecg: str | None = None
    use_ecg: bool = True


def choose_scg(signals: Signals, options: Options) -> Channel | None:
    """The named channel, or else a live one: by preference an accelerometer, the z axis and the centre."""
    if options.scg is not None:
        return channel_named(signals, options.scg)
    return min(
        (channel for channel in signals.with_role("scg", "gyro") if channel.name != options.ecg),
        key=lambda channel: (
            is_flat(channel),
            channel.role != "scg",
            {"z" if channel.role == "scg" else "y": 0, "": 1}.get(channel.axis, 2),
            {"centre": 0, "": 1}.get(channel.position, 2),
        ),
        default=None,
    )


def choose_icg(signals: Signals) -> Channel | None:
    """Beside dZ/dt, a device may record the impedance itself."""
    live = [channel for channel in signals.with_role("icg") if not is_flat(channel)]
    return max(live, key=lambda c: bool(_DERIVATIVE.search(f"{c.name} {c.unit}")), default=None)


def choose_reference(signals: Signals, role: Role) -> Channel | None:
    """The first live channel of that role; of several pulses, the one nearest the heart."""
    live = [channel for channel in signals.with_role(role) if not is_flat(channel)]
    return max(live, key=lambda channel: "carotid" in channel.name.lower(), default=None)


def is_flat(channel: Channel) -> bool:
    """Whether the channel holds one value throughout, or none."""
    seen: set[float] = set()
    for first in range(0, len(channel.samples), _SCAN_SAMPLES):
        chunk = channel.samples[first : first + _SCAN_SAMPLES]
        present = chunk[np.isfinite(chunk)]
        if len(present):
            seen |= {float(present.min()), float(present.max())}
        if len(seen) > 1:
            return False
    return True


def channel_named(signals: Signals, name: str) -> Channel:
    matches = [channel for channel in signals.channels if channel.name == name] or [
        channel for channel in signals.channels if channel.name.casefold() == name.casefold()
    ]
    if len(matches) != 1:
        raise InputError(f"No channel is named {name!r}; choose one of {names_of(list(signals.channels))}.")
    return matches[0]


def names_of(channels: list[Channel]) -> str:
    return ", ".join(channel.name for channel in channels[:20]) + (", …" if len(channels) > 20 else "")


def sensor_axes(signals: Signals, scg: Channel) -> list[Channel]:
    """The analysed channel, then the other axes of its sensor."""
    others = [
        channel
        for channel in signals.with_role("scg", "gyro")
        if channel is not scg and channel.position == scg.position and channel.fs_hz >= LOWEST_FS_HZ
    ]
    # A second channel along the same axis is another sensor, whose position was not given.
    others = [channel for channel in others if (channel.role, channel.axis) != (scg.role, scg.axis)]
    return [scg, *others][:_MOST_AXES]


def ecg_leads(signals: Signals, scg: Channel | None) -> list[Channel]:
    return [lead for lead in signals.with_role("ecg") if lead is not scg and lead.fs_hz >= LOWEST_FS_HZ]
