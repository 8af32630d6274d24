"""SCG events, found with a matched filter."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy import ndimage, signal

from analysis.filters import condition_window
from analysis.signals import Channel, Floats

EVENT_SAMPLES = 1024
EVENT_MS = 700.0
TEMPLATE_SAMPLES = 366  # 500 ms at the matching rate, so that a fast heart's next beat stays out
LEAD_S = 0.1  # an event and the template both begin this long before the beat

_EVENT_HZ = 1000 * EVENT_SAMPLES / EVENT_MS
_EVENT_BAND_HZ = (1.0, 100.0)
_MATCH_HZ = _EVENT_HZ / 2
_MATCH_BAND_HZ = (8.0, 40.0)
_TEMPLATE_BEATS = 60
_LEAST_CORRELATION = 0.35
_REFRACTORY = 0.6  # of the usual interval
_STRETCH_S = 300.0


def make_template(scg: Channel, beats_s: Floats) -> Floats:
    """The median of some known beats, of unit length. All zeros if they hold no signal."""
    chosen = beats_s[:: math.ceil(len(beats_s) / _TEMPLATE_BEATS) or 1] - LEAD_S
    windows = (condition_window(scg, _MATCH_BAND_HZ, at, at + 0.6, fs_hz=_MATCH_HZ) for at in chosen)
    rows = [window[:TEMPLATE_SAMPLES] for window in windows if np.isfinite(window).all()]
    template = np.median(rows, axis=0).astype(np.float64) if rows else np.zeros(TEMPLATE_SAMPLES)
    return template / (np.linalg.norm(template) or 1.0)


def find_events(scg: Channel, template: Floats, beats_s: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Beat times and events (one a row), a few minutes at a time. `beats_s` gives only the usual interval.

    A stretch is scaled by its median event's RMS, so that the sensor's unit and gain do not matter.
    """
    if len(beats_s) < 2:
        return
    count = math.ceil((scg.end_s - scg.start_s) / _STRETCH_S)
    for start_s, end_s in pairwise(np.linspace(scg.start_s, scg.end_s, count + 1)):
        near = beats_s[(beats_s >= start_s) & (beats_s < end_s)]
        interval_s = float(np.median(np.diff(near if len(near) > 10 else beats_s)))
        onsets_s = _match(scg, template, start_s - 2, end_s + 2, interval_s)
        onsets_s = onsets_s[(onsets_s >= start_s) & (onsets_s < end_s)]
        wide = condition_window(scg, _EVENT_BAND_HZ, start_s, end_s + 1, fs_hz=_EVENT_HZ)
        first = np.rint(onsets_s * _EVENT_HZ).astype(np.intp) - round(start_s * _EVENT_HZ)
        rows = wide[first[:, None] + np.arange(EVENT_SAMPLES)]
        whole = np.isfinite(rows).all(axis=1)
        if whole.any():
            yield onsets_s[whole] + LEAD_S, rows[whole] / np.median(rows[whole].std(axis=1))


def _match(scg: Channel, template: Floats, start_s: float, end_s: float, interval_s: float) -> Floats:
    values = np.nan_to_num(condition_window(scg, _MATCH_BAND_HZ, start_s, end_s, fs_hz=_MATCH_HZ)).astype(
        float
    )
    output = signal.oaconvolve(values, template[::-1], mode="valid")
    size = len(template)
    power = ndimage.uniform_filter1d(values**2, size)[size // 2 :][: len(output)]
    floor = 1e-9 * power.max() or 1.0  # rounding errors in a flat stretch must not match
    correlation = output / np.sqrt(size * np.maximum(power, floor))
    # The output alone favours any jolt, and the correlation alone any quiet ripple.
    score = np.where(correlation >= _LEAST_CORRELATION, output * correlation, 0.0)
    peaks, _ = signal.find_peaks(score, distance=max(_REFRACTORY * interval_s * _MATCH_HZ, 1))
    if len(peaks):
        peaks = peaks[output[peaks] > 0.3 * ndimage.median_filter(output[peaks], 15, mode="mirror")]
    return (peaks + round(start_s * _MATCH_HZ)) / _MATCH_HZ
