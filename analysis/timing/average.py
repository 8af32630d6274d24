"""The averaged beat, with its two complexes aligned separately so that drift does not blur them."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal
from scipy.stats import trim_mean

from analysis.quality.windows import ANALYSIS_FS_HZ, SAMPLE_MS, standardise
from analysis.signals import Floats
from analysis.timing.ensembles import rolling_groups, take
from analysis.timing.tracking import Indices, Track, follow

START_MS = -160.0
LENGTH_MS = 840.0
AXIS_MS = np.arange(START_MS, START_MS + LENGTH_MS, SAMPLE_MS)

_MOST_AVERAGED = 640
_BLOCK_BEATS = 16
_SYSTOLIC_REACH = round(72 / SAMPLE_MS)
_DIASTOLIC_REACH = round(160 / SAMPLE_MS)
_SYSTOLIC_MS = 68.0
_COMPLEX_HALF_WIDTH = round(80 / SAMPLE_MS)
_SOUND_SOS = signal.butter(2, 18, "highpass", fs=ANALYSIS_FS_HZ, output="sos")


def sample_at(ms: float) -> int:
    return round((ms - START_MS) / SAMPLE_MS)


def sound_energy(rows: Floats) -> Floats:
    """The smoothed power of the fast vibration that a closing valve makes."""
    return ndimage.gaussian_filter1d(signal.sosfiltfilt(_SOUND_SOS, rows) ** 2, 12 / SAMPLE_MS)


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Beats on AXIS_MS, with what is known of them before they are aligned."""

    beats: Floats
    typical: Indices  # those at the usual heart rate, which are the ones averaged
    seed: Floats  # the average of the most ordinary few consecutive beats
    halves: Floats  # the averages of odd and of even beats, in each block of consecutive ones
    expected_ac_ms: Floats
    rr_step_ms: Floats
    pause_s: Floats

    @classmethod
    def of(cls, beats: Floats, time_s: Floats, rr_ms: Floats) -> "Ensemble":
        rate_bpm = 60_000 / ndimage.median_filter(rr_ms, 9, mode="mirror")
        expected_ac_ms = 515 - 2 * np.clip(rate_bpm, 45, 170)  # systole shortens as the rate rises
        unusual_ms = np.abs(expected_ac_ms - np.median(expected_ac_ms))
        usual = np.flatnonzero(unusual_ms <= max(25, np.quantile(unusual_ms, min(1, 32 / len(beats)))))
        blocks = usual[rolling_groups(len(usual), min(_BLOCK_BEATS, len(usual)), 0)]
        blocks = blocks[:: 1 + (blocks.size - 1) // _MOST_AVERAGED]
        halves = np.stack([trim_mean(beats[blocks[:, odd::2]], 0.2, axis=1) for odd in (0, 1)])
        shapes = standardise(halves.mean(axis=0))
        likeness = shapes @ shapes.T / shapes.shape[1]
        medoid = np.argmax(np.sum(np.maximum(likeness, 0) ** 3, axis=1))
        seed = halves[:, likeness[medoid] >= min(0.85, likeness[medoid, medoid])].mean(axis=(0, 1))
        rr_step_ms, pause_s = (np.abs(np.diff(values, prepend=values[0])) for values in (rr_ms, time_s))
        return cls(beats, blocks.ravel(), seed, halves, expected_ac_ms, rr_step_ms, pause_s)

    def follow(self, seed: Floats, centre: int, *, diastolic: bool) -> Track:
        expected_ms = self.expected_ac_ms - np.median(self.expected_ac_ms)
        # A beat's timing depends on the interval before it, and may drift while beats are unusable.
        freedom_ms = 3 + np.minimum(self.rr_step_ms, 400) * (0.06 if diastolic else 0.015)
        return follow(
            self.beats,
            seed,
            centre,
            reach=_DIASTOLIC_REACH if diastolic else _SYSTOLIC_REACH,
            expected=expected_ms * (1 if diastolic else 0.2) / SAMPLE_MS,
            freedom=(freedom_ms + np.sqrt(self.pause_s)) / SAMPLE_MS,
            typical=self.typical,
        )

    def repeats(self, centre: int) -> bool:
        """Whether odd and even beats agree here before any alignment, which could make a wave of noise."""
        odd, even = standardise(
            self.halves[..., max(centre - _COMPLEX_HALF_WIDTH, 0) : centre + _COMPLEX_HALF_WIDTH + 1]
        )
        return bool(np.mean(odd * even) > 0.1 + 0.6 / np.sqrt(len(odd)))

    def complexes(self) -> tuple[Track, Track | None]:
        """The systolic complex, and the diastolic one if there is one."""
        systolic = self.follow(self.seed, sample_at(_SYSTOLIC_MS), diastolic=False)
        off_ms = AXIS_MS - np.median(self.expected_ac_ms)
        energy = np.median(sound_energy(self.halves.mean(axis=0)), axis=0)
        peaks = signal.find_peaks(energy)[0]
        peaks = peaks[(np.abs(off_ms[peaks]) < 120) & (peaks > systolic.centre + 120 / SAMPLE_MS)]
        if not len(peaks):
            return systolic, None
        centre = int(peaks[np.argmax(energy[peaks] * np.exp(-0.5 * (off_ms[peaks] / 50) ** 2))])
        return systolic, self.follow(self.seed, centre, diastolic=True) if self.repeats(centre) else None

    def average(self, beats: Floats, systolic: Track, diastolic: Track | None) -> Floats:
        """The trimmed mean of the typical beats, each stretched between its two complexes."""
        columns = np.arange(len(AXIS_MS))
        lag = systolic.lag[self.typical, None].astype(float)
        if diastolic is not None:
            margin = min(_COMPLEX_HALF_WIDTH * 0.7, (diastolic.centre - systolic.centre) / 3)
            share = np.interp(columns, [systolic.centre + margin, diastolic.centre - margin], [0, 1])
            lag = lag + share * (diastolic.lag[self.typical, None] - lag)
        return trim_mean(take(beats[self.typical], columns + np.rint(lag).astype(np.intp)), 0.2)
