"""The averaged beat of a stretch in which single beats cannot be read."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.marks.averaged_beat import ENVELOPE_BANDS_HZ, AveragedBeat, BeatRows
from analysis.marks.axis import sample_at
from analysis.marks.bands import SHARP, Weighted, agreement, grouped, reliability, weighted_beats
from analysis.signals import Channel, Floats

FEWEST_BEATS = 8
_MOST_BEATS = 1200
_RUN_BEATS = 8  # Halves are of alternate runs, since steps can keep time with the heart for a few beats.
_SYSTOLE = slice(sample_at(-20), sample_at(200))
_LEAST_AGREEMENT = 6.0
_ENVELOPE_FLOOR = 0.25  # of an envelope's mean. A single beat's never falls as low as an average's does.


def halves_of(count: int) -> np.ndarray:
    return np.arange(count) // int(np.clip(count // 8, 1, _RUN_BEATS)) % 2


@dataclass(frozen=True, eq=False)
class WeightedBeat:
    halves: Weighted

    @classmethod
    def read(cls, axes: Sequence[Channel], time_s: Floats) -> "WeightedBeat":
        some_s = time_s[:: len(time_s) // _MOST_BEATS + 1]
        return cls(grouped(weighted_beats(axes, some_s), halves_of(len(some_s)), 2))

    @property
    def repeats(self) -> bool:
        """Whether a systolic complex follows the beats, in a way that chance does not explain."""
        return agreement(self.halves, _SYSTOLE) >= _LEAST_AGREEMENT

    @property
    def _bands(self) -> Floats:
        return self.halves.sum().mean * reliability(self.halves)

    @property
    def shown(self) -> Floats:
        """The scored axis on AXIS_MS, in its own unit."""
        return self._bands[0, : SHARP.stop].sum(axis=0)

    def averaged(self, plain: AveragedBeat) -> AveragedBeat:
        """As the wave network reads it. `plain` is the unweighted one, which has the ECG."""
        waves = self._bands.sum(axis=1)
        envelopes = np.abs([replace(plain, wave=waves).band(band_hz) for band_hz in ENVELOPE_BANDS_HZ])
        envelopes += _ENVELOPE_FLOOR * envelopes.mean(axis=-1, keepdims=True)
        rows = BeatRows(waves[:1], envelopes.swapaxes(0, 1)[:, :, None], np.empty((0, 2, waves.shape[-1])))
        return replace(rows.averaged(plain.rr_ms), ecg_speed=plain.ecg_speed)
