import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from analysis.beats.finding import find_beats
from analysis.channels import Options, choose_scg
from analysis.errors import InputError
from analysis.marks import window_marks
from analysis.marks.scored_beats import ScoredBeats
from analysis.marks.timing import time_beats
from analysis.pipeline import choose_for, fiducials_of
from analysis.readers import read
from analysis.signals import Signals
from analysis.simulate import make_subject, simulate
from analysis.table import COLUMNS

POINTS = ("mc", "im", "ao", "ac")


@pytest.fixture(scope="module")
def rest():
    simulation = simulate(make_subject(7), axes=["SCG_Z"])
    return simulation.signals.with_role("scg")[0], simulation.truth


def find(scg, time_s, usable=True, **options):
    beats = ScoredBeats.at_r_peaks(Signals((scg,)), scg, time_s, usable)
    return fiducials_of(beats, "upright", **options)


def share_within(found_ms, true_ms, limit_ms):
    return np.mean(np.abs(found_ms - true_ms) <= limit_ms)


def test_simulated_points_are_found_between_samples(rest):
    scg, truth = rest
    # The network puts AC where a real second sound would be, which in the simulator is short of its peak.
    assert find(scg, truth.r_s).marks_ms["ac"] == pytest.approx(np.median(truth.ac_ms), abs=15)
    found = find(scg, truth.r_s, marks_ms={"ac": np.median(truth.ac_ms)})
    for point in POINTS:
        assert share_within(found.columns[f"{point}_ms"], getattr(truth, f"{point}_ms"), 6) > 0.9
    assert np.nanstd(found.columns["ao_ms"] - truth.ao_ms) < 1
    assert share_within(found.columns["lvet_ms"], truth.ac_ms - truth.ao_ms, 6) > 0.9
    assert share_within(found.columns["ivct_ms"], truth.ao_ms - truth.mc_ms, 8) > 0.9
    at = round((found.marks_ms["ao"] - found.average_start_ms) * found.average_fs_hz / 1000)
    assert found.average[at] == found.average[at - 5 : at + 5].max()


def test_simulated_recoveries_are_followed():
    """The network learnt from real people, and in many simulated ones it starts on another wave."""
    on_the_true_waves = steady_ao = steady_ac = 0
    for seed in range(16):
        simulation = simulate(make_subject(seed), protocol=[("recovery", 200)], axes=["SCG_Z"], fs_hz=250)
        truth = simulation.truth
        columns = find(simulation.signals.with_role("scg")[0], truth.r_s).columns
        ao_error_ms, ac_error_ms = columns["ao_ms"] - truth.ao_ms, columns["ac_ms"] - truth.ac_ms
        ao_offset_ms, ac_offset_ms = np.nanmedian(ao_error_ms), np.nanmedian(ac_error_ms)
        steady_ao += share_within(ao_error_ms, ao_offset_ms, 6) > 0.95
        steady_ac += share_within(ac_error_ms, ac_offset_ms, 10) > 0.85
        on_the_true_waves += abs(ao_offset_ms) < 6 and abs(ac_offset_ms) < 15
    assert steady_ao >= 13 and steady_ac >= 8 and on_the_true_waves >= 11


@pytest.mark.parametrize("name", ["CP-66", "UP-09", "UP-15"])
def test_a_real_step_is_followed_without_hopping(corpus, name):
    signals = read([corpus / "valve" / f"{name}.hea"])
    scg, r_s = choose_scg(signals, Options()), find_beats(signals, Options()).time_s
    half = len(scg.samples) // 2
    delayed = replace(scg, samples=np.r_[scg.samples[:half], scg.samples[half - 5 : -5]])
    before = find(scg, r_s)
    after = find(delayed, r_s)
    delay_ms = (r_s > half / scg.fs_hz) * 5000 / scg.fs_hz
    for column in ("ao_ms", "ac_ms"):
        moved_ms = after.columns[column] - before.columns[column]
        remarked_ms = np.nanmedian(moved_ms[delay_ms == 0])
        assert abs(remarked_ms) < 12  # Under half a wave.
        assert share_within(moved_ms - remarked_ms, delay_ms, 4) > 0.85


def test_marks_override_the_proposal_point_by_point(rest):
    scg, truth = rest
    proposed = find(scg, truth.r_s)
    marks_ms = {"ao": proposed.marks_ms["ao"] + 5, "ac": None}
    found = find(scg, truth.r_s, marks_ms=marks_ms)
    assert (found.proposed_ms, found.marks_ms) == (
        proposed.marks_ms,
        proposed.marks_ms | marks_ms | {"mo": None},
    )
    assert share_within(found.columns["ao_ms"], proposed.columns["ao_ms"] + 5, 0.01) > 0.95
    assert np.isnan([found.columns[name] for name in ("ac_ms", "ac_confidence", "lvet_ms")]).all()


def test_a_mark_displaces_the_proposals_it_contradicts(rest):
    scg, truth = rest
    found = find(scg, truth.r_s, marks_ms={"ao": np.median(truth.mc_ms) - 3})
    assert all(
        found.marks_ms[point] is None or found.marks_ms[point] < found.marks_ms["ao"]
        for point in ("mc", "im")
    )
    assert share_within(found.columns["ao_ms"], truth.mc_ms - 3, 3) > 0.9


@pytest.mark.parametrize("marks_ms", [{"q": 1}, {"ao": 5000}, {"ao": np.nan}, {"ao": 300, "ac": 100}])
def test_impossible_marks_are_refused(rest, marks_ms):
    with pytest.raises(InputError, match="mark"):
        find(rest[0], rest[1].r_s, marks_ms=marks_ms)


@pytest.mark.parametrize("seed", range(12))
def test_any_marks_give_points_in_order(rest, seed):
    scg, truth = rest
    rng = np.random.default_rng(seed)
    placed = zip(POINTS, np.sort(rng.uniform(-160, 676 if seed % 2 else 150, 4)), strict=True)
    marks_ms = {point: ms for point, ms in placed if rng.random() < 0.6}
    found = find(scg, truth.r_s, marks_ms=marks_ms, rule="largest" if seed % 3 else "template")
    assert found.marks_ms.items() >= marks_ms.items()
    for row in np.column_stack([found.columns[f"{point}_ms"] for point in POINTS]):
        assert (np.diff(row[np.isfinite(row)]) > 0).all()


def test_the_largest_rule_takes_a_trough_too(rest):
    scg, _ = rest
    phase_s = np.arange(len(scg.samples)) / scg.fs_hz % 1
    wave = sum(size * np.exp(-(((phase_s - at_s) / 0.015) ** 2)) for size, at_s in [(1, 0.05), (-2, 0.133)])
    found = find(replace(scg, samples=wave), np.arange(2.0, 58), rule="largest")
    assert found.columns["ao_ms"] == pytest.approx(133, abs=1)


@pytest.mark.parametrize("seed", range(5))
def test_noise_has_no_points(rest, seed):
    scg, truth = rest
    noise = replace(scg, samples=np.random.default_rng(seed).normal(size=len(scg.samples)))
    assert np.isnan(list(find(noise, truth.r_s).columns.values())).all()


def test_unusable_beats_and_gaps_are_empty(rest):
    scg, truth = rest
    samples = scg.samples.copy()
    samples[round(20 * scg.fs_hz) : round(30 * scg.fs_hz)] = np.nan
    ao_ms = find(replace(scg, samples=samples), truth.r_s, truth.r_s > 10).columns["ao_ms"]
    assert np.isnan(ao_ms[(truth.r_s <= 10) | (np.abs(truth.r_s - 25) < 4.5)]).all()
    assert np.isfinite(ao_ms[truth.r_s > 31][:-1]).all()


@pytest.mark.parametrize("count", [0, 1, 3, 4, 5, 9])
def test_few_beats_give_every_column(rest, count):
    scg, truth = rest
    beats = ScoredBeats.at_r_peaks(Signals((scg,)), scg, truth.r_s[:count])
    timing = time_beats(beats, choose_for(beats))
    assert {len(values) for values in timing.columns.values()} == {count}
    assert set(timing.columns) == {
        "ao_ms",
        "ac_ms",
        *COLUMNS[COLUMNS.index("mc_ms") :][:13],
        *COLUMNS[COLUMNS.index("q_ms") : COLUMNS.index("beat_type")],
        *window_marks.COLUMNS,
    }
    assert (timing.fiducials.average is None) == (count < 4)


def test_hrv_does_not_need_numba():
    code = "import sys; from analysis.rhythm import hrv; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
