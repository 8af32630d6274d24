import itertools

import numpy as np
import pytest
from scipy import stats

from analysis.agreement import separation
from analysis.errors import InputError


@pytest.mark.parametrize("seed", range(8))
def test_the_tests_match_scipy_with_ties_and_a_missing_cell(seed):
    table = (np.random.default_rng(seed).normal(size=(12, 4)) + np.arange(4) / 2).round(seed % 2)
    table[3, 1] = np.nan
    whole = np.delete(table, 3, axis=0).T
    assert separation.friedman(table) == pytest.approx(tuple(stats.friedmanchisquare(*whole)))
    expected = [
        stats.mannwhitneyu(*pair, method="asymptotic").pvalue for pair in itertools.combinations(whole, 2)
    ]
    assert separation.rank_sum(table) == pytest.approx(expected)


def test_equal_scores_separate_nothing():
    assert separation.friedman(np.ones((5, 3))) == (0, 1)
    assert separation.rank_sum(np.ones((5, 3))).tolist() == [1, 1, 1]


def test_holm():
    assert separation.holm(np.array([0.01, 0.04, 0.03, 0.005])) == pytest.approx([0.03, 0.06, 0.06, 0.02])


def test_a_rare_activity_does_not_cost_the_other_subjects():
    table = np.ones((10, 3))
    table[3:, 0] = table[9, 1] = np.nan
    rows, columns = separation.comparable(table)
    assert (rows.tolist(), columns.tolist()) == (list(range(9)), [1, 2])
    with pytest.raises(InputError, match="at least 3 subjects"):
        separation.comparable(table[:2])
    with pytest.raises(InputError, match="and has 0"):
        separation.comparable(np.empty((0, 0)))


def test_more_templates_separate_better_and_a_held_out_one_is_never_drawn():
    sqi = np.random.default_rng(0).normal(size=(12, 3, 12)) + np.arange(3)[:, None] / 2
    sqi[range(12), :, range(12)] = np.nan
    curve = separation.against_templates(sqi)
    assert curve.size.tolist() == list(range(1, 12))
    assert curve.statistic[-1] == pytest.approx(separation.friedman(np.nanmean(sqi, axis=2))[0])
    assert curve.statistic[-1] > 2 * curve.statistic[0]


def test_every_subset_of_raters_is_tried_and_unmarked_beats_are_ignored():
    subject, level = np.repeat(list("ABCDEF"), 6), np.tile([0, 0, 1, 1, 2, 2], 6)
    scores = np.random.default_rng(1).normal(size=(36, 4)) + level[:, None] / 2
    names, curve = separation.against_raters(scores, subject, np.array(["a", "b", ""])[level])
    assert names == ["a", "b"]
    assert curve.trials.tolist() == [4, 6, 4, 1]
    alone = [separation.friedman(column.reshape(6, 3, 2).mean(axis=2)[:, :2])[0] for column in scores.T]
    assert curve.statistic[0] == pytest.approx(np.mean(alone))
