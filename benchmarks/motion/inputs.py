"""Real recordings, altered so that the right answer is known."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.beats.finding import find_beats
from analysis.channels import Options
from analysis.filters import condition
from analysis.readers import read
from analysis.signals import Channel, Floats, Role, Signals
from analysis.training.corpus import corpus_folder

ADDED_S = 120.0
_SHARP_BAND_HZ = (10.0, 45.0)
_OWN_BEAT_S = (-0.1, 0.5)
_OWN_BEATS = 60  # averaged at a time, since a walker's beat changes
_ROLES: tuple[Role, ...] = ("scg", "gyro")
_FADE_S = 0.5
# Where each source moves, and where the same sensor is at rest. U1 never rests, so M1 stands in for it.
_STARTS_S = {"F1-protocol": 480.0}
_RESTS = {"F1": "F1-protocol", "M1": "M1-rest1", "U1": "M1-rest1"}


def moving(name: str) -> Signals:
    return read([corpus_folder() / "moving" / f"{name}.hea"])


def sensor_at(signals: Signals, position: str = "bottom") -> list[Channel]:
    return [each for each in signals.with_role("scg", "gyro") if each.position in (position, "")]


def _sharp_rms(channel: Channel) -> float:
    """Robustly, since a patient's recording begins and ends with the handling of the sensor."""
    power = np.nan_to_num(condition(channel, _SHARP_BAND_HZ, fs_hz=200.0)) ** 2
    return float(np.sqrt(np.median(power[: len(power) // 400 * 400].reshape(-1, 400).mean(axis=1))))


def _without_its_heart(channel: Channel, r_s: Floats, fs_hz: float) -> Floats:
    samples = np.nan_to_num(condition(channel, (0.3, 90.0), fs_hz=fs_hz)).astype(float)
    offsets = np.arange(*np.rint(np.multiply(_OWN_BEAT_S, fs_hz)).astype(int))
    at = np.rint(r_s * fs_hz).astype(int)
    at = at[(at + offsets[0] >= 0) & (at + offsets[-1] < len(samples))]
    taper = np.minimum(1, 4 * np.hanning(len(offsets)))
    for some in np.array_split(at, max(len(at) // _OWN_BEATS, 1)):
        rows = some[:, None] + offsets
        own_beat = taper * samples[rows].mean(axis=0)
        for row in rows:
            samples[row] -= own_beat
    return samples


def motion_for(patient: Signals, source: str) -> dict[str, Floats]:
    """By the patient's channel, two minutes of motion, scaled as if the source's sensor had been on them."""
    signals = moving(source)
    r_s = find_beats(signals, Options()).time_s
    theirs = {(each.role, each.axis): each for each in sensor_at(signals)}
    resting = {(each.role, each.axis): each for each in sensor_at(moving(_RESTS[source[:2]]))}
    added = {}
    for role in _ROLES:
        # A source without a gyroscope lends it the motion of its accelerometer's other axes.
        lender: Role = role if (role, "z") in theirs else "scg"
        own = patient.with_role(role)
        scale = np.linalg.norm([_sharp_rms(each) for each in own]) / np.linalg.norm(
            [_sharp_rms(resting[lender, axis]) for axis in "xyz"]
        )
        for channel in own:
            axis = channel.axis if lender == role else "yzx"["xyz".index(channel.axis)]
            samples = _without_its_heart(theirs[lender, axis], r_s, channel.fs_hz)
            first = round(_STARTS_S.get(source, 0.0) * channel.fs_hz)
            added[channel.name] = scale * np.resize(samples[first:], round(ADDED_S * channel.fs_hz))
    return added


def middle_start_s(patient: Signals, window_s: float) -> float:
    return window_s * round((patient.duration_s - ADDED_S) / 2 / window_s)


def with_motion(
    patient: Signals, motion: dict[str, Floats], start_s: float, delay_ms: float = 0.0
) -> Signals:
    """The vibration under the motion may be delayed too, so that a mark which merely stays put is wrong."""
    channels = []
    for channel in patient.channels:
        samples = np.array(channel.samples, dtype=float)
        if channel.name in motion:
            first, added = round(start_s * channel.fs_hz), motion[channel.name]
            span = np.arange(first, first + len(added))
            fade = np.minimum(np.minimum(span - span[0], span[-1] - span) / (_FADE_S * channel.fs_hz), 1)
            samples[span] = samples[span - round(delay_ms * channel.fs_hz / 1000)] + fade * added
        channels.append(replace(channel, samples=samples))
    return Signals(tuple(channels))


def cut(signals: Signals, start_s: float, end_s: float) -> Signals:
    return Signals(
        tuple(
            replace(each, samples=each.samples[round(start_s * each.fs_hz) : round(end_s * each.fs_hz)])
            for each in signals.channels
        )
    )


def joined(recordings: Sequence[Signals], *, centred: bool = True) -> Signals:
    """End to end, as one recording. If `centred`, their levels make no steps, and gravity is lost."""
    channels = []
    for channel in recordings[0].channels:
        parts = [each.named(channel.name).samples for each in recordings]
        channels.append(
            replace(channel, samples=np.concatenate([part - centred * np.median(part) for part in parts]))
        )
    return Signals(tuple(channels))


def only_motion(patient: Signals, motion: dict[str, Floats]) -> Signals:
    return Signals(
        tuple(replace(each, samples=motion.get(each.name, each.samples)) for each in patient.channels)
    )
