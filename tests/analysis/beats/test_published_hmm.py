import numpy as np
import pytest
from hmmlearn.hmm import GaussianHMM

from analysis.beats import compare_beats
from analysis.beats.hmm import published
from analysis.beats.hmm.baselines import envelope_beats, spectral_intervals
from analysis.simulate import make_subject, simulate


def random_case(seed):
    rng = np.random.default_rng(seed)
    states, axes = rng.integers(3, 30), rng.integers(1, 7)
    stay = rng.uniform(0.05, 0.9, states)
    model = published.CyclicModel(rng.dirichlet(np.ones(states)), stay, rng.normal(size=(states, axes)))
    peer = GaussianHMM(states, "diag", n_iter=1, params="stm", init_params="")
    peer.startprob_, peer.means_, peer.covars_ = model.start, model.means, np.ones_like(model.means)
    peer.transmat_ = np.diag(stay) + np.roll(np.diag(1 - stay), 1, axis=1)
    return model, peer, peer.sample(1500, random_state=seed)[0]


@pytest.mark.parametrize("seed", range(5))
def test_the_recursions_give_hmmlearns_answer(seed, monkeypatch):
    monkeypatch.setattr(published, "_BLOCK_SAMPLES", 400)
    model, peer, seen = random_case(seed)
    assert model.viterbi(seen).tolist() == peer.predict(seen).tolist()
    better, likelihood = model.reestimate(seen)
    assert likelihood == pytest.approx(peer.score(seen))
    peer.fit(seen)
    assert better.means == pytest.approx(peer.means_)
    assert better.stay == pytest.approx(np.diag(peer.transmat_))
    assert better.start == pytest.approx(peer.startprob_)


def test_state_times_are_the_middles_of_stays_in_whole_beats():
    path = np.array([2, 0, 0, 1, 2, 2, 0, 1, 1, 1, 2, 0, 1])
    assert published.state_times(path, 2).tolist() == [[3, 4.5], [8, 10]]


def test_the_published_methods_follow_a_simulated_resting_heart():
    run = simulate(make_subject(0), protocol=[("rest", 40)], fs_hz=250)
    axes = run.signals.with_role("scg", "gyro")
    agreement = compare_beats(run.truth.r_s, published.published_beats(axes).time_s)
    assert agreement.f1 > 0.95
    assert agreement.median_error_ms < 8
    assert compare_beats(run.truth.r_s, envelope_beats(axes)).f1 > 0.75  # it counts some second complexes
    assert np.median(spectral_intervals(axes)[1]) == pytest.approx(
        1000 * np.diff(run.truth.r_s).mean(), rel=0.15
    )
