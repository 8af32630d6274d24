from dataclasses import replace

import numpy as np
import pytest

from analysis.errors import InputError
from analysis.readers import read
from analysis.signals import POSITIONS
from analysis.simulate import make_subject, simulate, write_csv
from benchmarks.simulator import beats_of


def named(run, name):
    return next(channel for channel in run.signals.channels if channel.name == name)


@pytest.mark.parametrize("seed", range(5))
def test_the_truth_is_where_the_waves_turn(seed):
    run = simulate(replace(make_subject(seed), noise=0), protocol=[("recovery", 40)], fs_hz=2000)
    truth = run.truth.between(1, 39)
    scg, icg = named(run, "SCG_CENTRE_Z"), named(run, "ICG")
    waves = [(scg, truth.mc_ms, 1), (scg, truth.im_ms, -1), (scg, truth.ao_ms, 1), (scg, truth.ac_ms, 1)]
    for channel, mark_ms, sign in [*waves, (icg, truth.icg_x_ms, -1)]:
        index = np.rint((truth.r_s + mark_ms / 1000) * 2000).astype(int)
        around = sign * channel.samples[index[:, None] + np.arange(-16, 17)].mean(axis=0, dtype=float)
        assert abs(around.argmax() - 16) <= 4


def test_timings_lengthen_through_recovery():
    truth = simulate(make_subject(0), protocol=[("rest", 20), ("squatting", 60), ("recovery", 200)]).truth
    rest, moving, early, late = (truth.between(start, start + 10) for start in (5, 60, 81, 265))
    assert set(moving.activity) == {"squatting"}
    assert moving.noise_level.mean() > 3 * rest.noise_level.mean()
    assert len(early.r_s) > 1.3 * len(late.r_s)
    assert early.ao_ms.mean() < late.ao_ms.mean() - 10
    assert early.ac_ms.mean() < late.ac_ms.mean() - 50


def test_a_subject_resembles_itself_and_not_others():
    runs = [simulate(make_subject(n), protocol=[("rest", 30)], seed=s) for s in (0, 1) for n in range(15)]
    correlation = np.corrcoef([beats_of(run.signals, run.truth.r_s).mean(axis=0) for run in runs])[:15, 15:]
    assert np.median(np.diag(correlation)) > 0.9
    assert abs(np.median(correlation[np.triu_indices(15, 1)])) < 0.15


def test_lung_volume_changes_the_shape():
    run = simulate(replace(make_subject(0), noise=0))
    beats, volume_l = beats_of(run.signals, run.truth.r_s), run.truth.lung_volume_l[2:-2]
    full, empty = beats[volume_l > np.median(volume_l)], beats[volume_l < np.median(volume_l)]
    across = np.corrcoef(full.mean(axis=0), empty.mean(axis=0))[0, 1]
    assert across < np.corrcoef(full[::2].mean(axis=0), full[1::2].mean(axis=0))[0, 1] - 0.01


def test_more_sensors_change_no_other_channel():
    few, many = simulate(make_subject(3), axes=["SCG_Z"]), simulate(make_subject(3), positions=POSITIONS)
    for channel in few.signals.channels:
        assert np.array_equal(channel.samples, named(many, channel.name).samples)


def test_csv_reads_back(tmp_path):
    signals = simulate(make_subject(1), protocol=[("walking", 5)], positions=POSITIONS, fs_hz=256).signals
    write_csv(signals, tmp_path / "simulated.csv")
    channels = read([tmp_path / "simulated.csv"]).channels
    assert {(c.role, c.axis, c.position) for c in channels} == {
        *((role, axis, place) for role in ("scg", "gyro") for axis in "xyz" for place in POSITIONS),
        *((role, "", "") for role in ("ecg", "icg", "resp")),
    }
    for got, wanted in zip(channels, signals.channels, strict=True):
        assert (got.name, got.unit, got.fs_hz) == (wanted.name, wanted.unit, 256)
        assert np.array_equal(got.samples.astype(np.float32), wanted.samples)


@pytest.mark.parametrize(
    "options",
    [{"protocol": [("swimming", 5)]}, {"protocol": []}, {"protocol": [("rest", 0)]}, {"positions": ["back"]}],
)
def test_bad_options_are_explained(options):
    with pytest.raises(InputError, match="must"):
        simulate(make_subject(0), **options)
