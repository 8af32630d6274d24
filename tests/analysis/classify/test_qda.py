from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from analysis.classify.qda import evaluate
from analysis.classify.qda_bound import error_bound, simulated_error
from analysis.classify.qda_ensemble import Ensemble, Votes, chosen_beats, set_sqis
from analysis.classify.qda_verdict import decide, judge
from analysis.errors import InputError
from analysis.signals import POSITIONS
from benchmarks.qda import real_axes, shuffled, simulated_positions


@pytest.fixture(scope="module")
def examples():
    return simulated_positions(range(10), seconds=40)


@pytest.fixture(scope="module")
def result(examples):
    return evaluate(examples)


def with_samples(example, samples):
    return replace(example, scg=replace(example.scg, samples=samples))


def first_beats(example, count):
    return replace(example, time_s=example.time_s[1 : count + 1], quality=example.quality[1 : count + 1])


def test_simulated_positions_are_learnt_and_shuffled_ones_are_not(examples, result):
    assert result.centre_f1 >= 0.83
    assert result.always_misplaced_f1 == pytest.approx(8 / 9)
    assert result.accuracy > 0.5
    assert result.f1_grid[-1, -1] > result.f1_grid[0, 0]
    chance = evaluate(shuffled(examples, np.random.default_rng(0)))
    assert chance.accuracy < 0.35
    assert chance.outcomes["uncertain"] >= 40


def test_real_axes_are_told_apart(corpus):
    assert evaluate(real_axes()).accuracy >= 0.65


@pytest.mark.parametrize(("metric", "published"), [("dtfm", False), ("dtw", True)])
def test_a_held_out_vote_is_that_of_a_model_trained_without_the_subject(examples, metric, published):
    held = evaluate(examples[:20], metric=metric, published=published).verdicts[:5]
    ensemble = evaluate(examples[5:20], metric=metric, published=published).ensemble
    for each, example in zip(held, examples, strict=False):
        assert each.verdict.set_shares == pytest.approx(judge(ensemble, example).set_shares, abs=1e-4)


def test_a_published_set_votes_for_the_likeliest_gaussian(examples):
    ensemble = evaluate(examples[:15], published=True).ensemble
    sqis = [set_sqis(chosen_beats(example), ensemble.templates, "dtfm")[:, 1] for example in examples[:16]]
    by_label = [np.vstack(sqis[label:15:5]) for label in range(5)]
    likelihoods = [
        multivariate_normal(x.mean(axis=0), np.cov(x.T, ddof=0)).logpdf(sqis[15]) for x in by_label
    ]
    votes = ensemble.votes(chosen_beats(examples[15]))
    np.testing.assert_array_equal(votes.support[:, 1], np.eye(5)[np.argmax(likelihoods, axis=0)])


def test_subjects_may_lack_labels_and_short_examples_are_left_out(examples):
    renamed = [replace(e, label=e.label.upper()) for k, e in enumerate(examples) if k % 7]
    result = evaluate([first_beats(renamed[0], 3), *renamed[1:]])
    assert (result.left_out, result.centre_f1, result.verdicts[0].example) == ([0], None, 1)
    assert result.accuracy > 0.35
    restored = Ensemble.from_arrays(result.ensemble.to_arrays())
    assert np.mean([judge(restored, each).leading == each.label for each in renamed]) > 0.6


def test_too_little_data_says_what_is_missing(examples):
    with pytest.raises(InputError, match=r"has 2\. Add recordings of 1 more"):
        evaluate(examples[:10])
    with pytest.raises(InputError, match="“odd” has 1"):
        evaluate([*examples[:15], replace(examples[0], label="odd")])
    with pytest.raises(InputError, match="fewer than 10 whole beats: 15 of 15"):
        evaluate([first_beats(example, 5) for example in examples[:15]])


def test_few_beats_noise_and_strange_signals_get_no_verdict(examples, result):
    example = examples[1]
    size = len(example.scg.samples)
    since_beat_s = np.arange(size) / example.scg.fs_hz
    since_beat_s -= example.time_s[np.maximum(np.searchsorted(example.time_s, since_beat_s) - 1, 0)]
    cases = [
        (first_beats(example, 4), "there are 4"),
        (first_beats(example, 0), "there are 0"),
        (with_samples(example, np.ones(size)), "there are 0"),
        (with_samples(example, np.full(size, np.nan)), "there are 0"),
        (with_samples(example, np.random.default_rng(0).normal(size=size)), "noise"),
        (with_samples(example, np.sin(2 * np.pi * 38 * since_beat_s)), "unlike any"),
    ]
    for case, doubt in cases:
        verdict = judge(result.ensemble, case)
        assert (verdict.label, doubt in verdict.doubt) == (None, True), (doubt, verdict)


@pytest.mark.parametrize(
    ("posterior", "label"),
    [
        ([0.6, 0.1, 0.1, 0.1, 0.1], "centre"),
        ([0.1, 0.6, 0.1, 0.1, 0.1], "left"),
        ([0.05, 0.45, 0.4, 0.05, 0.05], "off-centre"),
        ([0.3, 0.55, 0.05, 0.05, 0.05], None),
        ([0.4, 0.35, 0.15, 0.05, 0.05], None),
    ],
)
def test_a_verdict_needs_a_clear_lead(posterior, label):
    shares = np.tile(posterior, (20, 1))
    votes = Votes(np.log(shares)[:, None], shares)
    beats = np.tile([1.0, -1.0], (20, 75))
    assert decide(POSITIONS, beats[None, :5], beats, votes, 10).label == label


def test_damaged_arrays_are_refused(result):
    arrays = result.ensemble.to_arrays()
    damaged = [{key: value for key, value in arrays.items() if key != name} for name in arrays]
    damaged += [{**arrays, name: value[None]} for name, value in arrays.items()]
    for name, factor in product(("templates", "means", "covariances"), (0, np.nan, 1e9)):
        damaged.append({**arrays, name: arrays[name] * factor})
    changes = {"version": 2, "metric": "cosine", "beats_needed": 0, "labels": ["a"] * 5}
    damaged += [{**arrays, name: np.array(value)} for name, value in changes.items()]
    for each in damaged:
        with pytest.raises(InputError, match="not a whole QDA ensemble"):
            Ensemble.from_arrays(each)


def test_the_bound_and_the_simulated_error_match_a_calculation_by_hand():
    rates = np.array([[0.8, 0.2], [0.2, 0.8]])
    assert error_bound(rates, 1) == pytest.approx(0.2 * 0.2)
    assert error_bound(rates, 2) == pytest.approx(0.32 * 0.04 + 0.04 * 0.36)
    assert simulated_error(rates, 3, np.random.default_rng(0)) == pytest.approx(0.104, abs=0.015)
    assert error_bound(rates[::-1], 60) > 0.3
