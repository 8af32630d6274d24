"""What one recording says of its waves, before any is chosen."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from analysis.channels import ecg_leads, sensor_axes
from analysis.marks.average import Ensemble
from analysis.marks.averaged_beat import BeatRows
from analysis.marks.network import Evidence, Weights, predict
from analysis.quality.windows import SAMPLE_MS
from analysis.signals import Channel, Signals


def typical_beats(
    axes: Sequence[Channel],
    leads: Sequence[Channel],
    time_s: ArrayLike,
    usable: ArrayLike,
    abnormal: ArrayLike = False,
) -> tuple[BeatRows, float] | None:
    """The beats that the averaged beat is made of, and their interval in ms. None if nothing repeats."""
    ensemble = Ensemble.read(axes[0], time_s, usable, abnormal)
    if ensemble is None or not ensemble.repeats((systolic := ensemble.systolic()).centre):
        return None
    typical = np.unique(ensemble.typical)
    r_s = np.asarray(time_s, dtype=float)[ensemble.rows[typical]]
    beats = BeatRows.read(axes, r_s + systolic.lag[typical] * SAMPLE_MS / 1000, leads, r_s)
    return beats, float(np.median(ensemble.rr_ms[typical]))


def gather_evidence(
    signals: Signals,
    scg: Channel,
    time_s: ArrayLike,
    usable: ArrayLike,
    *,
    from_r: bool,
    abnormal: ArrayLike = False,
    weights: Weights | None = None,
) -> Evidence | None:
    """From the ECG and the sensor's axes alone: no reference channel is read."""
    found = typical_beats(
        sensor_axes(signals, scg), ecg_leads(signals, scg) if from_r else [], time_s, usable, abnormal
    )
    return None if found is None else predict(found[0].averaged(found[1]), weights)
