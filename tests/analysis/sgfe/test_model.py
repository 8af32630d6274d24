import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import torch
from torch.nn import functional

from analysis.errors import InputError
from analysis.sgfe.anchors import steady_stretches
from analysis.sgfe.beats import FACTOR_UNIT_MS, PreparedBeats, rolling_mean
from analysis.sgfe.encode import encode, fit_projection
from analysis.sgfe.network import _convolve_doubled
from analysis.sgfe.session import Session
from analysis.sgfe.train import _schedule, train
from analysis.sgfe.weights import BASE_PATH, base_weights, check, first_base_weights
from analysis.simulate import make_subject, simulate

SMALL = {"width": 8, "max_epochs": 4, "epoch_steps": 6}


def simulated(seed, seconds=30, activity="recovery"):
    run = simulate(make_subject(seed), protocol=[(activity, seconds)], fs_hz=250, axes=["SCG_Z"])
    r_s = run.truth.r_s
    return Session(f"S{seed}", run.signals.with_role("scg")[0], r_s, np.ones(len(r_s), bool)), run.truth


@pytest.fixture(scope="module", autouse=True)
def one_thread():
    before = torch.get_num_threads()
    torch.set_num_threads(1)
    yield
    torch.set_num_threads(before)


@pytest.fixture(scope="module")
def sessions():
    return [simulated(seed)[0] for seed in range(3)]


@pytest.fixture(scope="module")
def trained(sessions):
    return train(sessions, **SMALL)


def test_the_loss_falls_on_a_held_out_subject(trained):
    check(trained.weights)
    assert trained.history["epoch"] == [1, 2, 3, 4]
    assert trained.history["train_loss"][-1] < 0.8 * trained.history["train_loss"][0]
    assert trained.history["validation_loss"][-1] < 0.9 * trained.history["validation_loss"][0]
    assert len(trained.held_out["subjects"]) == 1
    assert 0 < trained.held_out["pca_error"] < trained.held_out["mean_beat_error"]
    for shares in trained.dimensionality.values():
        assert sum(shares) == pytest.approx(1) and shares == sorted(shares, reverse=True)


def test_fitting_changes_only_the_projections_and_factors_do_not_collapse(trained):
    session = simulated(9)[0]
    projection = fit_projection(trained.weights, [session])
    factors = encode(trained.weights, session, projection=projection).factors
    factors = factors[np.isfinite(factors).all(axis=1)]
    changed = {name for name, v in projection.items() if not np.array_equal(v, trained.weights[name])}
    assert changed == {"read_in.weight", "read_in.bias", "read_out.weight", "read_out.bias"}
    assert (np.sqrt(np.linalg.eigvalsh(np.cov(factors.T))) > 0.05).sum() >= 3


def test_resuming_equals_an_uninterrupted_run(sessions, trained, tmp_path):
    def interrupt(history):
        if len(history["epoch"]) == 2:
            raise TimeoutError

    checkpoint, seen = tmp_path / "checkpoint", []
    with pytest.raises(TimeoutError):
        train(sessions, checkpoint=checkpoint, progress=interrupt, **SMALL)
    resumed = train(sessions, checkpoint=checkpoint, progress=lambda h: seen.append(len(h["epoch"])), **SMALL)
    assert 1 not in seen
    assert resumed.history == trained.history
    assert all(np.array_equal(values, trained.weights[name]) for name, values in resumed.weights.items())

    tuned = train(sessions, start=trained.weights, checkpoint=checkpoint, max_epochs=1, epoch_steps=1)
    assert tuned.history["epoch"] == [1]
    assert 0 < np.abs(tuned.weights["output.weight"] - trained.weights["output.weight"]).max() < 1e-3


def test_the_rate_halves_after_every_ten_epochs_without_a_new_low():
    assert _schedule([1.0] + [2.0] * 9) == (1, 9)
    assert _schedule([1.0] + [2.0] * 10 + [0.5]) == (0.5, 0)
    assert _schedule([1.0] + [2.0] * 30) == (0.125, 30)


def test_too_little_data_is_explained(sessions):
    with pytest.raises(InputError, match="at least 2 subjects"):
        train([replace(session, subject="one") for session in sessions])
    session = sessions[0]
    flat = replace(session.scg, samples=np.zeros_like(session.scg.samples))
    for poor in (
        replace(session, usable=session.time_s < 3),
        replace(session, scg=flat),
        replace(session, time_s=np.empty(0), usable=np.empty(0, bool)),
    ):
        with pytest.raises(InputError, match="at least 16 usable beats"):
            encode(base_weights(), poor)


def test_a_minute_with_gaps_is_encoded_the_same_every_time(trained):
    session, _ = simulated(5, 60, "rest")
    session.usable[::2] = False
    session.scg.samples[round(250 * session.time_s[11]) :][:100] = np.nan
    found, again = (encode(trained.weights, session) for _ in range(2))
    encoded = np.isfinite(found.factors).all(axis=1)
    assert not encoded[::2].any() and not encoded[11] and encoded.sum() >= session.usable.sum() - 2
    assert np.array_equal(np.isfinite(found.error), encoded)
    assert np.array_equal(found.factors, again.factors, equal_nan=True)
    drawn_error = ((found.inputs - found.reconstructions) ** 2).mean(axis=1)
    assert drawn_error == pytest.approx(found.error[found.shown], rel=1e-3)


@pytest.mark.parametrize("weights", [base_weights, first_base_weights])
def test_a_base_model_follows_a_simulated_recovery(weights):
    session, truth = simulated(7, 120)
    found = encode(weights(), session)
    assert BASE_PATH.stat().st_size < 1e6
    assert np.nanmean(found.error) < 0.6 * found.mean_beat_error
    for factor, true_ms in zip(found.factors.T, (truth.ao_ms, truth.ac_ms), strict=False):
        assert np.corrcoef(factor[:-1], true_ms[:-1])[0, 1] > 0.8


@pytest.mark.parametrize("seed", range(5))
def test_a_warp_moves_each_sound_by_the_delay_it_reports(seed):
    time_ms = np.arange(-32, 352) * 500 / 256
    beat = sum(np.exp(-(((time_ms - at_ms) / 8) ** 2)) for at_ms in (70, 380))
    beats = PreparedBeats(np.arange(20), np.tile(beat, (20, 1)), np.full(20, 1000.0), 500.0)
    warped, delays = beats.warped(beats.rows, np.random.default_rng(seed))
    peak_ms = (warped.reshape(20, 2, 128).argmax(axis=2) + np.array([0, 128])) * 500 / 256
    assert np.abs(peak_ms - [70, 380] - delays * FACTOR_UNIT_MS).max() < 1.5


@pytest.mark.parametrize("seed", range(10))
def test_stretches_hold_every_beat_once_and_none_spans_a_step_in_heart_rate(seed):
    rng = np.random.default_rng(seed)
    resting = rng.integers(15, 90)
    rr_ms = np.r_[rng.normal(900, 30, resting), rng.normal(450, 10, rng.integers(15, 90))]
    stretches = steady_stretches(rr_ms)
    assert np.concatenate(stretches).tolist() == list(range(len(rr_ms)))
    assert resting in [which[0] for which in stretches]
    assert min(map(len, stretches)) >= 10


def test_averaging_does_not_reach_across_a_long_gap():
    averaged = rolling_mean(np.array([[0.0], [3], [6], [50]]), np.array([0, 1, 2, 60.0]))
    assert averaged[:, 0].tolist() == [3, 3, 3, 50]


def test_the_fast_convolution_equals_upsampling_then_convolving():
    generator = torch.Generator().manual_seed(0)
    signal, weight = (torch.randn(shape, generator=generator) for shape in ((2, 3, 1, 9), (5, 3, 1, 7)))
    plain = functional.conv2d(signal.repeat_interleave(2, -1), weight, padding=(0, 3))
    assert torch.allclose(_convolve_doubled(signal, weight), plain, atol=1e-4)


@pytest.mark.parametrize(
    "change",
    [
        {"format_version": np.array([3.0])},
        {"width": np.array([1e9])},
        {"window_ms": np.array([np.nan])},
        {"read_in.bias": np.full(8, np.nan, np.float32)},
        {"read_in.bias": np.zeros(9, np.float32)},
        {"read_in.bias": None},
        {"extra": np.zeros(1)},
    ],
)
def test_a_damaged_model_is_refused(change):
    with pytest.raises(ValueError, match="SGFE model"):
        check({name: values for name, values in (base_weights() | change).items() if values is not None})


def test_weights_sessions_and_maps_do_not_load_torch():
    script = "import sys; from analysis.sgfe import maps, session, weights; sys.exit('torch' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], cwd=BASE_PATH.parents[2]).returncode == 0
