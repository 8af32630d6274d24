"""R peaks of one ECG lead."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from analysis.beats import fast, pacing, shapes
from analysis.beats.qrs import BAND_HZ, FS_HZ, SHARP_HZ, find_complexes, sharpness_hz, unit_shapes, windows
from analysis.beats.shapes import HALF_QRS, SEARCH, Indices
from analysis.beats.types import TYPE_DTYPE, Types, beat_types
from analysis.filters import ECG_BAND_HZ, condition, condition_window, true_runs
from analysis.signals import Channel, Floats

_WIDE_SEARCH = round(0.12 * FS_HZ)
_SNAP = round(0.012 * FS_HZ)
_BLOCK_BEATS = 600  # the shape of the QRS changes with posture over a long recording
_POLARITY_BEATS = 40
_FILTERED_WHOLE_S = 600.0  # up to here, filtering the whole lead is cheaper than filtering around each
_MINOR_WAVE = 0.2
_MIN_SIMILARITY = 0.7
_SAME_KIND = 0.78  # A group that is less like the usual complex is timed by itself.
_MIN_RR_S = 0.2
_MAX_RR_S = 6.0
_HELD_S = 0.3
_RINGING_S = 0.6
_MIN_BEATS = 3


@dataclass(frozen=True, eq=False)
class RPeaks:
    time_s: Floats  # from the first sample, interpolated between samples
    rr_ms: Floats  # since the previous peak; NaN for the first and across a gap or unreadable stretch
    inverted: bool  # whether the timed wave points down
    clear_s: float  # how much of the lead shows distinct beats of its usual shape
    types: Types = field(default_factory=lambda: np.empty(0, TYPE_DTYPE))  # a BeatType for each peak


class _Block(NamedTuple):
    """Consecutive complexes, less the waves that only passed for such."""

    complexes: Indices
    groups: list[shapes.Group]
    usual: Indices  # the complexes of the usual shape, aligned
    spikes: Indices


_NONE = RPeaks(np.empty(0), np.empty(0), inverted=False, clear_s=0.0)


def find_r_peaks(samples: Floats, fs_hz: float) -> RPeaks:
    """Find R peaks in any unit and polarity. A flat or noisy stretch has none, and NaN is a gap.

    Which wave is R is decided once, from the lead's usual beat, so negating the lead moves nothing.
    Rates up to 700 a minute are found.

    Args:
        samples: One ECG lead.
        fs_hz: Its sampling rate, in Hz.

    Returns:
        `time_s` from the first sample, `rr_ms` since the peak before, and each beat's type in `types`.

    Example:
        >>> peaks = find_r_peaks(ecg.samples, ecg.fs_hz)
        >>> normal_s = peaks.time_s[peaks.types == "normal"]
    """
    if (factor := fast.slowing_factor(samples, fs_hz)) > 1:
        slow = _peaks(Channel("ecg", samples, fs_hz / factor), np.empty(0))
        return replace(
            slow, time_s=slow.time_s / factor, rr_ms=slow.rr_ms / factor, clear_s=slow.clear_s / factor
        )
    if found := pacing.without_spikes(samples, fs_hz):
        peaks = _peaks(Channel("ecg", found[0], fs_hz), found[1])
        if "paced" in peaks.types:
            return peaks
    return _peaks(Channel("ecg", samples, fs_hz), np.empty(0))


def _peaks(lead: Channel, spike_s: Floats) -> RPeaks:
    ecg = condition(lead, BAND_HZ, fs_hz=FS_HZ)
    _bridge_dropped_samples(ecg)
    index, unreadable = find_complexes(ecg)
    if len(index) < _MIN_BEATS:
        return _NONE

    blocks = [_sorted_out(lead, ecg, part) for part in np.array_split(index, len(index) // _BLOCK_BEATS + 1)]
    usual = np.concatenate([block.usual for block in blocks])
    some = usual[:: len(usual) // _POLARITY_BEATS + 1]
    sign = _polarity(lead, shapes.align(ecg, some, shapes.typical(ecg, some)))
    ecg *= sign
    located = [_locate(lead, ecg, block) for block in blocks]
    position, similarity, different = (np.concatenate(parts) for parts in zip(*located, strict=True))
    ringing = _ringing(lead, position / FS_HZ, similarity, unreadable)
    unreadable[position[ringing].astype(np.intp)] = True
    if np.count_nonzero(~ringing) < _MIN_BEATS:
        return _NONE
    kept = np.flatnonzero(~ringing)[_without_doubles(position[~ringing], similarity[~ringing])]
    time_s, similarity = position[kept] / FS_HZ, similarity[kept]

    rr_s = _intervals_s(lead, time_s, true_runs(unreadable) / FS_HZ)
    alike = ndimage.minimum_filter1d(similarity, 2) >= _MIN_SIMILARITY
    spike_s = np.sort(np.r_[spike_s, np.concatenate([block.spikes for block in blocks]) / FS_HZ])
    types = beat_types(1000 * rr_s, different=different[kept], paced=pacing.paced(time_s, spike_s))
    return RPeaks(time_s, 1000 * rr_s, sign < 0, float(np.nansum(rr_s[alike])), types)


def _wide(lead: Channel, index: Indices) -> tuple[Floats, int]:
    """The lead around these complexes with its slow waves kept, and the sample at which that starts."""
    start, end = index.min() - FS_HZ, index.max() + 2 * FS_HZ
    return condition_window(lead, ECG_BAND_HZ, start / FS_HZ, end / FS_HZ, fs_hz=FS_HZ), int(start)


def _sorted_out(lead: Channel, ecg: Floats, index: Indices) -> _Block:
    groups, spikes = shapes.groups_of(ecg, index), index[:0]
    if len(groups) > 1:
        wide, start = _wide(lead, index)
        moved = [replace(group, aligned=group.aligned - start) for group in groups]
        t_waves, spike_groups = shapes.impostors(wide, index - start, moved)
        if false := [group.members for group in (*t_waves, *spike_groups)]:
            spikes = np.concatenate([spikes, *(index[group.members] for group in spike_groups)])
            index = np.delete(index, np.concatenate(false))
            groups = shapes.groups_of(ecg, index)
    # In a noisy lead few complexes are much alike, and the median of all is the better guide.
    grouped = sum(len(group.members) for group in groups) >= len(index) / 2
    return _Block(index, groups, shapes.usual_group(groups, index).aligned if grouped else index, spikes)


def _bridge_dropped_samples(ecg: Floats) -> None:
    """Fill, in place, the gaps that are too short to hide a beat."""
    for first, stop in true_runs(np.isnan(ecg)):
        if stop - first <= _SNAP and first > 0 and stop < len(ecg):
            ecg[first - 1 : stop + 1] = np.linspace(ecg[first - 1], ecg[stop], stop - first + 2)


def _intervals_s(lead: Channel, time_s: Floats, unreadable_s: Floats) -> Floats:
    """The time since the previous beat, or NaN where a beat may have gone unseen."""
    rr_s = np.diff(time_s, prepend=time_s[0])
    unknown = rr_s > _MAX_RR_S
    unknown[0] = True
    for first, last in np.searchsorted(time_s, unreadable_s):
        unknown[first : last + 1] = True
    # Recorders often fill a dropout with one value, which must not pass for a pause of the heart.
    for beat in np.flatnonzero(~unknown & (rr_s > 1.5 * ndimage.median_filter(rr_s, 15, mode="mirror"))):
        unknown[beat] = _held_s(lead, time_s[beat - 1], time_s[beat]) >= _HELD_S
    return np.where(unknown, np.nan, rr_s)


def _ringing(
    lead: Channel, time_s: Floats, similarity: Floats, unreadable: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """Which peaks have an unusual shape and lie beside an artefact or a dropout, which likely caused them."""
    ringing = similarity < _MIN_SIMILARITY
    for beat in np.flatnonzero(ringing):
        start_s, end_s = max(time_s[beat] - _RINGING_S, 0), time_s[beat] + _RINGING_S
        ringing[beat] = (
            unreadable[round(start_s * FS_HZ) : round(end_s * FS_HZ)].any()
            or _held_s(lead, max(start_s - _RINGING_S, 0), end_s + _RINGING_S) >= _RINGING_S
        )
    return ringing


def _held_s(lead: Channel, start_s: float, end_s: float) -> float:
    """The longest time in a stretch for which the lead keeps exactly one value."""
    samples = lead.samples[round(start_s * lead.fs_hz) : round(end_s * lead.fs_hz)]
    return np.diff(true_runs(samples[1:] == samples[:-1])).max(initial=0) / lead.fs_hz


def _polarity(lead: Channel, index: NDArray[np.intp]) -> int:
    """The sign of the R wave, judged in the wide band, where the filter adds no side lobes."""
    if index[-1] - index[0] <= _FILTERED_WHOLE_S * FS_HZ:
        start = index[0] - 40
        whole = condition_window(lead, ECG_BAND_HZ, start / FS_HZ, (index[-1] + 90) / FS_HZ, fs_hz=FS_HZ)
        beats = [whole[at - 40 - start : at + 90 - start] for at in index]
    else:
        beats = [
            condition_window(lead, ECG_BAND_HZ, (at - 40) / FS_HZ, (at + 90) / FS_HZ, fs_hz=FS_HZ)
            for at in index
        ]
    typical = np.median(np.nan_to_num(beats), axis=0)  # from 160 ms before the complex to 360 ms after
    typical -= np.median(typical[22:29])  # the PR segment, so that a tall P wave deepens no Q
    qrs, t_wave = typical[20:65], typical[80:]
    first, second = qrs[sorted((qrs.argmax(), qrs.argmin()))]
    if abs(first) >= abs(second):
        wave = first  # R comes before S, and a Q is seldom the largest wave
    elif abs(first) < _MINOR_WAVE * abs(second):
        wave = second
    else:
        wave = t_wave[np.abs(t_wave).argmax()]  # rS or an inverted QR: T is upright more often than not
    return 1 if wave > 0 else -1


def _largest_wave(wide: Floats, aligned: Indices) -> Indices:
    """Where complexes of one shape reach farthest from the baseline. The narrow band would add side lobes."""
    around = np.median(windows(wide, aligned, 2 * _WIDE_SEARCH), axis=0)
    qrs = around[_WIDE_SEARCH:-_WIDE_SEARCH] - np.median(around[: _WIDE_SEARCH // 2])
    expected = aligned + np.abs(qrs).argmax() - _WIDE_SEARCH
    sign = np.sign(qrs[np.abs(qrs).argmax()])
    return expected + (sign * windows(wide, expected, _SNAP)).argmax(axis=1) - _SNAP


def _other_shapes(ecg: Floats, block: _Block, similarity: Floats) -> list[tuple[Indices, Indices]]:
    """The members and aligned samples of each group unlike the usual one, and of each lone wide complex."""
    others = [
        (group.members, group.aligned)
        for group in block.groups
        if np.median(similarity[group.members]) < _SAME_KIND
    ]
    lone = similarity < _MIN_SIMILARITY
    for members, _ in others:
        lone[members] = False
    is_blunt = sharpness_hz(unit_shapes(ecg, block.complexes)[0]) < SHARP_HZ
    return others + [(np.array([beat]), block.complexes[[beat]]) for beat in np.flatnonzero(lone & is_blunt)]


def _locate(lead: Channel, ecg: Floats, block: _Block) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """Each R peak in fractional samples, its similarity to the usual complex, and if it is another kind."""
    index, usual = block.complexes, shapes.typical(ecg, block.usual)
    aligned = shapes.align(ecg, index, usual)
    similarity = shapes.similarity(ecg, aligned, usual)
    different = similarity < _MIN_SIMILARITY

    expected = aligned + usual.argmax() - HALF_QRS
    at_r = expected + windows(ecg, expected, _SNAP).argmax(axis=1) - _SNAP
    largest = index + np.abs(windows(ecg, index, SEARCH)).argmax(axis=1) - SEARCH
    peak = np.where(different, largest, at_r)
    around = windows(ecg, peak, 1).astype(np.float64)
    if others := _other_shapes(ecg, block, similarity):
        wide, start = _wide(lead, index)
        for members, own in others:
            peak[members] = _largest_wave(wide, own - start) + start
            around[members], different[members] = windows(wide, peak[members] - start, 1), True

    before, at, after = around.T
    curvature = before - 2 * at + after
    shift = np.divide(before - after, 2 * curvature, out=np.zeros(len(peak)), where=curvature != 0)
    return np.clip(peak + np.clip(shift, -0.5, 0.5), 0, len(ecg) - 1), similarity, different


def _without_doubles(position: Floats, similarity: Floats) -> list[int]:
    """Of two peaks closer than a heart can beat, keep the one more like the typical complex."""
    kept = [0]
    for beat in range(1, len(position)):
        if position[beat] - position[kept[-1]] >= _MIN_RR_S * FS_HZ:
            kept.append(beat)
        elif similarity[beat] > similarity[kept[-1]] and position[beat] > position[kept[-1]]:
            kept[-1] = beat
    return kept
