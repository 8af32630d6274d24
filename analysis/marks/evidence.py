"""What one recording says of its waves, before any is chosen."""

import numpy as np

from analysis.channels import ecg_leads, sensor_axes
from analysis.marks.average import Ensemble
from analysis.marks.averaged_beat import BeatRows
from analysis.marks.network import Evidence, Weights, predict
from analysis.marks.scored_beats import ScoredBeats
from analysis.quality.windows import SAMPLE_MS


def typical_beats(beats: ScoredBeats) -> tuple[BeatRows, float] | None:
    """The beats that the averaged beat is made of, and their interval in ms. None if nothing repeats."""
    if beats.scg is None or (ensemble := Ensemble.read(beats)) is None:
        return None
    systolic = ensemble.systolic()
    if not ensemble.repeats(systolic.centre):
        return None
    typical = np.unique(ensemble.typical)
    r_s = beats.time_s[ensemble.rows[typical]]
    aligned_s = r_s + systolic.lag[typical] * SAMPLE_MS / 1000
    leads = ecg_leads(beats.signals, beats.scg) if beats.from_r else []
    rows = BeatRows.read(sensor_axes(beats.signals, beats.scg), aligned_s, leads, r_s)
    return rows, float(np.median(ensemble.rr_ms[typical]))


def gather_evidence(beats: ScoredBeats, weights: Weights | None = None) -> Evidence | None:
    """From the ECG and the sensor's axes alone: no reference channel is read."""
    if (typical := typical_beats(beats)) is None:
        return None
    rows, rr_ms = typical
    return predict(rows.averaged(rr_ms), weights)
