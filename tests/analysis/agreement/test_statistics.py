import krippendorff
import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import cohen_kappa_score

from analysis.agreement.bootstrap import Bootstrap
from analysis.agreement.pairs import Pairs, spearman
from analysis.agreement.reliability import Panel, bands

# Shrout and Fleiss (1979), Table 2.
JUDGES = np.array(
    [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]], float
)
# Bland and Altman (1986): first peak flows by the large and the mini meter.
WRIGHT = np.array(
    [494, 395, 516, 434, 476, 557, 413, 442, 650, 433, 417, 656, 267, 478, 178, 423, 427], float
)
MINI = np.array([512, 430, 520, 428, 500, 600, 364, 380, 658, 445, 432, 626, 260, 477, 259, 350, 451], float)


def one_subject(values):
    return Bootstrap(np.zeros(len(values)), 0)


def simulated_scores(beats=120, raters=4, missing=0.0, seed=0):
    rng = np.random.default_rng(seed)
    scores = (rng.random((beats, 1)) + rng.normal(0, 0.15, (beats, raters))).clip(0, 1).round(1)
    return np.where(rng.random(scores.shape) < missing, np.nan, scores)


def test_icc_matches_shrout_and_fleiss():
    single, average = Panel(JUDGES, one_subject(JUDGES)).icc()
    assert (single["value"], average["value"]) == pytest.approx((0.29, 0.62), abs=0.005)


def test_icc_recovers_known_variances_when_each_beat_has_two_of_many_raters():
    rng = np.random.default_rng(0)
    leniency = stats.zscore(rng.normal(size=12), ddof=1)
    ratings = rng.normal(0, 2, (8000, 1)) + leniency + rng.normal(size=(8000, 12))
    ratings[rng.random(ratings.shape).argsort(axis=1) >= 2] = np.nan
    single, average = Panel(ratings, one_subject(ratings)).icc()
    assert (single["value"], average["value"]) == pytest.approx((4 / 6, 4 / 5), abs=0.015)


@pytest.mark.parametrize("missing", [0, 0.3, 0.6])
def test_alpha_matches_the_krippendorff_package(missing):
    scores = simulated_scores(missing=missing)
    expected = krippendorff.alpha(scores.T, level_of_measurement="interval")
    assert Panel(scores, one_subject(scores)).alpha()["value"] == pytest.approx(expected)


def test_kappa_matches_scikit_learn():
    banded = bands(simulated_scores(raters=2) * [1, 0.8])
    expected = cohen_kappa_score(*banded.T, weights="quadratic")
    assert Panel(banded, one_subject(banded)).kappa()["value"] == pytest.approx(expected)
    assert Pairs(*banded.T, one_subject(banded)).kappa()["value"] == pytest.approx(expected)


def test_a_score_on_an_edge_belongs_to_the_band_above():
    assert bands(np.array([0, 0.24, 0.25, 0.5, 0.75, 1])).tolist() == [0, 0, 1, 2, 3, 3]


def test_limits_match_bland_and_altman():
    pairs = Pairs(WRIGHT, MINI, one_subject(MINI))
    low, high = (limit["value"] for limit in pairs.limits())
    assert (pairs.bias()["value"], (high - low) / 2 / 1.96) == pytest.approx((-2.1, 38.8), abs=0.05)


def test_intervals_match_resampling_subjects_one_draw_at_a_time():
    scores = simulated_scores(beats=40)
    subject = np.arange(40) % 7
    bootstrap = Bootstrap(subject, 3)
    x, y = scores[:, 0], scores[:, 1]
    slow = []
    for counts in bootstrap.counts.astype(int):
        rows = np.repeat(np.arange(40), counts[subject])
        fit, icc = stats.linregress(x[rows], y[rows]), Panel(scores[rows], one_subject(rows)).icc()[0]
        rho = stats.spearmanr(x[rows], y[rows])[0]
        slow.append([fit.slope, fit.intercept, fit.rvalue**2, rho, icc["value"]])
    fast = [
        *Pairs(x, y, bootstrap).line().values(),
        spearman(x, y, bootstrap),
        Panel(scores, bootstrap).icc()[0],
    ]
    for found, expected in zip(fast, np.transpose(slow), strict=True):
        wanted = [expected[0], *np.percentile(expected[1:], [2.5, 97.5])]
        assert list(found.values()) == pytest.approx(wanted, abs=1e-5)


@pytest.mark.parametrize(
    "scores", [np.empty((0, 2)), np.full((30, 2), np.nan), np.full((30, 2), 0.7), simulated_scores(3, 2)]
)
def test_too_little_data_gives_no_number(scores):
    bootstrap = Bootstrap(np.arange(len(scores)), 0)
    panel, pairs = Panel(scores, bootstrap), Pairs(*scores.T, bootstrap)
    found = [
        *panel.icc(),
        panel.alpha(),
        panel.kappa(),
        pairs.pearson(),
        pairs.kappa(),
        *pairs.line().values(),
    ]
    assert {each["value"] for each in [*found, spearman(*scores.T, bootstrap)]} == {None}


def test_few_subjects_give_a_value_without_an_interval():
    found = Panel(simulated_scores(), Bootstrap(np.arange(120) % 4, 0)).alpha()
    assert found["value"] > 0.5
    assert found["low"] is found["high"] is None
