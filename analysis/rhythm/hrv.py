"""Heart-rate variability, from normal intervals only.

Throughout, `rr_ms[i]` ends at beat `i` and may be NaN, and `trusted` has a flag for each beat.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray
from scipy.interpolate import CubicSpline

from analysis.signals import Floats

BANDS_HZ = {"vlf": (0.003, 0.04), "lf": (0.04, 0.15), "hf": (0.15, 0.4)}

# A nominal 1, 2 or 5 minutes, less a tenth for the beats lost at either end.
_SHORTEST_SPAN_S = {"vlf": 270.0, "lf": 108.0, "hf": 54.0}
_SHORTEST_SDNN_S = 27.0
_FEWEST_DIFFERENCES = 8
_FEWEST_INTERVALS = 3
_LEAST_NORMAL_SHARE = 0.5
_LEAST_COVERED_SHARE = 0.75  # of the span's time, for a spectrum
_POSSIBLE_MS = (250.0, 2500.0)
_SHORTEST_FAST_MS = 60.0  # in an animal's heart
_RESAMPLED_HZ = 4.0
_SEGMENT_S = 300.0
_SPLINED_GAP_S = 3.0  # a spline would swing across a longer one


@dataclass(frozen=True)
class Hrv:
    """NaN marks a measure for which the span is too short or too broken."""

    heart_rate_bpm: float
    sdnn_ms: float
    rmssd_ms: float
    pnn50_percent: float
    vlf_ms2: float
    lf_ms2: float
    hf_ms2: float
    lf_hf: float
    intervals: int  # the normal ones
    excluded_share: float  # of the intervals whose length is known
    sd1_ms: float  # the Poincaré plot's spread across its diagonal
    sd2_ms: float  # and along it
    lf_nu: float  # percent of LF + HF
    hf_nu: float

    @property
    def irregular(self) -> bool:
        """Intervals with no memory have an RMSSD of √2 × SDNN. A sinus rhythm's is lower, or small."""
        large = self.rmssd_ms * self.heart_rate_bpm / 60_000 > 0.12
        return bool(large and self.rmssd_ms > 1.25 * self.sdnn_ms)


class Spectrum(NamedTuple):
    frequency_hz: Floats
    power_ms2_per_hz: Floats


def _is_fast(rr_ms: Floats) -> bool:
    return bool(np.count_nonzero(rr_ms < 1.1 * _POSSIBLE_MS[0]) > np.count_nonzero(np.isfinite(rr_ms)) / 2)


def normal_intervals(
    time_s: ArrayLike, rr_ms: ArrayLike, *, trusted: ArrayLike | None = None
) -> NDArray[np.bool_]:
    """Whether each interval joins two trusted beats and is neither ectopic nor a missed or extra beat.

    The limits widen with the local variability, so that deep sinus arrhythmia is kept.
    """
    rr = np.asarray(rr_ms, dtype=float)
    normal = (rr >= (_SHORTEST_FAST_MS if _is_fast(rr) else _POSSIBLE_MS[0])) & (rr <= _POSSIBLE_MS[1])
    if trusted is not None:
        sure = np.asarray(trusted, dtype=bool)
        normal &= sure
        normal[1:] &= sure[:-1]
    kept = np.flatnonzero(normal)
    if len(kept) < _FEWEST_INTERVALS:
        return normal
    values = rr[kept]
    usual = _running_quantile(values, 11)
    deviation = values / usual - 1
    limit = np.clip(3.5 * _running_quantile(np.abs(deviation), 31, 0.7), 0.2, 0.45)
    odd = np.abs(deviation) > limit

    # Breathing shortens intervals by degrees; an ectopic beat does so at once, and then rebounds.
    step = np.diff(values, prepend=values[0]) / usual
    adjacent = np.diff(np.asarray(time_s, dtype=float)[kept], prepend=-np.inf) < 1.5e-3 * values
    sudden = np.clip(5 * _running_quantile(np.abs(step), 31), 0.12, 0.25)
    early = odd & (deviation < 0)
    early[:-1] |= (adjacent & (step < -sudden))[:-1] & (step > sudden)[1:]
    normal[kept[odd | early]] = False
    after = kept[early] + 1
    normal[after[after < len(rr)]] = False
    return normal


def measure(time_s: ArrayLike, rr_ms: ArrayLike, *, trusted: ArrayLike | None = None) -> Hrv:
    """The standard measures of one span of beats."""
    times, rr = np.asarray(time_s, dtype=float), np.asarray(rr_ms, dtype=float)
    normal = normal_intervals(times, rr, trusted=trusted)
    nn, known = rr[normal], int(np.isfinite(rr).sum())
    adjacent = np.diff(times) < 1.5e-3 * rr[1:]
    successive = normal[1:] & normal[:-1] & adjacent
    steps, sums = np.diff(rr)[successive], (rr[1:] + rr[:-1])[successive]
    sound = len(nn) >= _LEAST_NORMAL_SHARE * known
    has_steps = sound and len(steps) >= _FEWEST_DIFFERENCES
    long_enough = sound and nn.sum() >= 1000 * _SHORTEST_SDNN_S

    power = dict.fromkeys(BANDS_HZ, math.nan)
    frequency_hz, density = _spectrum(times[normal], nn)
    if len(frequency_hz):
        below = np.r_[0, np.cumsum((density[1:] + density[:-1]) / 2)] * frequency_hz[1]
        for band, edges_hz in BANDS_HZ.items():
            if _span_s(times[normal], nn) >= _SHORTEST_SPAN_S[band]:
                power[band] = float(np.ptp(np.interp(edges_hz, frequency_hz, below)))
    both_ms2 = power["lf"] + power["hf"]
    lf_nu = 100 * power["lf"] / both_ms2 if both_ms2 > 1e-9 else math.nan
    return Hrv(
        heart_rate_bpm=60_000 / float(nn.mean()) if len(nn) >= _FEWEST_INTERVALS else math.nan,
        sdnn_ms=float(nn.std(ddof=1)) if long_enough else math.nan,
        rmssd_ms=math.sqrt(np.mean(steps**2)) if has_steps else math.nan,
        pnn50_percent=100 * float(np.mean(np.abs(steps) > 50 + 1e-6)) if has_steps else math.nan,
        vlf_ms2=power["vlf"],
        lf_ms2=power["lf"],
        hf_ms2=power["hf"],
        lf_hf=power["lf"] / power["hf"] if power["hf"] > 1e-9 else math.nan,
        intervals=len(nn),
        excluded_share=1 - len(nn) / known if known else math.nan,
        sd1_ms=float(steps.std(ddof=1)) / math.sqrt(2) if has_steps else math.nan,
        sd2_ms=float(sums.std(ddof=1)) / math.sqrt(2) if has_steps and long_enough else math.nan,
        lf_nu=lf_nu,
        hf_nu=100 - lf_nu,
    )


def spectrum(time_s: ArrayLike, rr_ms: ArrayLike, *, trusted: ArrayLike | None = None) -> Spectrum:
    """Welch's one-sided density of the normal intervals up to 0.5 Hz; empty if there are too few."""
    times, rr = np.asarray(time_s, dtype=float), np.asarray(rr_ms, dtype=float)
    normal = normal_intervals(times, rr, trusted=trusted)
    return _spectrum(times[normal], rr[normal])


def _spectrum(time_s: Floats, nn_ms: Floats) -> Spectrum:
    span_s = _span_s(time_s, nn_ms)
    if _is_fast(nn_ms):  # The bands are those of people.
        return Spectrum(np.empty(0), np.empty(0))
    if span_s < _SHORTEST_SPAN_S["hf"] or nn_ms.sum() / 1000 < _LEAST_COVERED_SHARE * span_s:
        return Spectrum(np.empty(0), np.empty(0))
    grid_s = np.arange(time_s[0], time_s[-1], 1 / _RESAMPLED_HZ)
    even = CubicSpline(time_s, nn_ms, bc_type="natural")(grid_s)
    in_gap = (np.diff(time_s) > _SPLINED_GAP_S)[np.searchsorted(time_s[1:-1], grid_s)]
    even[in_gap] = np.interp(grid_s[in_gap], time_s, nn_ms)

    size = min(len(even), round(_SEGMENT_S * _RESAMPLED_HZ))
    firsts = np.linspace(0, len(even) - size, math.ceil(2 * len(even) / size) - 1).astype(np.intp)
    segments = sliding_window_view(even, size)[firsts]
    ramp = np.linspace(-1, 1, size)
    segments -= segments.mean(axis=1, keepdims=True) + np.outer(segments @ ramp / (ramp @ ramp), ramp)
    taper, padded = np.hanning(size), 2048
    frequency_hz = np.fft.rfftfreq(padded, 1 / _RESAMPLED_HZ)
    shown = frequency_hz <= 0.5
    power = np.mean(np.abs(np.fft.rfft(segments * taper, padded)[:, shown]) ** 2, axis=0)
    return Spectrum(frequency_hz[shown], power * 2 / (_RESAMPLED_HZ * (taper @ taper)))


def _span_s(time_s: Floats, nn_ms: Floats) -> float:
    return float(time_s[-1] - time_s[0] + nn_ms[0] / 1000) if len(time_s) else 0.0


def _running_quantile(values: Floats, size: int, share: float = 0.5) -> Floats:
    size = min(size, len(values))
    rank = int(share * size)
    inner = np.partition(sliding_window_view(values, size), rank, axis=1)[:, rank]
    return inner.take(np.arange(len(values)) - size // 2, mode="clip")
