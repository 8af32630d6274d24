from dataclasses import replace

import numpy as np
import pytest

from analysis.ensembles import rolling_averages
from analysis.marks.scored_beats import ScoredBeats
from analysis.marks.timing import time_beats
from analysis.references.icg import find_icg_points
from analysis.signals import Signals
from analysis.simulate import make_subject, simulate


@pytest.fixture(scope="module")
def recovery():
    simulation = simulate(make_subject(2), protocol=[("recovery", 90)], axes=["SCG_Z"])
    return simulation.signals.with_role("icg")[0], simulation.truth


@pytest.mark.parametrize("sign", [1, -1])
def test_simulated_points_are_found_in_either_polarity(recovery, sign):
    icg, truth = recovery
    columns = find_icg_points(replace(icg, samples=sign * icg.samples), truth.r_s).columns
    for point in "bx":
        for name in (f"icg_{point}_ms", f"icg_{point}_avg_ms"):
            assert np.mean(np.abs(columns[name] - getattr(truth, f"icg_{point}_ms")) < 8) > 0.9
    assert (
        np.mean((columns["icg_b_ms"] < columns["icg_c_ms"]) & (columns["icg_c_ms"] < columns["icg_x_ms"]))
        > 0.95
    )


def test_noise_and_nothing_have_no_points(recovery):
    icg, truth = recovery
    for samples in (np.random.default_rng(0).normal(size=len(icg.samples)), icg.samples * np.nan):
        columns = find_icg_points(replace(icg, samples=samples), truth.r_s).columns
        assert np.isnan(list(columns.values())).all()


def test_the_derivative_is_preferred_and_needs_no_scg(recovery):
    icg, truth = recovery
    impedance = replace(icg, name="ICG Z0", unit="ohm", samples=np.cumsum(icg.samples))
    timing = time_beats(ScoredBeats.at_r_peaks(Signals((impedance, icg)), None, truth.r_s), None)
    assert timing.fiducials is None
    assert np.isfinite(timing.columns["icg_b_ms"]).mean() > 0.95


def test_rolling_averages_overlap_and_skip_what_is_missing():
    values = np.arange(13.0)
    assert rolling_averages(values, 6).tolist() == [2.5, 5.5, 8.5]
    assert rolling_averages(np.c_[values, -values], 6, 0).tolist() == [[2.5, -2.5], [8.5, -8.5]]
    assert rolling_averages(np.c_[values, values], 14).shape == (0, 2)
    values[:4] = np.nan
    np.testing.assert_array_equal(rolling_averages(values, 6), [np.nan, 6, 8.5])
