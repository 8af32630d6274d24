"""An expert's corrections to the beats that were found."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from analysis.beats.agreement import nearest
from analysis.beats.finding import Beats
from analysis.beats.types import BeatType, beat_types, edit_reach_s
from analysis.errors import InputError

_LONGEST_RR_MS = 2400.0


def retype_beats(beats: Beats, typed: Sequence[tuple[float, BeatType]]) -> Beats:
    """Apply an expert's word on the beats at these times."""
    kinds, reach_s = beats.types.copy(), edit_reach_s(beats.heart_rate_bpm)
    for at_s, kind in typed if len(kinds) else ():
        (beat,) = nearest(beats.time_s, np.array([at_s]))
        if abs(beats.time_s[beat] - at_s) <= reach_s:
            kinds[beat] = kind
    return replace(beats, given_types=kinds)


def edit_beats(beats: Beats, *, rejected_s: ArrayLike = (), added_s: ArrayLike = ()) -> Beats:
    """Apply an expert's corrections, rejections first, each reaching `edit_reach_s` to either side."""
    reach_s = edit_reach_s(beats.heart_rate_bpm)
    rejected, added = np.asarray(rejected_s, dtype=float), np.sort(np.asarray(added_s, dtype=float))
    if not (np.isfinite(rejected).all() and np.isfinite(added).all()):
        raise InputError("The time of a corrected beat is missing; give it in seconds.")
    kept = np.ones(len(beats.time_s), dtype=bool)
    if len(kept):
        closest = nearest(beats.time_s, rejected)
        kept[closest[np.abs(beats.time_s[closest] - rejected) <= reach_s]] = False
    old_s = beats.time_s[kept]
    if len(old_s):
        added = added[np.abs(old_s[nearest(old_s, added)] - added) > reach_s]
    new_s: list[float] = []
    for at_s in added:
        if not new_s or at_s - new_s[-1] > reach_s:
            new_s.append(at_s)
    order = np.argsort(np.r_[old_s, new_s])
    time_s = np.r_[old_s, new_s][order]

    # Whether an interval holds a gap is known only between the original beats.
    gaps = np.r_[0, np.cumsum(np.isnan(beats.rr_ms) & (np.arange(len(kept)) > 0))]
    opened = gaps[np.minimum(np.searchsorted(beats.time_s, time_s) + 1, len(kept))]
    closed = gaps[np.searchsorted(beats.time_s, time_s, side="right")]
    rr_ms = 1000 * np.diff(time_s, prepend=np.nan)
    longest_ms = np.nanmax(beats.rr_ms, initial=_LONGEST_RR_MS) + 1
    rr_ms[(opened > np.roll(closed, 1)) | (rr_ms > longest_ms)] = np.nan
    confidence = beats.confidence
    if confidence is not None:
        confidence = np.r_[confidence[kept], np.ones(len(new_s))][order]
    # Which beats are early depends on the corrected intervals; their shapes do not.
    kinds = np.r_[beats.types[kept], np.full(len(new_s), "normal")][order]
    kinds = beat_types(rr_ms, different=kinds == "different_shape", paced=kinds == "paced")
    return replace(beats, time_s=time_s, rr_ms=rr_ms, confidence=confidence, given_types=kinds)
