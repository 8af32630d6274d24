import csv
import io
from dataclasses import replace

import numpy as np
import pytest

from analysis.__main__ import main
from analysis.beats import compare_beats
from analysis.beats.finding import find_beats
from analysis.channels import Options, choose_scg, sensor_axes
from analysis.errors import InputError
from analysis.movement.activity import find_activity
from analysis.readers import read
from analysis.signals import Channel, Signals
from benchmarks.motion import inputs


def axes_of(signals):
    return sensor_axes(signals, choose_scg(signals, Options()))


@pytest.mark.parametrize(
    ("name", "movement", "posture"),
    [
        ("moving/M1-standing", "still", "upright"),
        ("moving/M1-sway_side", "light", "upright"),
        ("moving/M1-walking", "walking", "upright"),
        ("moving/U1-walking1", "walking", "upright"),
        ("breathing/B-supine1", "still", "lying"),
    ],
)
@pytest.mark.parametrize("in_counts", [False, True])
def test_real_tasks_are_told_apart_in_any_unit(corpus, name, movement, posture, in_counts):
    axes = axes_of(read([corpus / f"{name}.hea"]))
    if in_counts:
        axes = [replace(each, samples=each.samples * 16384, unit="") for each in axes]
    assert find_activity(axes).between(0, 1000) == {"movement": movement, "posture": posture}


def test_a_walk_is_known_from_one_axis_without_gravity_or_a_unit(corpus):
    axis = axes_of(inputs.moving("U1-walking1"))[0]
    assert find_activity([replace(axis, unit="")]).between(0, 90) == {"movement": "walking"}


@pytest.mark.parametrize("seed", range(8))
def test_noise_with_gaps_is_never_a_walk(seed):
    rng = np.random.default_rng(seed)
    fs_hz, length_s = rng.choice([40.0, 99.7, 1000.0]), rng.uniform(1, 200)
    samples = rng.normal(size=(3, round(fs_hz * length_s))) * (seed % 4)
    samples[:, slice(*np.sort(rng.integers(samples.shape[1], size=2)))] = np.nan
    axes = [
        Channel(name, row, fs_hz, "g", "scg", name, start_s=seed)
        for name, row in zip("zxy", samples, strict=True)
    ]
    assert find_activity(axes).spans("walking") == []


@pytest.mark.parametrize("name", ["M1-walking", "U1-walking1"])
def test_the_heart_is_found_under_real_steps(corpus, name):
    signals = inputs.moving(name)
    beats = find_beats(signals, Options(use_ecg=False))
    assert compare_beats(find_beats(signals, Options()).time_s, beats.time_s).f1 > 0.9
    assert "walking" in [each.code for each in beats.warnings]


def test_steps_with_no_heart_give_no_beats_and_name_the_cause():
    rng, time_s = np.random.default_rng(0), np.arange(0, 60, 0.005)
    steps = 1.9 * time_s + 0.1 * np.sin(time_s)
    heel_strike = np.exp(-12 * (steps % 1)) * np.sin(2 * np.pi * 9 * (steps % 1))
    simulated = [gravity + 0.2 * np.sin(2 * np.pi * steps) + 0.1 * heel_strike for gravity in (0, 1, 0)]
    axes = [
        Channel(name, row + rng.normal(0, 0.003, len(row)), 200.0, "g", "scg", name)
        for name, row in zip("zxy", simulated, strict=True)
    ]
    with pytest.raises(InputError, match="walking"):
        find_beats(Signals(tuple(axes)), Options())


def test_the_course_runs_end_to_end_from_zero(corpus, capsys):
    assert main(["course", str(corpus / "moving/M1-sway_side.hea"), "--window", "50"]) == 0
    rows = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    assert [(row["start_s"], row["movement"]) for row in rows] == [(at, "light") for at in ("0", "50", "100")]
    assert float(rows[-1]["end_s"]) == pytest.approx(120.2, abs=0.1)
    assert all(180 < float(row["lvet_ms"]) < 240 and row["breaths_per_min"] == "" for row in rows)


@pytest.mark.parametrize("window", ["0", "-5", "nan", "inf"])
def test_an_impossible_window_is_refused(simulated_csv, capsys, window):
    assert main(["course", str(simulated_csv), f"--window={window}"]) == 2
    assert "1 s or more" in capsys.readouterr().err
