import math

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats.multitest import multipletests

from analysis.agreement.bootstrap import Bootstrap
from analysis.agreement.parity import parity
from analysis.errors import InputError
from analysis.results import change, columns, history, measures, statistics
from analysis.results.comparison import compare
from analysis.rhythm import hrv

LVET, ACTIVITY = columns.BY_NAME["lvet_ms"], columns.BY_NAME["activity"]


@pytest.fixture(params=range(5))
def samples(request):
    random = np.random.default_rng(request.param)
    return random.normal(300, 20, 7 + request.param), random.normal(285, 35, 12)


def ends(effect):
    return effect.low, effect.high, effect.p


def test_groups_agree_with_scipy(samples):
    first, second = samples
    expected, found = (
        stats.ttest_ind(second, first, equal_var=False),
        statistics.difference("", first, second),
    )
    assert ends(found) == pytest.approx((*expected.confidence_interval(), expected.pvalue))
    pooled = stats.ttest_ind(second, first).statistic * math.sqrt(1 / len(first) + 1 / len(second))
    assert 0.94 < found.standardised / pooled < 0.98


def test_paired_conditions_agree_with_scipy(samples):
    first, second = (each[:7] for each in samples)
    expected = stats.ttest_rel(second, first)
    found = statistics.mean_change("", second - first)
    assert ends(found) == pytest.approx((*expected.confidence_interval(), expected.pvalue))


def test_a_slope_and_holm_agree_with_statsmodels(samples):
    x, y = (each[:7] for each in samples)
    fit = sm.OLS(y, sm.add_constant(x)).fit()
    assert ends(statistics.regression("", x, y)) == pytest.approx((*fit.conf_int()[1], fit.pvalues[1]))
    effects = statistics.adjusted([statistics.difference("", x, y + shift) for shift in (0, 40, -30)])
    expected = multipletests([each.p for each in effects], method="holm")[1]
    assert [each.p_holm for each in effects] == pytest.approx(expected)


@pytest.mark.parametrize("values", [[1.0], [2.0, 2.0, 2.0]])
def test_too_few_subjects_or_no_spread_give_no_interval(values):
    values = np.array(values)
    found = statistics.mean_change("", values), statistics.difference("", values, values + 1)
    assert all(math.isnan(each.p) for each in (*found, statistics.regression("", values, values)))


def rows_of(*cells):
    return [
        {"subject": subject, "activity": activity, "lvet_ms": lvet_ms, "recording_id": index}
        for index, (subject, activity, lvet_ms) in enumerate(cells)
    ]


def test_a_subject_counts_once_however_often_recorded():
    rows = rows_of(
        *[("A", "recovery", 200)] * 20,
        *[("A", "rest", 300), ("B", "rest", 310), ("B", "recovery", 230), ("C", "rest", 500)],
    )
    (effect,) = compare(rows, LVET, "paired", ACTIVITY).effects
    assert (effect.label, effect.subjects, effect.value) == ("recovery − rest", 2, -90)
    with pytest.raises(InputError, match="paired"):
        compare(rows, LVET, "groups", ACTIVITY)


def test_over_time_each_subject_gives_one_slope():
    rows = rows_of(("A", "", 300), ("A", "", 310), ("B", "", 200), ("B", "", 230))
    for row, day in zip(rows, ("01", "11", "05", "15"), strict=True):
        row["date"] = f"2024-03-{day}"
    (effect,) = compare(rows, LVET, "time", None).effects
    assert (effect.label, effect.subjects, effect.value) == ("Per day", 2, pytest.approx(2))


def test_unchanged_people_are_flagged_one_time_in_twenty():
    random = np.random.default_rng(0)
    limits = [change.repeatability(enumerate(random.normal(0, 8, 6))).limit for _ in range(2000)]
    assert np.mean(np.abs(random.normal(0, 8, 2000)) > limits) == pytest.approx(0.05, abs=0.015)


def test_a_real_change_and_another_waveform_are_flagged():
    random, wave = np.random.default_rng(0), np.sin(np.arange(150) / 3) * np.hanning(150)
    rows = rows_of(*[(f"S{n}", "rest", 300 + random.normal(0, 3)) for n in range(25) for _ in range(3)])
    shapes = {row["recording_id"]: wave + random.normal(0, 0.05, 150) for row in rows}
    rows[2]["lvet_ms"] -= 40
    shapes[1], shapes[2] = shapes[0], np.sin(np.arange(150) / 5) * np.hanning(150)
    found = history.history(rows, shapes, "S0")
    assert found.measures[0].flagged == [visit.departs for visit in found.visits] == [False, False, True]
    assert found.measures[0].repeatability.subjects == 24


def test_usable_time_counts_what_lies_between_found_beats():
    time_s = np.arange(10.0)
    beats = {"time_s": time_s, "rr_ms": np.diff(1000 * time_s, prepend=np.nan), "usable": np.ones(10)}
    found = measures.measure(beats | {"lvet_ms": np.full(10, 300.0)}, 0, 40, from_r=False, has_scg=True)
    assert (found["usable_beats"], found["usable_time"], found["lvet_corrected_ms"]) == (10, 0.25, 300)


def test_poincare_spreads_and_normalised_power():
    beat = np.arange(400)
    rr_ms = 1000 + 40 * np.sin(2 * np.pi * 0.1 * beat) + 20 * np.sin(2 * np.pi * 0.25 * beat)
    found = hrv.measure(np.cumsum(rr_ms) / 1000, rr_ms)
    assert found.sd1_ms == pytest.approx(found.rmssd_ms / math.sqrt(2), rel=0.01)
    assert found.sd1_ms**2 + found.sd2_ms**2 == pytest.approx(2 * found.sdnn_ms**2, rel=0.01)
    assert (found.lf_nu, found.hf_nu) == pytest.approx((80, 20), abs=2)


@pytest.mark.parametrize(
    ("error_ms", "subjects", "verdict"), [(5, 20, "as_well"), (20, 20, "worse"), (5, 3, "undecided")]
)
def test_the_machine_is_judged_beside_the_raters(error_ms, subjects, verdict):
    random = np.random.default_rng(0)
    bootstrap = Bootstrap(np.arange(600) % subjects, 0)
    found = parity(random.normal(0, error_ms, 600), random.normal(0, 5, (600, 3)), bootstrap)
    assert found.verdict == verdict
    assert found.raters["value"] == pytest.approx(5 * 2 / math.sqrt(math.pi), rel=0.06)
