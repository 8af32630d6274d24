"""A recording's heartbeats: from its ECG if that can be read, or else from the vibration."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from analysis.beats import cross_check
from analysis.beats.hmm import SURE_CONFIDENCE, find_vibration_beats
from analysis.beats.leads import choose_lead
from analysis.beats.types import Types, beat_types, is_irregular
from analysis.channels import Options, channel_named, choose_scg, is_flat, names_of, sensor_axes
from analysis.errors import InputError
from analysis.movement.activity import find_activity
from analysis.signals import Channel, Floats, Signals, Span
from analysis.warning import CodedWarning, note, serious

MIN_DURATION_S = 5.0
MIN_ECG_FS_HZ = 40.0
MIN_VIBRATION_FS_HZ = 40.0
FASTEST_SCORED_BPM = 220.0  # Beyond it, the windows and templates of a person's beat do not fit.

_POOR_SHARE = 0.8  # a recording with less of its length in sure beats is called poor
_MANY_ABNORMAL = 0.1
_NOTICED_S, _NOTICED_SHARE = 4.0, 0.02  # of time without beats; its two ends always have some


@dataclass(frozen=True, eq=False)
class Beats:
    time_s: Floats  # from the recording's first sample
    rr_ms: Floats  # since the previous beat; NaN for the first and across a gap or unreadable stretch
    source: Literal["ecg", "hmm"]
    channel: str | None  # the name of the lead used
    inverted: bool
    warnings: tuple[CodedWarning, ...] = ()
    confidence: Floats | None = None  # from 0 to 1, for beats found without an ECG
    given_types: Types | None = None  # None leaves them to the intervals

    @property
    def types(self) -> Types:
        if self.given_types is not None:
            return self.given_types
        none = np.zeros(len(self.time_s), dtype=bool)
        return beat_types(self.rr_ms, different=none, paced=none)

    @property
    def heart_rate_bpm(self) -> float | None:
        known_ms = self.rr_ms[np.isfinite(self.rr_ms)]
        return float(np.median(60_000 / known_ms)) if len(known_ms) else None

    @property
    def too_fast(self) -> bool:
        return (self.heart_rate_bpm or 0) > FASTEST_SCORED_BPM


def find_beats(signals: Signals, options: Options) -> Beats:
    """Every heartbeat of the recording, or an InputError that says why there are none."""
    beats = _detect(signals, options)
    return replace(
        beats, warnings=(*beats.warnings, *_of_the_rhythm(beats), *_cross_check(signals, options, beats))
    )


def _of_the_rhythm(beats: Beats) -> list[CodedWarning]:
    said, kinds = [], beats.types
    if beats.too_fast:
        said.append(
            serious(
                "too_fast",
                f"The heart beats {beats.heart_rate_bpm:.0f} times a minute. Quality and marks are made for "
                f"people, up to {FASTEST_SCORED_BPM:g}, so none are given. If this is a person, check the "
                "sampling rate.",
            )
        )
    if is_irregular(beats.rr_ms):
        said.append(
            serious(
                "irregular_rhythm",
                "The rhythm is irregular. Intervals vary with it, and heart-rate variability does not apply.",
            )
        )
    if paced := np.count_nonzero(kinds == "paced"):
        said.append(
            serious(
                "paced",
                f"Pacing spikes lead {paced:,} of the {len(kinds):,} beats, which have no heart-rate "
                "variability.",
            )
        )
    odd = np.count_nonzero(np.isin(kinds, ("premature", "different_shape")))
    if odd > _MANY_ABNORMAL * len(kinds):
        said.append(
            serious(
                "many_ectopic_beats",
                f"The rhythm is irregular: {odd:,} of the {len(kinds):,} beats are premature or of a "
                "different shape. They are left out of the averaged beat and of heart-rate variability.",
            )
        )
    return said


def _cross_check(signals: Signals, options: Options, beats: Beats) -> list[CodedWarning]:
    scg = choose_scg(signals, options)
    if beats.source != "ecg" or beats.too_fast or scg is None or scg.fs_hz < MIN_VIBRATION_FS_HZ:
        return []
    axes = [scg] if options.scg else sensor_axes(signals, scg)
    if not (rates := cross_check.disagreeing_rates_bpm(axes, beats.time_s, beats.rr_ms)):
        return []
    return [
        serious(
            "rates_disagree",
            f"The ECG and the vibration disagree in rate, at {rates[0]:.0f} and {rates[1]:.0f} beats a "
            "minute. Beats may be missed or counted twice, or may eject nothing. Look at the traces, or try "
            "another lead.",
        )
    ]


def _detect(signals: Signals, options: Options) -> Beats:
    if signals.duration_s < MIN_DURATION_S:
        raise InputError(
            f"The recording is too short, at {signals.duration_s:.2g} s; "
            f"record at least {MIN_DURATION_S:g} s, or check the sampling rate."
        )
    if not options.use_ecg:
        return _vibration_beats(signals, options)
    if options.ecg is not None:
        return _ecg_beats([channel_named(signals, options.ecg)])
    leads = [channel for channel in signals.with_role("ecg") if channel.name != options.scg]
    if not leads:
        return _vibration_beats(signals, options)
    try:
        return _ecg_beats(leads)
    except InputError as ecg_fault:
        try:
            beats = _vibration_beats(signals, options)
        except InputError as fault:
            raise InputError(f"{ecg_fault} {fault}") from fault
        warning = serious("ecg_not_used", f"{ecg_fault} Beats were found from the chest's vibration instead.")
        return replace(beats, warnings=(warning, *beats.warnings))


def _vibration_beats(signals: Signals, options: Options) -> Beats:
    axes = _live_axes(signals, options)
    walks = _walks(signals, options)
    outward = next(filter(lambda axis: axis.axis in "z", axes), axes[0])
    if not walks and (rate_bpm := cross_check.too_fast_rate_bpm(outward)):
        raise InputError(
            f"The vibration repeats {rate_bpm:.0f} times a minute, too fast for its beats to be found "
            "without an ECG. Add an ECG, or check the sampling rate."
        )
    found = find_vibration_beats(axes, walks)
    if walks and not len(found.time_s):
        raise InputError(
            f"The person is walking, and no heartbeat stands out from the steps in {names_of(axes)}. "
            "Record an ECG too, or record with the person still."
        )
    if not len(found.time_s):
        raise InputError(
            f"No heartbeat stands out from the noise in {names_of(axes)}: the recording is too poor, or the "
            "sensor was off the chest. Check the sampling rate, or record again with the person still."
        )
    length_s = max(axis.end_s for axis in axes) - min(axis.start_s for axis in axes)
    unread_s = length_s - float(np.nansum(found.rr_ms)) / 1000
    sure = found.confidence >= SURE_CONFIDENCE
    sure_share = sure.mean() * min(1.0, 1 - (unread_s - 2) / length_s)
    warnings = _of_walking(walks, found.time_s, found.rr_ms)
    if sure_share < _POOR_SHARE and not warnings:
        warnings.append(
            serious(
                "poor_vibration",
                f"The recording is poor: the heartbeat is clear in only {sure_share:.0%} of it, so beats "
                "may be missing or false. Record again with the person still and the sensor firmly on the "
                "chest.",
            )
        )
    if _is_long(unread_s, length_s):
        warnings.append(
            note(
                "vibration_unreadable",
                f"The vibration is missing or unreadable for about {unread_s:.0f} s; no beats are given "
                "there.",
            )
        )
    return Beats(found.time_s, found.rr_ms, "hmm", None, False, tuple(warnings), found.confidence)


def _walks(signals: Signals, options: Options) -> list[Span]:
    """From the whole sensor, even if one axis was named."""
    chosen = choose_scg(signals, options)
    return find_activity(sensor_axes(signals, chosen)).spans("walking") if chosen else []


def _of_walking(walks: list[Span], time_s: Floats, rr_ms: Floats) -> list[CodedWarning]:
    if not walks:
        return []
    walked_s = sum(walk.end_s - walk.start_s for walk in walks)
    read_ms = sum(np.nansum(rr_ms[(time_s >= walk.start_s) & (time_s < walk.end_s)]) for walk in walks)
    said = (
        f"The person is walking for {walked_s:.0f} s. The heart was found under the steps in "
        f"{min(read_ms / 1000, walked_s):.0f} s of that, and no beats are given in the rest. An ECG is surer."
    )
    return [serious("walking", said)]


def _live_axes(signals: Signals, options: Options) -> list[Channel]:
    """The named channel, or else all that are live in the sensor that is scored."""
    chosen = choose_scg(signals, options)
    if chosen is None:
        raise InputError(
            "Beats are found without an ECG from an accelerometer or gyroscope, and there is none among "
            f"the channels ({names_of(list(signals.channels))}); "
            "say which is the SCG (--scg) or the ECG (--ecg)."
        )
    sensor = [c for c in signals.with_role("scg", "gyro") if c.position == chosen.position]
    axes = [chosen] if options.scg is not None else [c for c in sensor if c.name != options.ecg]
    return _readable(axes, "SCG", MIN_VIBRATION_FS_HZ, "the sensor", "heartbeats")


def _ecg_beats(leads: list[Channel]) -> Beats:
    leads = _readable(leads, "ECG", MIN_ECG_FS_HZ, "the electrodes", "R peaks")
    lead, peaks = choose_lead(leads)
    if not len(peaks.time_s):
        raise InputError(
            f"No heartbeats stand out from the noise in {names_of(leads)}; "
            "check the electrodes, the sampling rate and which channel is the ECG."
        )
    warnings = []
    if peaks.inverted:
        warnings.append(
            note(
                "qrs_inverted",
                f"The QRS complex points down in {lead.name}, so beats are timed at its trough.",
            )
        )
    warnings += _of_unread_time(lead, peaks.rr_ms)
    time_s = peaks.time_s + lead.start_s
    return Beats(time_s, peaks.rr_ms, "ecg", lead.name, peaks.inverted, tuple(warnings), None, peaks.types)


def _of_unread_time(lead: Channel, rr_ms: Floats) -> list[CodedWarning]:
    """Samples that are there, yet show no beat, may hide a ventricular run. Missing ones hide nothing."""
    length_s = lead.end_s - lead.start_s
    unread_s = length_s - float(np.nansum(rr_ms)) / 1000
    if not _is_long(unread_s, length_s):
        return []
    said = f"{lead.name} is missing or unreadable for about {unread_s:.0f} s; no beats are given there."
    missing_s = np.count_nonzero(np.isnan(lead.samples)) / lead.fs_hz
    if not _is_long(unread_s - missing_s, length_s):
        return [note("ecg_missing", said)]
    return [serious("ecg_unreadable", f"{said} Look at it: a run of fast, wide complexes is unreadable too.")]


def _is_long(unread_s: float, length_s: float) -> bool:
    return unread_s > max(_NOTICED_S, _NOTICED_SHARE * length_s)


def _readable(channels: list[Channel], kind: str, least_hz: float, source: str, sought: str) -> list[Channel]:
    live = [channel for channel in channels if not is_flat(channel)]
    if not live:
        raise InputError(
            f"The {kind} ({names_of(channels)}) is flat; check {source} and the exported channels."
        )
    fast = [channel for channel in live if channel.fs_hz >= least_hz]
    if not fast:
        raise InputError(
            f"The {kind} is sampled at {live[0].fs_hz:.3g} Hz, too slowly to show {sought}; "
            "check the sampling rate and the unit of time."
        )
    return fast
