"""Where the QRS complex begins, from all leads together. Unlike R, that does not depend on the lead."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from analysis.ensembles import read_beats
from analysis.quality.windows import standardise
from analysis.signals import Channel, Floats

_BAND_HZ = (1.0, 70.0)  # a narrower band would smear the onset backwards
_FS_HZ = 500.0
_STEP_MS = 1000 / _FS_HZ
_AXIS_MS = np.arange(-200.0, 120.0, _STEP_MS)
_IN_QRS = np.abs(_AXIS_MS) <= 80
_LOWEST_FS_HZ = 100.0
_FEWEST_BEATS = 4
_BLOCK_BEATS = 600  # the QRS changes with posture over a long recording
_AVERAGED_BEATS = 150
_LEAST_REPEATABILITY = 0.9  # between a lead's odd and even beats; under it, the lead is dead or noise
_LEAST_SIMILARITY = 0.7  # of a beat to the average; under it, the beat has another origin and its own onset
_SMOOTHING_MS = 3.0
_STEEP_SHARE = 0.35  # of the highest speed: surely inside the QRS
_LONGEST_PAUSE_MS = 36.0  # between the steep parts of one complex
# Of it, above the speed of the quietest stretch: outside. With only one, a small Q wave is all in or all out.
_QUIET_SHARES = (0.03, 0.04, 0.05, 0.06, 0.07)
_QUIET_MS = 12.0  # longer than the pause at the bottom of a Q wave
_EARLIEST_MS = -140.0


def find_qrs_onset(leads: Sequence[Channel], r_s: Floats) -> Floats:
    """The onset of the averaged complexes in ms from R, given to each beat that has their shape."""
    q_ms = np.full(len(r_s), np.nan)
    fast = [lead for lead in leads if lead.fs_hz >= _LOWEST_FS_HZ]
    for block in np.array_split(np.arange(len(r_s)), len(r_s) // _BLOCK_BEATS + 1):
        if len(block) < _FEWEST_BEATS:
            continue
        sound = [found for lead in fast if (found := _complex_of(lead, r_s[block]))]
        if sound:
            averages, similarity = (np.array(part) for part in zip(*sound, strict=True))
            q_ms[block[similarity.max(axis=0) >= _LEAST_SIMILARITY]] = _onset_ms(averages)
    return q_ms


def _complex_of(lead: Channel, r_s: Floats) -> tuple[Floats, Floats] | None:
    """The lead's averaged complex with a range of 1, and each beat's correlation with it."""
    length_ms = len(_AXIS_MS) * _STEP_MS
    beats = np.nan_to_num(read_beats(lead, _BAND_HZ, r_s, _AXIS_MS[0], length_ms, fs_hz=_FS_HZ))
    some = beats[:: len(beats) // _AVERAGED_BEATS + 1]
    some = some - np.median(some, axis=1, keepdims=True)
    odd, even = (standardise(np.median(some[first::2, _IN_QRS], axis=0)) for first in (0, 1))
    if np.mean(odd * even) < _LEAST_REPEATABILITY:
        return None
    average = np.median(some, axis=0)
    similarity = np.mean(standardise(beats[:, _IN_QRS]) * standardise(average[_IN_QRS]), axis=1)
    return average / np.ptp(average[_IN_QRS]), similarity


def _first_steep(speed: Floats) -> int:
    """Of the complex itself. A tall P wave can end as steeply, but a pause parts it from the rest."""
    steep = np.flatnonzero(_IN_QRS & (speed >= _STEEP_SHARE))
    steep = steep[steep <= steep[np.argmax(speed[steep])]]
    pauses = np.flatnonzero(np.diff(steep) * _STEP_MS > _LONGEST_PAUSE_MS)
    return int(steep[pauses[-1] + 1 if len(pauses) else 0])


def _onset_ms(averages: Floats) -> float:
    """The end of the last quiet stretch of the leads' joint speed before the complex."""
    slopes = ndimage.gaussian_filter1d(averages, _SMOOTHING_MS / _STEP_MS, order=1)
    speed = np.linalg.norm(slopes, axis=0)
    speed /= speed[_IN_QRS].max()
    steep = _first_steep(speed)
    size = round(_QUIET_MS / _STEP_MS)
    recent = np.lib.stride_tricks.sliding_window_view(speed[: steep + 1], size).max(axis=1)
    ends = np.arange(size - 1, steep + 1)
    allowed = _AXIS_MS[ends] >= _EARLIEST_MS
    onsets_ms = []
    for limit in recent[allowed].min() + np.array(_QUIET_SHARES):
        last = ends[allowed & (recent <= limit)][-1]
        onsets_ms.append(np.interp(limit, speed[last : last + 2], _AXIS_MS[last : last + 2]))
    return float(np.mean(onsets_ms))
