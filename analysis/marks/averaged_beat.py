"""A recording's typical beat in every view that tells something of its valves."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage
from scipy.stats import trim_mean

from analysis.ensembles import read_beats
from analysis.marks.axis import AXIS_MS, LENGTH_MS, START_MS
from analysis.quality.windows import ANALYSIS_FS_HZ, SAMPLE_MS, standardise
from analysis.signals import Channel, Floats

Band = tuple[float, float]

SOUND_BAND_HZ = (42.0, 100.0)  # heart sounds, as far as an accelerometer hears them
ENVELOPE_BANDS_HZ = ((9.0, 20.0), (20.0, 40.0), SOUND_BAND_HZ)
LOWEST_SOUND_FS_HZ = 180.0

_READ_BAND_HZ = (3.0, 100.0)
_ECG_BAND_HZ = (1.0, 30.0)
_MARGIN = 23  # samples on each side for the filters to settle in, which make a row 256 long
_FILTER_ORDER = 3
_TRIMMED_SHARE = 0.2
_QRS_WITHIN_MS = 100.0
_ECG_SMOOTHING_MS = 8.0
_LEAST_LEAD_REPEATABILITY = 0.5  # between its odd and even beats; a dead lead has none


@dataclass(frozen=True, eq=False)
class AveragedBeat:
    """Rows on AXIS_MS."""

    wave: Floats  # the analysed axis, averaged
    envelopes: Floats  # of its single beats, a row for each band, relative to the row's median
    pooled: Floats  # the same of all the sensor's axes together
    ecg_speed: Floats  # how fast the leads change, with a peak of 1; zeros without an ECG
    rr_ms: float

    @property
    def qrs_ms(self) -> float:
        """The middle of the QRS, whichever of its waves was taken for R. Without an ECG, the beat's time."""
        weights = self.ecg_speed**4 * (np.abs(AXIS_MS) < _QRS_WITHIN_MS)
        return float(np.average(AXIS_MS, weights=weights)) if weights.any() else 0.0

    def band(self, band_hz: Band) -> np.ndarray:
        """The analytic signal of `wave` in that band."""
        padding = [(0, 0)] * (self.wave.ndim - 1) + [(_MARGIN, _MARGIN)]
        return analytic(np.pad(self.wave, padding, "linear_ramp"), band_hz)[..., _MARGIN:-_MARGIN]


def analytic(rows: Floats, band_hz: Band) -> np.ndarray:
    """The band's analytic signal, without delay: the real part is its wave, and the modulus its envelope."""
    size = rows.shape[-1]
    frequency_hz = np.maximum(fft.rfftfreq(size, 1 / ANALYSIS_FS_HZ), 1e-3)
    low, high = ((frequency_hz / edge_hz) ** (2 * _FILTER_ORDER) for edge_hz in band_hz)
    gain = (2 * low / (1 + low) / (1 + high)).astype(np.float32)
    return fft.ifft(fft.rfft(rows) * gain, size)


@dataclass(frozen=True, eq=False)
class BeatRows:
    """What an averaged beat is drawn from. The last two axes of each array are beats and AXIS_MS."""

    waves: Floats
    envelopes: Floats  # axes, the analysed one first, by bands
    ecg: Floats  # leads

    @classmethod
    def read(cls, axes: Sequence[Channel], at_s: Floats, leads: Sequence[Channel], r_s: Floats) -> "BeatRows":
        """The vibration is cut at `at_s`, which may be `r_s` less each beat's lag."""
        margin_ms, inner = _MARGIN * SAMPLE_MS, slice(_MARGIN, -_MARGIN)
        rows = [
            np.nan_to_num(
                read_beats(axis, _READ_BAND_HZ, at_s, START_MS - margin_ms, LENGTH_MS + 2 * margin_ms)
            )
            for axis in axes
        ]
        taper = np.ones(rows[0].shape[1], dtype=np.float32)
        taper[:_MARGIN], taper[-_MARGIN:] = np.split(np.hanning(2 * _MARGIN), 2)
        envelopes = np.zeros((len(axes), len(ENVELOPE_BANDS_HZ), len(at_s), len(AXIS_MS)), dtype=np.float32)
        for axis, beats, bands in zip(axes, rows, envelopes, strict=True):
            for band_hz, envelope in zip(ENVELOPE_BANDS_HZ, bands, strict=True):
                if band_hz != SOUND_BAND_HZ or axis.fs_hz >= LOWEST_SOUND_FS_HZ:
                    envelope[:] = np.abs(analytic(beats * taper, band_hz)[:, inner])
        ecg = [np.nan_to_num(read_beats(lead, _ECG_BAND_HZ, r_s, START_MS, LENGTH_MS)) for lead in leads]
        return cls(rows[0][:, inner], envelopes, np.reshape(ecg, (len(leads), len(r_s), len(AXIS_MS))))

    def averaged(self, rr_ms: float) -> AveragedBeat:
        wave = trim_mean(self.waves, _TRIMMED_SHARE)
        envelopes = _relative(trim_mean(self.envelopes, _TRIMMED_SHARE, axis=2))
        pooled = _relative(np.sqrt(np.mean(envelopes**2, axis=0)))
        return AveragedBeat(wave / (np.abs(wave).max() or 1), envelopes[0], pooled, _speed(self.ecg), rr_ms)


def _relative(envelopes: Floats) -> Floats:
    """A band that holds nothing becomes ones."""
    usual = np.median(envelopes, axis=-1, keepdims=True)
    return np.divide(envelopes, usual, out=np.ones_like(envelopes), where=usual > 0)


def _speed(ecg: Floats) -> Floats:
    """It shows the QRS and the end of the T wave, whichever way a lead points."""
    odd, even = (standardise(np.median(ecg[:, first::2], axis=1)) for first in (0, 1))
    sound = np.mean(odd * even, axis=1) >= _LEAST_LEAD_REPEATABILITY
    slopes = ndimage.gaussian_filter1d(np.median(ecg[sound], axis=1), _ECG_SMOOTHING_MS / SAMPLE_MS, order=1)
    steepest = np.abs(slopes).max(axis=1, keepdims=True)
    speed = np.linalg.norm(slopes / np.where(steepest > 0, steepest, 1), axis=0)
    return speed / (speed.max() or 1)
