"""Weighs the waves of each stretch's averaged beat, before any is chosen."""

from dataclasses import replace

import numpy as np

from analysis.channels import LOWEST_FS_HZ, ecg_leads
from analysis.marks.average import Ensemble
from analysis.marks.averaged_beat import AveragedBeat, BeatRows
from analysis.marks.network import Evidence, Weights, predict
from analysis.marks.recording_evidence import RecordingEvidence
from analysis.marks.scored_beats import ScoredBeats
from analysis.marks.weighted_beat import FEWEST_BEATS, WeightedBeat
from analysis.marks.windows import find_windows
from analysis.movement.gravity import gravity_along
from analysis.quality.windows import SAMPLE_MS
from analysis.signals import Channel

_ECG_BEATS = 100
_MOST_MILD_BEATS = 640
_UNUSABLE_WORTH = 0.2  # of a usable beat
_ILLEGIBLE_SAY = 0.5  # The network learnt from people who lay still.


def _leads(beats: ScoredBeats) -> list[Channel]:
    return ecg_leads(beats.signals, beats.scg) if beats.from_r else []


def typical_beats(beats: ScoredBeats) -> tuple[BeatRows, float] | None:
    """The beats that the averaged beat is made of, and their interval in ms. None if nothing repeats."""
    if (ensemble := Ensemble.read(beats)) is None:
        return None
    systolic = ensemble.systolic()
    if not ensemble.repeats(systolic.centre):
        return None
    typical = np.unique(ensemble.typical)
    r_s = beats.time_s[ensemble.rows[typical]]
    aligned_s = r_s + systolic.lag[typical] * SAMPLE_MS / 1000
    rows = BeatRows.read(beats.axes, aligned_s, _leads(beats), r_s)
    return rows, float(np.median(ensemble.rr_ms[typical]))


def _plain_beat(beats: ScoredBeats) -> AveragedBeat | None:
    typical = typical_beats(beats)
    return typical[0].averaged(typical[1]) if typical else None


def _weighted_beat(beats: ScoredBeats) -> AveragedBeat | None:
    r_s = beats.time_s[~beats.abnormal]
    if len(r_s) < FEWEST_BEATS or not (weighted := WeightedBeat.read(beats.axes, r_s)).repeats:
        return None
    some_s = r_s[:: len(r_s) // _ECG_BEATS + 1]
    with_ecg = BeatRows.read(beats.axes[:1], some_s, _leads(beats), some_s)
    return weighted.averaged(with_ecg.averaged(float(np.median(beats.interval_ms[~beats.abnormal]))))


def _of_stretch(beats: ScoredBeats, weights: Weights | None) -> Evidence | None:
    if beats.is_legible and (plain := _plain_beat(beats)):
        return predict(plain, weights)
    # Beats that were picked from the vibration resemble one another even in noise, so some must be usable.
    is_believable = beats.from_r or (beats.usable.any() and not beats.is_legible)
    if not is_believable or (weighted := _weighted_beat(beats)) is None:
        return None
    # Where some beats are usable the noise is mild, and their envelopes still show the heart's sounds.
    is_mild = beats.usable.any() and np.count_nonzero(~beats.abnormal) <= _MOST_MILD_BEATS
    if is_mild and (plain := _plain_beat(replace(beats, usable=~beats.abnormal))):
        return predict(plain, weights)
    return replace(predict(weighted, weights), say=_ILLEGIBLE_SAY)


def gather_evidence(beats: ScoredBeats, weights: Weights | None = None) -> RecordingEvidence | None:
    """From the ECG and the sensor's axes alone: no reference channel is read. None if nothing repeats."""
    if beats.scg is None or beats.scg.fs_hz < LOWEST_FS_HZ:
        return None
    windows, stretches, clear_beats = find_windows(beats), {}, {}
    for number, own in enumerate(windows.stretches_of(beats)):
        if evidence := _of_stretch(own, weights):
            normal_s = own.time_s[~own.abnormal]
            clear_beats[number] = own.usable.sum() if own.is_legible else _UNUSABLE_WORTH * len(normal_s)
            gravity = gravity_along(beats.axes, normal_s[0], normal_s[-1])
            stretches[number] = replace(evidence, gravity=gravity)
    if not stretches:
        return None
    return RecordingEvidence(windows, stretches, max(clear_beats, key=clear_beats.__getitem__))
