from dataclasses import replace

import numpy as np
import pytest

from analysis.errors import InputError
from analysis.pipeline import Options, choose_scg, find_beats
from analysis.signals import Signals
from analysis.simulate import make_subject, simulate

RUN = simulate(make_subject(0), protocol=[("rest", 20)], positions=["left", "centre"])
ECG = RUN.signals.channels[0]


def test_the_centre_z_axis_is_scored_unless_it_is_flat_or_another_is_named():
    assert choose_scg(RUN.signals, Options()).name == "SCG_CENTRE_Z"
    assert choose_scg(RUN.signals, Options(scg="gyro_left_x")).name == "GYRO_LEFT_X"
    channels = [
        replace(c, samples=0 * c.samples) if c.name == "SCG_CENTRE_Z" else c for c in RUN.signals.channels
    ]
    assert choose_scg(Signals(tuple(channels)), Options()).name == "SCG_LEFT_Z"
    assert choose_scg(Signals((ECG,)), Options()) is None


def test_beats_are_on_the_recordings_clock():
    beats = find_beats(Signals((replace(ECG, samples=-ECG.samples, start_s=2.5),)), Options())
    assert beats.time_s == pytest.approx(RUN.truth.r_s + 2.5, abs=0.002)
    assert np.isnan(beats.rr_ms[0])
    assert beats.rr_ms[1:] == pytest.approx(1000 * np.diff(RUN.truth.r_s), abs=2)
    assert (beats.source, beats.channel, beats.inverted) == ("ecg", "ECG_II", True)
    assert "points down" in beats.warnings[0]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"samples": np.ones(10_000)}, Options(), "is flat"),
        ({"samples": np.full(10_000, np.nan)}, Options(), "is flat"),
        ({"samples": ECG.samples[:1000]}, Options(), "too short"),
        ({"samples": np.random.default_rng(0).normal(size=10_000)}, Options(), "No heartbeats"),
        ({"role": "other"}, Options(), "there is none among"),
        ({"fs_hz": 0.5}, Options(), "too slowly"),
        ({}, Options(ecg="V9"), "choose one of ECG_II"),
        ({}, Options(use_ecg=False), "without an ECG"),
    ],
)
def test_a_recording_without_beats_is_explained(change, options, message):
    with pytest.raises(InputError, match=message):
        find_beats(Signals((replace(ECG, **change),)), options)
