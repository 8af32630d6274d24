import json
from dataclasses import replace

import numpy as np
import pytest

from analysis.errors import InputError
from analysis.sgfe.maps import MapSession, check, estimate, fit_maps, score


def marked(subject, position="centre", beats=200, slope=10.0):
    factors = np.random.default_rng([subject, beats]).normal(size=(beats, 8))
    return MapSession(f"S{subject}", position, factors, 90 + slope * factors[:, 0], 380 + 20 * factors[:, 1])


def test_each_position_gets_its_own_map():
    sessions = [marked(n) for n in range(4)] + [marked(n, "left", slope=5.0) for n in range(4)]
    arrays, evaluation = fit_maps(sessions)
    check(arrays)
    assert json.loads(json.dumps(evaluation, allow_nan=False)) == evaluation
    assert evaluation["positions"] == ["centre", "left"]
    # The centre's map doubles the left's changes, and the left's halves the centre's.
    assert np.array(evaluation["ao"]["matrix_r2"]) == pytest.approx(np.array([[1, 0], [0.75, 1]]), abs=0.02)
    assert 0 < len(evaluation["ao"]["points"]) <= 1500
    new = marked(9, "left", slope=5.0)
    assert estimate(arrays, "left", new.factors)["ao_ms"] == pytest.approx(new.ao_ms, abs=0.2)
    assert estimate(arrays, "top", new.factors) is None


def test_a_subject_never_informs_its_own_estimate():
    sessions = [marked(n) for n in range(2)]
    sessions[1] = replace(sessions[1], ao_ms=sessions[1].ao_ms + 30)
    found = fit_maps(sessions)[1]["ao"]
    assert found["rmse_ms"] == [pytest.approx(30, abs=0.1)]
    assert found["r2"][0] > 0.99 and found["r2_absolute"][0] < 0


def test_a_few_marks_of_one_target_are_enough():
    sparse = [
        replace(s, ao_ms=np.where(np.arange(200) % 10, np.nan, s.ao_ms), ac_ms=np.full(200, np.nan))
        for s in map(marked, range(3))
    ]
    arrays, evaluation = fit_maps(sparse)
    assert evaluation["ao"]["rmse_ms"][0] < 1
    assert evaluation["ac"]["r2"] == [None] and evaluation["ac"]["points"] == []
    found = estimate(arrays, "centre", np.array([np.zeros(8), np.full(8, np.nan)]))
    assert found["ao_ms"][0] == pytest.approx(90, abs=0.5)
    assert np.isnan(found["ao_ms"][1]) and np.isnan(found["ac_ms"]).all()


def test_one_subject_is_not_enough():
    with pytest.raises(InputError, match="at least 2 subjects"):
        fit_maps([marked(0), marked(0, beats=50), marked(1, beats=3)])


def test_the_three_kinds_of_r2_forgive_different_errors():
    true = np.array([-1.0, 1.0])
    assert score([(true, true / 2 + 1)]) == pytest.approx(
        {"r2": 0.75, "r2_correlation": 1, "r2_absolute": -0.25, "rmse_ms": 1.25**0.5, "rmse_centred_ms": 0.5}
    )


@pytest.mark.parametrize(
    "change",
    [{"format_version": np.array([2])}, {"ao/centre": np.full(9, np.inf)}, {"mc/centre": np.ones(9)}],
)
def test_damaged_maps_are_refused(change):
    with pytest.raises(ValueError, match="map"):
        check(fit_maps([marked(0), marked(1)])[0] | change)
