"""The averaged beat, with its two complexes aligned separately so that drift does not blur them."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.stats import trim_mean

from analysis.ensembles import read_beats, rolling_groups, take
from analysis.marks.axis import AXIS_MS, LENGTH_MS, START_MS, sample_at, usual_closure_ms
from analysis.marks.scored_beats import ScoredBeats
from analysis.marks.tracking import Indices, Track, follow
from analysis.quality.windows import SAMPLE_MS, standardise
from analysis.signals import Floats

_SHARP_BAND_HZ = (10.0, 40.0)  # without the slow swings, which breathing changes from beat to beat
_LOWEST_FS_HZ = 40.0
_FEWEST_BEATS = 4
_MOST_AVERAGED = 640
_BLOCK_BEATS = 16
_SYSTOLIC_REACH = round(72 / SAMPLE_MS)
_DIASTOLIC_REACH = round(160 / SAMPLE_MS)
_SYSTOLIC_MS = 68.0
_COMPLEX_HALF_WIDTH = round(80 / SAMPLE_MS)


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Beats on AXIS_MS, with what is known of them before they are aligned."""

    rows: Indices  # which of the recording's beats they are
    beats: Floats
    rr_ms: Floats
    typical: Indices  # those at the usual heart rate, which are the ones averaged
    seed: Floats  # the average of the most ordinary few consecutive beats
    halves: Floats  # the averages of odd and of even beats, in each block of consecutive ones
    expected_ac_ms: Floats
    rr_step_ms: Floats
    pause_s: Floats

    @classmethod
    def read(cls, scored: ScoredBeats) -> "Ensemble | None":
        """None if there is too little to average."""
        scg, times = scored.scg, scored.time_s
        rows = np.flatnonzero(scored.usable)
        if scg is None or len(rows) < _FEWEST_BEATS or scg.fs_hz < _LOWEST_FS_HZ:
            return None
        beats = np.nan_to_num(read_beats(scg, _SHARP_BAND_HZ, times[rows], START_MS, LENGTH_MS), copy=False)
        scale = np.median(np.ptp(beats, axis=1))
        if not scale > 0:
            return None
        beats /= scale
        rr_ms = 1000 * np.diff(times)
        beats[np.r_[rr_ms, np.inf][rows, None] < AXIS_MS] = 0  # the next beat's complex must not attract AC
        return cls._of(rows, beats, times[rows], np.r_[rr_ms[0], rr_ms][rows].clip(200, 2000))

    @classmethod
    def _of(cls, rows: Indices, beats: Floats, time_s: Floats, rr_ms: Floats) -> "Ensemble":
        expected_ac_ms = usual_closure_ms(ndimage.median_filter(rr_ms, 9, mode="mirror"))
        unusual_ms = np.abs(expected_ac_ms - np.median(expected_ac_ms))
        usual = np.flatnonzero(unusual_ms <= max(25, np.quantile(unusual_ms, min(1, 32 / len(beats)))))
        blocks = usual[rolling_groups(len(usual), min(_BLOCK_BEATS, len(usual)), 0)]
        blocks = blocks[:: 1 + (blocks.size - 1) // _MOST_AVERAGED]
        halves = np.stack([trim_mean(beats[blocks[:, odd::2]], 0.2, axis=1) for odd in (0, 1)])
        shapes = standardise(halves.mean(axis=0))
        similarity = shapes @ shapes.T / shapes.shape[1]
        medoid = np.argmax(np.sum(np.maximum(similarity, 0) ** 3, axis=1))
        seed = halves[:, similarity[medoid] >= min(0.85, similarity[medoid, medoid])].mean(axis=(0, 1))
        rr_step_ms, pause_s = (np.abs(np.diff(values, prepend=values[0])) for values in (rr_ms, time_s))
        return cls(rows, beats, rr_ms, blocks.ravel(), seed, halves, expected_ac_ms, rr_step_ms, pause_s)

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

    def beside(self, systolic: Track, other: Track) -> Track:
        """`other`, with its lags counted so that in the averaged beat it lies at its usual distance."""
        usual = round(float(np.median((other.lag - systolic.lag)[self.typical])))
        return Track(other.centre + usual, other.lag - usual, other.match)

    def repeats(self, centre: int) -> bool:
        """Whether odd and even beats agree here before any alignment, which could make a wave of noise."""
        odd, even = standardise(
            self.halves[..., max(centre - _COMPLEX_HALF_WIDTH, 0) : centre + _COMPLEX_HALF_WIDTH + 1]
        )
        return bool(np.mean(odd * even) > 0.1 + 0.6 / np.sqrt(len(odd)))

    def systolic(self) -> Track:
        return self.follow(self.seed, sample_at(_SYSTOLIC_MS), diastolic=False)

    def average(self, beats: Floats, systolic: Track, diastolic: Track | None) -> Floats:
        """The trimmed mean of the typical beats, each stretched between its two complexes."""
        columns = np.arange(len(AXIS_MS))
        lag = systolic.lag[self.typical, None].astype(float)
        if diastolic is not None:
            margin = min(_COMPLEX_HALF_WIDTH * 0.7, abs(diastolic.centre - systolic.centre) / 3)
            share = np.interp(columns, [systolic.centre + margin, diastolic.centre - margin], [0, 1])
            lag = lag + share * (diastolic.lag[self.typical, None] - lag)
        return trim_mean(take(beats[self.typical], columns + np.rint(lag).astype(np.intp)), 0.2)
