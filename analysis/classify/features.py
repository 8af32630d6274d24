"""The 26 features of Ashouri and Inan (2017), on overlapping ensemble averages."""

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from analysis.classify.examples import Example
from analysis.ensembles import is_peak, read_beats, rolling_groups
from analysis.quality.assessment import DEFAULT_CUTOFF
from analysis.quality.windows import ANALYSIS_FS_HZ, standardise
from analysis.signals import Floats

_BANDS_HZ = [(low, low + 3) for low in range(0, 18, 3)]
_HALVES = ("0–250 ms", "250–500 ms")
NAMES = (
    *("mean", "kurtosis", "skewness", "median", "standard deviation", "RMS"),
    *(f"{measure}, {half}" for measure in ("peak to peak", "peak to RMS") for half in _HALVES),
    *(f"power, {low}–{high} Hz" for low, high in _BANDS_HZ),
    *(f"{measure} of PSD peak {rank}" for measure in ("height", "frequency") for rank in (1, 2, 3)),
    *(f"{measure} of the PSD" for measure in ("mean", "kurtosis", "skewness", "standard deviation")),
)

LONGEST_PAUSE_S = 5.0  # between two beats of one average
_BAND_HZ = (0.8, 30.0)
_LENGTH_MS = 500.0
_HIGHEST_HZ = 40.0
_MOST_AVERAGES = 200  # of one example, so that a whole day does not outweigh everyone else
_M_PER_S2 = {"g": 9.80665, "mg": 9.80665e-3, "mm/s^2": 1e-3, "cm/s^2": 1e-2}


def average_groups(time_s: Floats, activity: NDArray[np.str_], good: NDArray[np.bool_]) -> list[np.ndarray]:
    """The good beats in each average: 6, or 10 in recovery, overlapping by half, within one activity."""
    kept = np.flatnonzero(good)
    breaks = (np.diff(time_s[kept]) > LONGEST_PAUSE_S) | (activity[kept][1:] != activity[kept][:-1])
    stretches = [each for each in np.split(kept, np.flatnonzero(breaks) + 1) if len(each)]
    sizes = [10 if activity[each[0]] == "recovery" else 6 for each in stretches]
    return [
        group
        for stretch, size in zip(stretches, sizes, strict=True)
        for group in stretch[rolling_groups(len(stretch), size)]
    ]


def describe(example: Example) -> tuple[Floats, NDArray[np.str_]]:
    """A row of features for each average of clean beats, in order of time, and each row's activity."""
    groups = average_groups(example.time_s, example.activity, ~(example.quality < DEFAULT_CUTOFF))
    groups = groups[:: 1 + max(len(groups) - 1, 0) // _MOST_AVERAGES]
    if not groups:
        return np.empty((0, len(NAMES))), example.activity[:0]
    needed = np.unique(np.concatenate(groups))
    beats = read_beats(example.scg, _BAND_HZ, example.time_s[needed], 0, _LENGTH_MS).astype(float)
    beats *= _M_PER_S2.get(example.scg.unit.lower().replace("²", "^2"), 1.0)
    averages = np.array([beats[np.searchsorted(needed, group)].mean(axis=0) for group in groups])
    live = np.ptp(averages, axis=1) > 0  # false for a gap too
    if not live.any():
        return np.empty((0, len(NAMES))), example.activity[:0]
    return features_of(averages[live]), example.activity[[group[0] for group in groups]][live]


def features_of(averages: Floats) -> Floats:
    """The columns of NAMES, for rows of 500 ms at ANALYSIS_FS_HZ."""
    halves = np.array_split(averages, 2, axis=1)
    hz, psd = signal.periodogram(averages, ANALYSIS_FS_HZ, nfft=2 * round(ANALYSIS_FS_HZ), detrend=False)
    hz, psd = hz[hz <= _HIGHEST_HZ], psd[:, hz <= _HIGHEST_HZ]
    peaks = np.where(is_peak(psd), psd, 0)
    highest = np.argsort(-peaks, axis=1, kind="stable")[:, :3]
    return np.column_stack(
        [
            averages.mean(axis=1),
            *_kurtosis_and_skewness(averages),
            np.median(averages, axis=1),
            averages.std(axis=1),
            _rms(averages),
            *(np.ptp(half, axis=1) for half in halves),
            *(np.abs(half).max(axis=1) / np.maximum(_rms(half), 1e-30) for half in halves),
            *(psd[:, (hz >= low) & (hz < high)].sum(axis=1) * hz[1] for low, high in _BANDS_HZ),
            np.take_along_axis(peaks, highest, axis=1),
            hz[highest],
            psd.mean(axis=1),
            *_kurtosis_and_skewness(psd),
            psd.std(axis=1),
        ]
    )


def _rms(rows: Floats) -> Floats:
    return np.sqrt(np.mean(rows**2, axis=1))


def _kurtosis_and_skewness(rows: Floats) -> tuple[Floats, Floats]:
    scores = standardise(rows)
    return np.mean(scores**4, axis=1), np.mean(scores**3, axis=1)


def information_gain(features: Floats, labels: np.ndarray) -> Floats:
    """For each feature, the bits of the label's entropy that its best single threshold removes."""
    members = labels[:, None] == np.unique(labels)
    total = members.sum(axis=0)
    gains = []
    for values in features.T:
        order = np.argsort(values)
        below = np.cumsum(members[order], axis=0)[:-1][np.diff(values[order]) > 0]
        left_over = (_bits(below) + _bits(total - below)).min(initial=_bits(total))
        gains.append((_bits(total) - left_over) / len(labels))
    return np.array(gains)


def _bits(counts: np.ndarray) -> np.ndarray:
    """The entropy of the counts along the last axis, times their sum."""
    return -np.sum(counts * np.log2(np.maximum(counts, 1) / counts.sum(axis=-1, keepdims=True)), axis=-1)
