"""The steps from a recording to its beats, shared by the command line and the workers."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from analysis.beats import choose_lead
from analysis.errors import InputError
from analysis.signals import Channel, Floats, Signals

MIN_DURATION_S = 5.0
MIN_ECG_FS_HZ = 40.0

_SCAN_SAMPLES = 1 << 18


@dataclass(frozen=True)
class Options:
    """Channel names chosen by the user. None leaves the choice to the analysis."""

    scg: str | None = None
    ecg: str | None = None
    use_ecg: bool = True


@dataclass(frozen=True, eq=False)
class Beats:
    time_s: Floats  # from the recording's first sample
    rr_ms: Floats  # since the previous beat; NaN for the first and across a gap or unreadable stretch
    source: Literal["ecg"]
    channel: str  # the name of the lead used
    inverted: bool
    warnings: tuple[str, ...] = ()


def choose_scg(signals: Signals, options: Options) -> Channel | None:
    """The named channel, or else a live SCG channel, by preference the centre sensor's z axis."""
    if options.scg is not None:
        return _named(signals, options.scg)
    return min(
        (channel for channel in signals.with_role("scg") if channel.name != options.ecg),
        key=lambda channel: (
            is_flat(channel),
            {"z": 0, "": 1}.get(channel.axis, 2),
            {"centre": 0, "": 1}.get(channel.position, 2),
        ),
        default=None,
    )


def find_beats(signals: Signals, options: Options) -> Beats:
    """Every heartbeat of the recording, or an InputError that says why there are none."""
    leads = _live_leads(signals, options)
    lead, peaks = choose_lead(leads)
    if not len(peaks.time_s):
        raise InputError(
            f"No heartbeats stand out from the noise in {_names(leads)}; "
            "check the electrodes, the sampling rate and which channel is the ECG."
        )
    warnings = []
    if peaks.inverted:
        warnings.append(f"The QRS complex points down in {lead.name}, so beats are timed at its trough.")
    unread_s = lead.end_s - lead.start_s - float(np.nansum(peaks.rr_ms)) / 1000
    if unread_s > max(4.0, 0.02 * (lead.end_s - lead.start_s)):
        warnings.append(
            f"{lead.name} is missing or unreadable for about {unread_s:.0f} s, which have no beats."
        )
    return Beats(peaks.time_s + lead.start_s, peaks.rr_ms, "ecg", lead.name, peaks.inverted, tuple(warnings))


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


def _live_leads(signals: Signals, options: Options) -> list[Channel]:
    if not options.use_ecg:
        raise InputError("Beats cannot yet be found without an ECG; analyse the recording with its ECG.")
    if options.ecg is not None:
        leads = [_named(signals, options.ecg)]
    else:
        leads = [channel for channel in signals.with_role("ecg") if channel.name != options.scg]
    if signals.duration_s < MIN_DURATION_S:
        raise InputError(
            f"The recording is too short, at {signals.duration_s:.2g} s; "
            f"record at least {MIN_DURATION_S:g} s, or check the sampling rate."
        )
    if not leads:
        raise InputError(
            f"There is no ECG among the channels ({_names(list(signals.channels))}), and beats are found "
            "from the ECG; name that channel ecg, or say which it is (--ecg)."
        )
    live = [lead for lead in leads if not is_flat(lead)]
    if not live:
        raise InputError(
            f"The ECG ({_names(leads)}) is flat; check the electrodes and the exported channels."
        )
    fast = [lead for lead in live if lead.fs_hz >= MIN_ECG_FS_HZ]
    if not fast:
        raise InputError(
            f"The ECG is sampled at {live[0].fs_hz:.3g} Hz, too slowly to show R peaks; "
            "check the sampling rate and the unit of time."
        )
    return fast


def _named(signals: Signals, name: str) -> Channel:
    matches = [channel for channel in signals.channels if channel.name == name] or [
        channel for channel in signals.channels if channel.name.casefold() == name.casefold()
    ]
    if len(matches) != 1:
        raise InputError(f"No channel is named {name!r}; choose one of {_names(list(signals.channels))}.")
    return matches[0]


def _names(channels: list[Channel]) -> str:
    return ", ".join(channel.name for channel in channels[:20]) + (", …" if len(channels) > 20 else "")
