from dataclasses import replace

import numpy as np
import pytest

from analysis.beats.corrections import edit_beats
from analysis.beats.finding import Beats, find_beats
from analysis.channels import Options, choose_scg
from analysis.errors import InputError
from analysis.quality.scoring import score_beats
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


def test_without_a_usable_ecg_beats_come_from_the_vibration():
    others = RUN.signals.channels[1:]
    withheld = find_beats(RUN.signals, Options(use_ecg=False))
    assert (withheld.source, withheld.channel, withheld.warnings) == ("hmm", None, ())
    assert len(withheld.time_s) == pytest.approx(len(RUN.truth.r_s), abs=1)
    assert find_beats(Signals(others), Options()).time_s == pytest.approx(withheld.time_s)
    flat = Signals((replace(ECG, samples=0 * ECG.samples), *others))
    assert "is flat" in find_beats(flat, Options()).warnings[0]
    with pytest.raises(InputError, match="is flat"):
        find_beats(flat, Options(ecg=ECG.name))


def test_a_gyroscope_alone_is_scored_and_noise_is_refused():
    gyro = Signals(tuple(RUN.signals.with_role("gyro")))
    channel = choose_scg(gyro, Options())
    assert channel.name == "GYRO_CENTRE_Y"
    assert score_beats(channel, find_beats(gyro, Options())).usable.mean() > 0.8
    noise = replace(channel, samples=np.random.default_rng(0).normal(size=10_000))
    with pytest.raises(InputError, match="No heartbeat stands out"):
        find_beats(Signals((noise,)), Options())


def test_a_doubtful_beat_is_not_usable():
    scg, beats = choose_scg(RUN.signals, Options()), find_beats(RUN.signals, Options(use_ecg=False))
    beats.confidence[5] = 0.2
    quality = score_beats(scg, beats)
    assert quality.reason[4:7].tolist() == ["", "doubtful", ""]
    assert quality.usable[4:7].tolist() == [True, False, True]


def test_corrections_recompute_intervals_but_never_across_a_gap():
    time_s = np.array([1.0, 2, 2.5, 3, 5, 7, 8])
    rr_ms = np.array([np.nan, 1000, 500, 500, 2000, np.nan, 1000])
    beats = Beats(time_s, rr_ms, "hmm", None, False, confidence=np.full(7, 0.7))
    edited = edit_beats(beats, rejected_s=[2.6, 7.5], added_s=[9, 6, 4, 4.1, 1.1, 0.2])
    assert edited.time_s.tolist() == [0.2, 1, 2, 3, 4, 5, 6, 7, 8, 9]
    expected_ms = [np.nan, 800, 1000, 1000, 1000, 1000, np.nan, np.nan, 1000, 1000]
    assert edited.rr_ms == pytest.approx(expected_ms, nan_ok=True)
    assert edited.confidence.tolist() == [1, 0.7, 0.7, 0.7, 1, 0.7, 1, 0.7, 0.7, 1]
    assert edit_beats(beats).rr_ms == pytest.approx(rr_ms, nan_ok=True)
    nothing = edit_beats(beats, rejected_s=time_s)
    assert edit_beats(nothing, added_s=[1, 2]).rr_ms[1] == 1000
