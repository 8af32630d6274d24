import numpy as np
import pytest

from analysis.sgfe.views import best_pair, principal_plane


def test_the_best_pair_is_the_most_linear_of_the_factors_that_move():
    factors = np.random.default_rng(0).normal(size=(300, 6))
    factors[:, 4] = -2 * factors[:, 1] + 0.3 * factors[:, 4]
    factors[:, 0] = 1e-4 * factors[:, 2]
    first, second, r2 = best_pair(factors)
    assert (first, second) == (1, 4)
    assert r2 == pytest.approx(np.corrcoef(factors[:, 1], factors[:, 4])[0, 1] ** 2)


def test_groups_share_one_plane():
    noise = np.random.default_rng(0).normal(scale=0.1, size=(2, 50, 4))
    (here, there), shares = principal_plane([noise[0], noise[1] + np.array([0, 3, 4, 0])])
    assert abs(here[:, 0].mean() - there[:, 0].mean()) == pytest.approx(5, abs=0.1)
    assert shares[0] > 0.99
