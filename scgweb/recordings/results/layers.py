"""What the beat viewer draws around a beat. Raters see it, so it holds no name, mark or score."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, TypedDict, cast

import numpy as np
from numpy.typing import NDArray

from analysis.channels import sensor_axes
from analysis.ensembles import read_beats
from analysis.filters import SCG_BAND_HZ
from analysis.marks.averaged_beat import LOWEST_SOUND_FS_HZ
from analysis.quality import ANALYSIS_FS_HZ
from analysis.signals import Channel, Floats, Signals
from scgweb.recordings import traces
from scgweb.recordings.run_facts import Summary

LAYERS = ("axes", "sound", "neighbours", "heat_map", "references")
START_MS, LENGTH_MS = -240.0, 1100.0

Places = NDArray[np.intp]  # among a recording's beats; one beyond either end gives an empty row

_COUNTS = 500  # that stand for the reach of an ordinary beat
_UNKNOWN = np.iinfo(np.int16).min
_NEIGHBOURS, _MAPPED_NEIGHBOURS = 4, 15  # on each side
_ORDINARY_AT, _ORDINARY_BEATS, _ORDINARY_MS = (0.1, 0.3, 0.5, 0.7, 0.9), 5, (-100.0, 600.0)
_SOUND_BAND_HZ, _SLOW_SENSORS_SOUND_BAND_HZ, _LOWEST_FS_HZ = (30.0, 100.0), (18.0, 100.0), 60.0
_ENVELOPE_SMOOTHING_MS = 5.0
_REFERENCE_LABELS = {"pcg": "Heart sounds", "pulse": "Pulse", "icg": "ICG"}


@dataclass(frozen=True)
class Scale:
    """The range of a recording's ordinary beats."""

    low: float
    high: float
    unit: str

    @property
    def reach(self) -> float:
        return max(-self.low, self.high) or 1.0


@dataclass(frozen=True, eq=False)
class Views:
    """For each view, a row of the beats that are averaged, overlaid, and shown in the heat map."""

    averaged: Places
    overlaid: Places
    mapped: Places

    @classmethod
    def around(cls, places: Places, averaged_beats: int = 1) -> "Views":
        def run_of(count: int) -> Places:
            return places[:, None] + np.arange(count) - (count - 1) // 2

        overlaid = max(2 * _NEIGHBOURS + 1, averaged_beats)
        return cls(run_of(averaged_beats), run_of(overlaid), run_of(2 * _MAPPED_NEIGHBOURS + 1))


class ShownLane(TypedDict):
    """A row's values are counts of `per_count`, and value `i` is at `start_ms + i * step_ms`."""

    layer: str
    label: str
    step_ms: float
    per_count: float
    names: Annotated[Sequence[str], "Of its rows, if they differ in kind."]
    start_ms: float
    reach: Annotated[int, "The counts that an ordinary beat reaches."]
    rows: list[list[int | None]]


@dataclass(frozen=True, eq=False)
class Lane:
    """Rows of one layer that are drawn together, from START_MS."""

    layer: str
    label: str
    step_ms: float
    per_count: float  # in the signal's unit
    names: Sequence[str]  # of its rows, if they differ in kind
    counts: NDArray[np.int16]  # views, rows, samples

    def about(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "counts"}

    def shown(self, view: int) -> ShownLane:
        counts = self.counts[view]
        rows = np.where(counts == _UNKNOWN, np.array(None), counts) if (counts == _UNKNOWN).any() else counts
        return cast(ShownLane, {**self.about(), "start_ms": START_MS, "reach": _COUNTS, "rows": rows})


def cut(
    channel: Channel,
    band_hz: tuple[float, float],
    time_s: Floats,
    places: Places,
    window_ms: tuple[float, float] = (START_MS, LENGTH_MS),
    fs_hz: float = ANALYSIS_FS_HZ,
) -> Floats:
    """A row for each of `places`, whatever their shape."""
    wanted, back = np.unique(places.clip(0, len(time_s) - 1), return_inverse=True)
    rows = read_beats(channel, band_hz, time_s[wanted], *window_ms, fs_hz=fs_hz)[back.reshape(places.shape)]
    rows[(places < 0) | (places >= len(time_s))] = np.nan
    return rows


def mean_beat(rows: Floats) -> Floats:
    """Over the last axis but one, leaving out what is missing."""
    known = np.isfinite(rows).sum(axis=-2)
    return np.nansum(rows, axis=-2) / np.where(known, known, np.nan).astype(np.float32)


def ordinary_scale(channel: Channel, time_s: Floats, band_hz: tuple[float, float] = SCG_BAND_HZ) -> Scale:
    """From beats at fixed places. Choosing the usable ones would tell a rater what the machine thinks."""
    places = (np.c_[list(_ORDINARY_AT)] * len(time_s)).astype(np.intp) + np.arange(_ORDINARY_BEATS)
    rows = cut(channel, band_hz, time_s, places.ravel(), _ORDINARY_MS, traces.FILTERED_FS_HZ)
    whole = rows[np.isfinite(rows).all(axis=1)]
    if not len(whole):
        return Scale(-1.0, 1.0, channel.unit)
    return Scale(float(np.median(whole.min(axis=1))), float(np.median(whole.max(axis=1))), channel.unit)


def _lane(layer: str, label: str, rows: Floats, reach: float, names: Sequence[str] = ()) -> Lane:
    counts = np.clip(np.rint(rows * (_COUNTS / reach)), _UNKNOWN + 1, -_UNKNOWN - 1)
    packed = np.where(np.isfinite(counts), counts, _UNKNOWN).astype(np.int16)
    return Lane(layer, label, LENGTH_MS / rows.shape[-1], reach / _COUNTS, names, packed)


def _envelopes(rows: Floats) -> Floats:
    from scipy import ndimage, signal

    smoothing = _ENVELOPE_SMOOTHING_MS * traces.FILTERED_FS_HZ / 1000
    smooth = ndimage.gaussian_filter1d(np.abs(signal.hilbert(np.nan_to_num(rows))), smoothing)
    return np.where(np.isnan(rows), np.nan, smooth)


def _sound(
    layer: str,
    label: str,
    channel: Channel,
    band_hz: tuple[float, float],
    time_s: Floats,
    places: list[Places],
) -> Lane:
    """The mean wave of the first `places`, and the mean envelope of each.

    Envelopes are of single beats: a sound that is not in step with R would cancel in their mean.
    """
    rows = cut(channel, band_hz, time_s, np.hstack(places), fs_hz=traces.FILTERED_FS_HZ)
    parts = np.split(rows, [places[0].shape[1]], axis=1)[: len(places)]
    means = np.stack([mean_beat(parts[0]), *(mean_beat(_envelopes(part)) for part in parts)], axis=1)
    names = ("wave", "envelope", "usual")[: means.shape[1]]
    return _lane(layer, label, means, ordinary_scale(channel, time_s, band_hz).reach, names)


def _axes(signals: Signals, scg: Channel, time_s: Floats, views: Views) -> Iterator[Lane]:
    for role, label in (("scg", "Other axes"), ("gyro", "Gyroscope")):
        if axes := [axis for axis in sensor_axes(signals, scg)[1:] if axis.role == role]:
            rows = np.stack([mean_beat(cut(axis, SCG_BAND_HZ, time_s, views.averaged)) for axis in axes], 1)
            reach = max(ordinary_scale(axis, time_s).reach for axis in axes)
            yield _lane("axes", label, rows, reach, [axis.axis for axis in axes])


def _references(signals: Signals, found: Summary, time_s: Floats, views: Views) -> Iterator[Lane]:
    for role, name in (("pcg", found.pcg), ("pulse", found.pulse), ("icg", found.icg)):
        if not name:
            continue
        channel, band_hz, label = signals.named(name), traces.BANDS_HZ[role], _REFERENCE_LABELS[role]
        if role == "pcg" and channel.fs_hz >= _LOWEST_FS_HZ:
            yield _sound("references", label, channel, band_hz, time_s, [views.averaged])
        elif role != "pcg":
            rows = mean_beat(cut(channel, band_hz, time_s, views.averaged))[:, None]
            yield _lane("references", label, rows, ordinary_scale(channel, time_s, band_hz).reach)


def lanes_of(
    signals: Signals, found: Summary, time_s: Floats, views: Views, layers: Collection[str] = LAYERS
) -> list[Lane]:
    """Of those `layers` that the recording has channels for."""
    scg, lanes = signals.named(found.scg or ""), []
    if "sound" in layers and scg.fs_hz >= _LOWEST_FS_HZ:
        band_hz = _SOUND_BAND_HZ if scg.fs_hz >= LOWEST_SOUND_FS_HZ else _SLOW_SENSORS_SOUND_BAND_HZ
        # In one beat the second sound is often lost in noise. That of its neighbours shows where to look.
        with_usual = "neighbours" in layers and views.averaged.shape[1] == 1
        places = [views.averaged, views.mapped] if with_usual else [views.averaged]
        lanes.append(_sound("sound", "Fast vibration", scg, band_hz, time_s, places))
    if "axes" in layers:
        lanes += _axes(signals, scg, time_s, views)
    if "references" in layers:
        lanes += _references(signals, found, time_s, views)
    if {"neighbours", "heat_map"} & set(layers):
        rows = cut(scg, SCG_BAND_HZ, time_s, np.hstack([views.overlaid, views.mapped]))
        both = _lane("", "Beats", rows, ordinary_scale(scg, time_s).reach)
        parts = np.split(both.counts, [views.overlaid.shape[1]], axis=1)
        named = zip(("neighbours", "heat_map"), parts, strict=True)
        lanes += [replace(both, layer=layer, counts=counts) for layer, counts in named if layer in layers]
    return lanes
