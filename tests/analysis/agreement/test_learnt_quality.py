import numpy as np
import pytest
from scipy.stats import mannwhitneyu

from analysis.agreement import learning
from analysis.errors import InputError


@pytest.fixture
def rated():
    """Simulated raters who are stricter than the machine."""
    random = np.random.default_rng(0)
    base = random.uniform(0.2, 1, 300)
    features = np.column_stack([base, random.uniform(0, 1, (300, 2))])
    return features, np.clip(base**3 + random.normal(0, 0.05, 300), 0, 1), np.repeat(list("abcde"), 60)


def test_the_area_is_the_rank_sum_statistic_and_the_cutoff_is_the_raters(rated):
    quality, scores = rated[0][:, 0].round(2), rated[1]
    curve = learning.roc(quality, scores, 0.5)
    good, poor = quality[scores >= 0.5], quality[scores < 0.5]
    assert curve.auc == pytest.approx(mannwhitneyu(good, poor).statistic / len(good) / len(poor))
    assert curve.suggested == pytest.approx(0.5 ** (1 / 3), abs=0.04)
    assert (curve.sensitivity[80], curve.specificity[80]) == pytest.approx(
        ((good >= 0.8).mean(), (poor < 0.8).mean())
    )


def test_a_fit_learns_the_raters_scale_without_seeing_the_subject(rated):
    features, scores, subjects = rated
    predicted = learning.held_out(features, scores, subjects)
    assert learning.errors(predicted, scores)["rmse"] < learning.errors(features[:, 0], scores)["rmse"] / 3
    changed = learning.held_out(features, np.where(subjects == "a", 1.0, scores), subjects)
    assert np.array_equal(changed == predicted, subjects == "a")


def test_generous_raters_do_not_rescue_noise_or_hard_faults(rated):
    fit = learning.fit_quality(rated[0], np.full(300, 0.95))
    reason = np.array(["noise", "noise", "doubtful", "no_pattern", "gap"])
    columns = {"base_quality": np.array([0.02, 0.3, 0.3, 0.3, np.nan]), "reason": reason}
    quality = fit.rescore(columns | {"sqi": np.ones(5), "sqi_own": np.full(5, np.nan)})
    assert quality[0] < 0.1
    assert learning.verdicts(quality, reason, 0.2).tolist() == ["noise", "", *reason[2:]]


def test_too_little_data_says_what_is_missing(rated):
    features, scores, subjects = rated
    with pytest.raises(InputError, match="there are 120 from 2"):
        learning.held_out(features[:120], scores[:120], subjects[:120])
    with pytest.raises(InputError, match="there are 300 and 0"):
        learning.roc(features[:, 0], scores, 0)
