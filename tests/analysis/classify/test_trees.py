from dataclasses import replace

import numpy as np
import pytest

from analysis.classify import misplacement
from analysis.classify.examples import Example
from analysis.classify.features import NAMES, average_groups, describe, features_of, information_gain
from analysis.classify.trees import Trees, boost, scaled
from analysis.errors import InputError
from analysis.quality.windows import ANALYSIS_FS_HZ
from analysis.simulate import make_subject, simulate


def sensors(apart, subjects=4):
    rng = np.random.default_rng(0)
    activity = np.repeat(["rest", "recovery"], 12)
    return [
        misplacement.Sensor(
            str(who), source, label, rng.normal(apart * (label == "centre"), 1, (24, 26)), activity
        )
        for who in range(subjects)
        for source, label in (("centre", "centre"), ("left", "off-centre"), ("top", "off-centre"))
    ]


@pytest.fixture(scope="module")
def trees():
    rng = np.random.default_rng(0)
    return Trees.fit(rng.normal(size=(200, 26)), rng.choice(["a", "b"], 200))


def test_features_of_a_tone():
    tone = 2 * np.sin(2 * np.pi * 16 * np.arange(0, 0.5, 1 / ANALYSIS_FS_HZ))
    found = dict(zip(NAMES, features_of(tone[None])[0], strict=True))
    assert len(found) == 26
    assert found["RMS"] == pytest.approx(np.sqrt(2), rel=0.01)
    assert found["kurtosis"] == pytest.approx(1.5, rel=0.01)
    assert found["peak to peak, 250–500 ms"] == pytest.approx(4, rel=0.02)
    assert found["frequency of PSD peak 1"] == 16
    assert found["power, 15–18 Hz"] > 1.5 > 20 * found["power, 6–9 Hz"]


def test_features_ignore_the_unit_and_skip_bad_signal():
    run = simulate(make_subject(1), protocol=[("rest", 20)], axes=["SCG_Z"], fs_hz=250)
    scg, r_s = run.signals.with_role("scg")[0], run.truth.r_s
    example = Example("S", "", scg, r_s, np.ones(len(r_s)), run.truth.activity)
    in_g = replace(example, scg=replace(scg, samples=scg.samples / 9.80665, unit="g"))
    np.testing.assert_allclose(describe(in_g)[0][:, 5], describe(example)[0][:, 5], rtol=1e-3)
    assert describe(replace(example, quality=np.zeros(len(r_s))))[0].shape == (0, 26)
    for value in (0, np.nan):
        dead = replace(scg, samples=np.full_like(scg.samples, value))
        assert describe(replace(example, scg=dead))[0].shape == (0, 26)


def test_averages_overlap_by_half_and_cross_no_pause_or_activity():
    time_s = np.r_[0:9, 100:121].astype(float)
    groups = average_groups(time_s, np.repeat(["rest", "recovery"], 15), np.ones(30, dtype=bool))
    assert [(group[0], len(group)) for group in groups] == [(0, 6), (3, 6), (9, 6), (15, 10), (20, 10)]


def test_information_gain():
    features = np.array([[0, 1, 2, 3], [5, 5, 5, 5], [0, 2, 1, 3]]).T
    assert information_gain(features, np.array(list("aabb"))) == pytest.approx([1, 0, 0.3113], abs=1e-4)


@pytest.mark.parametrize(("labels", "size"), [("ab", 1), ("abcde", 1), ("ab", 1e-8)])
def test_the_arrays_predict_as_scikit_learn_does(labels, size):
    rng = np.random.default_rng(1)
    features, truth = size * rng.normal(size=(600, 26)), rng.choice(list(labels), 300)
    stored = Trees.from_arrays(vars(Trees.fit(features[:300], truth)))
    assert len(stored.root) == 10
    np.testing.assert_array_equal(
        stored.predict(features), boost(features[:300], truth).predict(scaled(features))
    )


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("left", 0),
        ("right", 10**6),
        ("root", -1),
        ("feature", 26),
        ("answer", 2),
        ("threshold", np.nan),
        ("weight", 0),
    ],
)
def test_damaged_arrays_are_refused(trees, name, value):
    changed = getattr(trees, name).copy()
    changed[0] = value
    with pytest.raises(InputError, match="damaged"):
        Trees.from_arrays(vars(trees) | {name: changed})


def test_missing_and_misshapen_arrays_are_refused(trees):
    for name, array in vars(trees).items():
        for wrong in (array[:0], array[:1], array[None], array.astype(bytes)):
            with pytest.raises(InputError, match="damaged"):
                Trees.from_arrays(vars(trees) | {name: wrong})


def test_no_vote_on_few_beats_or_a_strange_signal(trees):
    usual = np.random.default_rng(2).normal(size=(20, 26))
    assert misplacement.vote(trees, usual).label in {"a", "b"}
    assert "too few" in misplacement.vote(trees, usual[:5]).doubt
    assert "unlike any" in misplacement.vote(trees, usual + 50).doubt


def test_the_papers_split_keeps_misplaced_recovery_out_of_training():
    centre, left, _ = sensors(0, subjects=1)
    known, tested = misplacement.paper_split(left, True)
    assert (set(known.activity), set(tested.activity)) == ({"rest"}, {"recovery"})
    known, tested = misplacement.paper_split(centre, True)
    np.testing.assert_array_equal(known.features, centre.features[np.r_[12:18, 0:6]])
    np.testing.assert_array_equal(tested.features, centre.features[np.r_[19:24, 7:12]])


def test_distinct_labels_are_learnt_and_meaningless_ones_give_chance_and_no_verdict():
    short = replace(sensors(3)[0].only(np.arange(3)), subject="brief")
    learnt = misplacement.train([*sensors(3), short])[2]
    assert learnt["left_out"] == ["brief, centre"]
    assert learnt["held_out"]["f1"] > 0.95
    assert learnt["held_out"]["constant_f1"] == pytest.approx(0.8)
    assert [row["right"] for row in learnt["verdicts"]] == [4, 8]
    guessed = misplacement.train(sensors(0))[2]
    assert guessed["held_out"]["balanced_accuracy"] == pytest.approx(0.5, abs=0.08)
    assert [row["uncertain"] for row in guessed["verdicts"]] == [4, 8]


def test_too_little_data_says_what_is_missing():
    with pytest.raises(InputError, match="“centre” has 1"):
        misplacement.train(sensors(3, subjects=1))
    with pytest.raises(InputError, match="“centre” has 0"):
        misplacement.train([each for each in sensors(3) if each.label != "centre"])
