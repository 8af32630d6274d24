"""Beats as the model sees them, and the known time-warps that it learns timing from."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from scipy.signal import hilbert

from analysis.filters import SCG_BAND_HZ, condition_window
from analysis.quality.windows import cut_beats, standardise
from analysis.sgfe.session import Session
from analysis.sgfe.weights import FORMAT_VERSION, SAMPLES
from analysis.signals import Floats

FEWEST_BEATS = 16
FACTOR_UNIT_MS = np.array([25.0, 50.0], dtype=np.float32)  # the delay that adds 1 to a timing factor
FACTOR_ZERO_MS = np.array([50.0, 360.0], dtype=np.float32)

_BAND_HZ = (4.0, 40.0)  # slower swings are mostly breathing, which is heavy after exercise
_LEVELLING_MS, _LEVELLING_POWER, _QUIETEST_SHARE = 40.0, 0.7, 0.1
_RIGID_MS = (35.0, 40.0)  # after AO and before AC, a warp moves the wave without stretching it
_SHORTEST_STRETCHED_MS = 30.0
_PHASE_SPREAD = 0.4
_BEFORE, _AFTER = 32, 96  # samples kept around the window, for a warp to draw on
_AVERAGED_BEATS = 5
_AVERAGED_WITHIN_S = 10.0
_FADE_MS = 40.0
_BLOCK_S = 600.0
_SOUND_BLUR_MS = 15.0
_FIRST_SOUND_MS, _ONSET_SHARE = (-20.0, 200.0), 0.25
_APART_MS, _APART_SPREAD_MS = 320.0, 40.0  # between the sounds, at an interval of 900 ms


@dataclass(frozen=True, eq=False)
class PreparedBeats:
    rows: NDArray[np.intp]  # which of the session's beats
    wide: Floats  # averaged, with margins
    rr_ms: Floats
    window_ms: float
    format_version: int = FORMAT_VERSION  # of the model that they are prepared for
    marks_ms: Floats | None = None  # for training: AO and AC of each

    def __len__(self) -> int:
        return len(self.rows)

    def inputs(self, which: slice | NDArray[np.intp] = slice(None)) -> Floats:
        return self._normalised(self.wide[which, _BEFORE:-_AFTER])

    def _normalised(self, rows: Floats) -> Floats:
        """Level the loudness, or the faint second heart sound would not be worth encoding.

        Format 1 normalised each half apart. In a recovery the second sound crosses into the first half,
        where it all but vanishes beside the first sound.
        """
        if self.format_version == 1:
            return standardise(rows.reshape(len(rows), 2, SAMPLES // 2)).reshape(len(rows), SAMPLES)
        power = gaussian_filter1d(rows**2, _LEVELLING_MS * SAMPLES / self.window_ms)
        floor = _QUIETEST_SHARE**2 * power.mean(axis=1, keepdims=True) + 1e-12
        return standardise(rows / (power + floor) ** (_LEVELLING_POWER / 2))

    def sounds_ms(self, which: NDArray[np.intp]) -> Floats:
        """For format 1: when the first heart sound sets in, and the second is loudest, in their mean."""
        sample_ms = self.window_ms / SAMPLES
        time_ms = np.arange(-_BEFORE, SAMPLES + _AFTER) * sample_ms
        mean = self.wide[which].mean(axis=0, dtype=float)
        sharp = np.gradient(mean - gaussian_filter1d(mean, _SOUND_BLUR_MS / sample_ms))
        envelope = np.abs(hilbert(sharp)) + 1e-9
        heard = np.cumsum(envelope * (time_ms > _FIRST_SOUND_MS[0]) * (time_ms < _FIRST_SOUND_MS[1]))
        first_ms = np.interp(_ONSET_SHARE, heard / heard[-1], time_ms)
        apart_ms = _APART_MS * np.sqrt(np.clip(np.median(self.rr_ms[which]) / 900, 0.4, 1.1))
        expected = np.exp(-0.5 * ((time_ms - first_ms - apart_ms) / _APART_SPREAD_MS) ** 2)
        energy = gaussian_filter1d(envelope**2, _SOUND_BLUR_MS / sample_ms)
        return np.array([first_ms, np.average(time_ms, weights=(energy * expected) ** 2)])

    def warped(
        self,
        which: NDArray[np.intp],
        rng: np.random.Generator,
        *,
        reach: float = 1.0,
        disguise: bool = False,
        marks_ms: Floats | None = None,
    ) -> tuple[Floats, Floats]:
        """The beats with each complex moved at random, and the two delays in factor units.

        With the beats' `marks_ms`, it gives instead the timing factors that the warped beats should have.
        `disguise` gives them all one new shape and pace, as if they were another person's.
        """
        wide, sample_ms = self.wide[which], self.window_ms / SAMPLES
        pace = rng.uniform(0.85, 1.12) if disguise else 1.0
        if disguise:
            wide = _reshaped(wide, rng)
        if marks_ms is None:
            systole = np.sqrt(np.clip(np.median(self.rr_ms[which]) / 900, 0.4, 1))
            first_ms, second_ms = systole * rng.uniform([100, 280], [160, 330])
        else:
            ao_ms, ac_ms = np.median(np.atleast_2d(marks_ms), axis=0)
            first_ms = ao_ms + _RIGID_MS[0]
            second_ms = max(ac_ms - _RIGID_MS[1], first_ms + _SHORTEST_STRETCHED_MS)
        early_ms = reach * rng.uniform(-25, 25, len(which))
        late_ms = early_ms + reach * pace * (second_ms - first_ms) * rng.uniform(-0.38, 0.38, len(which))
        time_ms = np.arange(SAMPLES) * sample_ms
        begin_ms, end_ms = (pace * first_ms + early_ms)[:, None], (pace * second_ms + late_ms)[:, None]
        ramp = np.clip((time_ms - begin_ms) / (end_ms - begin_ms), 0, 1)
        source_ms = (time_ms - early_ms[:, None] - ramp * (late_ms - early_ms)[:, None]) / pace
        position = np.clip(source_ms / sample_ms + _BEFORE, 0, wide.shape[1] - 1.001)
        whole = position.astype(np.intp)
        left, right = (np.take_along_axis(wide, whole + step, axis=1) for step in (0, 1))
        moved_ms = np.column_stack([early_ms, late_ms])
        if marks_ms is not None:
            moved_ms += pace * marks_ms - FACTOR_ZERO_MS
        rows = self._normalised(left + (position - whole) * (right - left))
        return rows, moved_ms.astype(np.float32) / FACTOR_UNIT_MS


def prepare(
    session: Session, window_ms: float, *, most: int | None = None, format_version: int = FORMAT_VERSION
) -> PreparedBeats:
    """The usable beats that have signal, each averaged with its neighbours.

    With `most`, about that many are read, in runs spread over the recording.
    """
    time_s = np.asarray(session.time_s, dtype=float)
    rr_ms = np.minimum(1000 * np.diff(time_s, append=np.inf), 2000)
    rows = np.flatnonzero(np.asarray(session.usable, dtype=bool) & np.isfinite(time_s))
    if most is not None and len(rows) > most:
        rows = rows[np.unique(spread(len(rows) - most // 4 + 1, 4)[:, None] + np.arange(most // 4))]
    fs_hz = 1000 * SAMPLES / window_ms
    time_ms = np.arange(-_BEFORE, SAMPLES + _AFTER) * 1000 / fs_hz
    wide, kept = np.empty((len(rows), len(time_ms)), dtype=np.float32), []
    count, band_hz = 0, SCG_BAND_HZ if format_version == 1 else _BAND_HZ
    for block in np.split(rows, np.flatnonzero(np.diff(time_s[rows] // _BLOCK_S)) + 1) if len(rows) else ():
        start_s = round((time_s[block[0]] - 1) * fs_hz) / fs_hz
        signal = condition_window(session.scg, band_hz, start_s, time_s[block[-1]] + 2, fs_hz=fs_hz)
        cut = cut_beats(
            signal,
            time_s[block] - start_s,
            start_ms=time_ms[0],
            length_ms=len(time_ms) * 1000 / fs_hz,
            fs_hz=fs_hz,
        )
        cut = np.where(np.isfinite(cut[:, _BEFORE:-_AFTER]).all(axis=1, keepdims=True), np.nan_to_num(cut), 0)
        # At a fast rate the next beat would enter the window and pass for the second heart sound.
        cut = cut * np.clip((rr_ms[block, None] - time_ms) / _FADE_MS, 0, 1)
        size = cut[:, _BEFORE:-_AFTER].std(axis=1)
        live = size > 0
        wide[count : count + live.sum()] = cut[live] / size[live, None]
        count += live.sum()
        kept.append(block[live])
    rows = np.concatenate(kept) if kept else rows
    return PreparedBeats(
        rows, rolling_mean(wide[:count], time_s[rows]), rr_ms[rows], window_ms, format_version
    )


def rolling_mean(rows: Floats, time_s: Floats) -> Floats:
    """Each row averaged with two on either side, unless a long gap parts them."""
    total, count = rows.copy(), np.ones((len(rows), 1), dtype=rows.dtype)
    for step in range(1, _AVERAGED_BEATS // 2 + 1):
        near = (time_s[step:] - time_s[:-step] <= _AVERAGED_WITHIN_S)[:, None]
        for here, there in ((slice(step, None), slice(-step)), (slice(-step), slice(step, None))):
            np.add(total[here], rows[there], out=total[here], where=near)
            count[here] += near
    total /= count
    return total


def spread(count: int, most: int) -> NDArray[np.intp]:
    """Up to `most` indices, evenly from the first to the last of `count`."""
    return np.linspace(0, count - 1, min(most, count)).round().astype(np.intp)


def _reshaped(wide: Floats, rng: np.random.Generator) -> Floats:
    """Through a random filter that turns the phase of every frequency alike, so that nothing is delayed."""
    spectrum = np.fft.rfft(wide, axis=1)
    gain = np.exp(np.interp(np.arange(spectrum.shape[1]), np.arange(5) * 8, rng.normal(0, 0.5, 5)))
    turn = rng.choice([0, np.pi]) + rng.normal(0, _PHASE_SPREAD)
    return np.fft.irfft(spectrum * gain * np.exp(1j * turn), wide.shape[1], axis=1)
