"""How well one series of beats agrees with a reference."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.signals import Floats

TOLERANCE_S = 0.1
_LONGEST_INTERVAL_S = 3.0  # anything longer spans a gap
_LAG_PROBES = 4000


@dataclass(frozen=True, eq=False)
class BeatAgreement:
    """Shares are 0, and figures in ms are NaN, when there is nothing to measure them on."""

    lag_ms: float  # of the found beats after the reference
    f1: float
    sensitivity: float
    precision: float
    median_error_ms: float  # absolute, of the paired intervals
    bias_ms: float  # found minus reference
    limits_ms: tuple[float, float]  # of agreement: the bias ± 1.96 standard deviations
    time_s: Floats  # of the reference beat that ends each paired interval
    reference_rr_ms: Floats
    found_rr_ms: Floats
    hits: int
    false: int
    missed: int
    judged: NDArray[np.bool_]  # for each found beat, whether it lies within the reference's span
    matched: NDArray[np.bool_]


def compare_beats(reference_s: ArrayLike, found_s: ArrayLike) -> BeatAgreement:
    """Match rising times one to one within 100 ms, after removing one constant lag.

    Found beats before the first or after the last reference beat are not judged. An interval is paired
    when both its ends are matched and neither series has a beat between them.
    """
    reference, found = np.asarray(reference_s, dtype=float), np.asarray(found_s, dtype=float)
    lag_s = np.nan
    judged, matched = np.zeros((2, len(found)), dtype=bool)
    theirs = ours = np.empty(0, dtype=np.intp)
    if len(reference) and len(found):
        lag_s = _lag_s(reference, found)
        moved = found - lag_s
        judged = (moved >= reference[0] - TOLERANCE_S) & (moved <= reference[-1] + TOLERANCE_S)
        partner = nearest(moved, reference)
        mutual = nearest(reference, moved[partner]) == np.arange(len(reference))
        theirs = np.flatnonzero(mutual & (np.abs(moved[partner] - reference) <= TOLERANCE_S))
        ours = partner[theirs]
        matched[ours] = True

    reference_s_apart, found_s_apart = np.diff(reference[theirs]), np.diff(found[ours])
    paired = (np.diff(theirs) == 1) & (np.diff(ours) == 1) & (reference_s_apart <= _LONGEST_INTERVAL_S)
    error_ms = 1000 * (found_s_apart - reference_s_apart)[paired]
    bias_ms = float(error_ms.mean()) if len(error_ms) else np.nan
    reach_ms = 1.96 * float(error_ms.std(ddof=1)) if len(error_ms) > 1 else np.nan
    hits, offered = len(ours), int(judged.sum())
    return BeatAgreement(
        lag_ms=1000 * lag_s,
        f1=2 * hits / max(offered + len(reference), 1),
        sensitivity=hits / max(len(reference), 1),
        precision=hits / max(offered, 1),
        median_error_ms=float(np.median(np.abs(error_ms))) if len(error_ms) else np.nan,
        bias_ms=bias_ms,
        limits_ms=(bias_ms - reach_ms, bias_ms + reach_ms),
        time_s=reference[theirs][1:][paired],
        reference_rr_ms=1000 * reference_s_apart[paired],
        found_rr_ms=1000 * found_s_apart[paired],
        hits=hits,
        false=offered - hits,
        missed=len(reference) - hits,
        judged=judged,
        matched=matched,
    )


def nearest(rising: Floats, wanted: Floats) -> NDArray[np.intp]:
    """For each wanted value, the index of the nearest in `rising`, which is not empty."""
    return np.searchsorted((rising[1:] + rising[:-1]) / 2, wanted)


def _lag_s(reference: Floats, found: Floats) -> float:
    """The middle of the densest cluster of offsets, which a median would miss if beats were doubled."""
    probes = reference[:: len(reference) // _LAG_PROBES + 1]
    offsets = np.sort(found[nearest(found, probes)] - probes)
    ends = np.searchsorted(offsets, offsets + TOLERANCE_S, side="right")
    first = int(np.argmax(ends - np.arange(len(offsets))))
    return float(np.median(offsets[first : ends[first]]))
