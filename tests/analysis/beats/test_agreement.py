import numpy as np
import pytest

from analysis.beats import compare_beats

REFERENCE = np.cumsum(np.random.default_rng(0).uniform(0.7, 1.1, 101))


def test_a_lag_is_removed_and_only_the_references_span_is_judged():
    found = np.delete(REFERENCE, 50) + 0.2
    found[20] += 0.01
    agreement = compare_beats(REFERENCE, np.sort(np.r_[found, found[70] + 0.35, -5, 500]))
    assert (agreement.hits, agreement.false, agreement.missed) == (100, 1, 1)
    assert agreement.lag_ms == pytest.approx(200)
    assert agreement.f1 == pytest.approx(100 / 101)
    error_ms = agreement.found_rr_ms - agreement.reference_rr_ms
    assert np.sort(error_ms) == pytest.approx([-10, *[0] * 95, 10], abs=1e-6)
    assert agreement.limits_ms[1] == pytest.approx(1.96 * np.sqrt(200 / 96))


def test_doubled_beats_halve_the_precision():
    agreement = compare_beats(REFERENCE, np.sort(np.r_[REFERENCE, REFERENCE[:-1] + 0.3]))
    assert (agreement.sensitivity, agreement.precision) == (1, 101 / 201)


@pytest.mark.parametrize(("reference", "found"), [([], []), ([1.0], []), ([], [1.0])])
def test_empty_series_agree_on_nothing(reference, found):
    agreement = compare_beats(reference, found)
    assert agreement.f1 == len(agreement.time_s) == 0
    assert np.isnan(agreement.median_error_ms)
