from dataclasses import replace

import numpy as np
import pytest
from sklearn.svm import SVC

from analysis.beats.agreement import compare_beats
from analysis.classify.lung import evaluation, phases
from analysis.classify.lung.bins import adaptive_edges, bin_means, equal_edges
from analysis.classify.lung.events import find_events, make_template
from analysis.classify.lung.model import SubjectModel, from_arrays, to_arrays
from analysis.classify.lung.svm import fit
from analysis.classify.lung.training import MOST_EVENTS, labelled_events, train
from analysis.classify.lung.volume import is_flow, volume_at
from analysis.errors import InputError
from analysis.signals import Channel
from analysis.training.corpus import valve_records
from benchmarks.lung import simulated


@pytest.fixture(scope="module")
def source():
    return simulated(2, duration_s=120)


@pytest.fixture(scope="module")
def labelled(source):
    return labelled_events([source])


@pytest.fixture(scope="module")
def subject(labelled):
    template, events, high = labelled
    return SubjectModel("P2", "z", "centre", template, fit(events, high, "adaptive", 16))


def published_edges(values, threshold):
    edges, i = [0, len(values)], 0
    while edges[i] != len(values):
        if values[edges[i] : edges[i + 1]].std() > threshold:
            edges.insert(i + 1, (edges[i] + edges[i + 1]) // 2)
        else:
            i += 1
    return edges


@pytest.mark.parametrize("seed", range(10))
def test_adaptive_bins_are_those_of_algorithm_1_and_any_count_is_met(seed):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=1024).cumsum()
    for share in (0.005, 0.02, 0.1):
        expected = published_edges(values, share * np.ptp(values))
        assert adaptive_edges(values, len(expected) - 1).tolist() == expected
    for count in (2, int(rng.integers(3, 1024)), 1024):
        for edges in (adaptive_edges(values, count), equal_edges(values, count)):
            assert len(set(edges)) == count + 1
            np.testing.assert_allclose(
                bin_means(values, edges), [*map(np.mean, np.split(values, edges[1:-1]))]
            )


def test_the_matched_filter_finds_beats_and_none_in_a_gap_or_a_flat_stretch(source, labelled):
    samples = source.scg.samples.copy()
    fs = round(source.scg.fs_hz)
    samples[20 * fs : 30 * fs], samples[60 * fs : 80 * fs] = np.nan, samples[60 * fs]
    ((time_s, _),) = find_events(replace(source.scg, samples=samples), labelled[0], source.beats_s)
    assert not (((time_s > 19.5) & (time_s < 30)) | ((time_s > 61) & (time_s < 79))).any()
    assert compare_beats(source.beats_s[source.beats_s > 82], time_s).f1 > 0.97


def test_the_matched_filter_finds_a_real_patients_beats(corpus):
    record = next(each for each in valve_records() if each.name == "CP-58")
    scg = next(channel for channel in record.signals.channels if channel.name == "SCG_Z")
    known = record.r_s[:60]
    found = np.concatenate([time_s for time_s, _ in find_events(scg, make_template(scg, known), known)])
    assert compare_beats(record.r_s[60:], found).f1 > 0.95


def test_flow_with_an_offset_and_drift_gives_the_phases_of_volume(source):
    resp = source.resp
    flow = np.gradient(resp.samples.astype(float)) * resp.fs_hz + np.linspace(2, 3, len(resp.samples))
    as_flow = replace(source, resp=replace(resp, samples=flow, unit="L/s"))
    high = source.volume(source.beats_s) > 0
    assert 0.4 < high.mean() < 0.6
    assert ((as_flow.volume(source.beats_s) > 0) == high).mean() > 0.95
    assert ((replace(source, inverted=True).volume(source.beats_s) < 0) == high).all()
    assert np.isnan(volume_at(replace(resp, samples=flow * 0 + 3), source.beats_s, flow=True)).all()


@pytest.mark.parametrize(
    ("name", "unit", "flow"),
    [
        ("RESP", "L", False),
        ("RESP", "mL/s", True),
        ("RESP", "LPM", True),
        ("Airflow", "V", True),
        ("RSP", "V", False),
    ],
)
def test_flow_is_told_from_the_unit(name, unit, flow):
    assert is_flow(Channel(name, np.zeros(1), 1, unit)) is flow


def test_prediction_from_the_arrays_equals_scikit_learns(labelled, subject):
    _, events, high = labelled
    other = replace(subject, code="other", classifier=fit(events[:60], high[:60], "equal", 16))
    stored = from_arrays(to_arrays([other, subject]))["P2"].classifier
    peer = SVC(C=stored.cost, gamma=stored.gamma).fit(bin_means(events, stored.edges), high)
    _, unseen, _ = labelled_events([simulated(2, seed=1)])
    features = bin_means(unseen, stored.edges)
    np.testing.assert_allclose(
        stored.decision(unseen), peer.decision_function(features), atol=2e-3
    )  # libsvm stops at 1e-3
    np.testing.assert_array_equal(stored.decision(unseen) > 0, peer.predict(features))


def test_damaged_arrays_are_refused(subject):
    whole = to_arrays([subject])
    damaged = [{key: each for key, each in whole.items() if key != name} for name in whole]
    damaged += [whole | {name: each[None]} for name, each in whole.items()]
    damaged += [whole | {name: each * np.nan} for name, each in whole.items() if each.dtype.kind != "U"]
    damaged += [whole | {name: whole[name] + 1} for name in ("version", "edges", "owners", "templates")]
    damaged += [whole | {"gammas": -whole["gammas"]}, whole | {"weights": whole["weights"][1:]}]
    for arrays in [*damaged, to_arrays([subject, subject])]:
        with pytest.raises(InputError, match="not a whole lung-volume model"):
            from_arrays(arrays)


@pytest.mark.parametrize("scheme", evaluation.SCHEMES)
def test_true_labels_are_learnt_and_shuffled_ones_give_chance(labelled, scheme):
    _, events, high = labelled
    rng = np.random.default_rng(0)
    true, *shuffled = (
        (evaluation.held_out(events, labels, "adaptive", 16, scheme) == labels).mean()
        for labels in (high, *(rng.permutation(high) for _ in range(5)))
    )
    assert true > 0.7
    assert np.mean(shuffled) == pytest.approx(0.5, abs=0.08)


def test_a_fold_is_judged_without_its_own_labels_or_events(labelled):
    _, events, high = labelled
    fold = np.arange(len(high)) * evaluation.FOLDS < len(high)
    changed = events.copy()
    changed[0, 900:] += 1e4 * np.sin(np.arange(124))  # would draw every bin to itself
    before = evaluation.held_out(events, high, "adaptive", 16, "contiguous")
    after = evaluation.held_out(changed, high ^ fold, "adaptive", 16, "contiguous")
    np.testing.assert_array_equal(before[fold][1:], after[fold][1:])


def test_too_little_data_says_what_is_missing(source):
    flat = replace(source, resp=replace(source.resp, samples=source.resp.samples * 0))
    with pytest.raises(InputError, match=r"needs 15 events in each phase.*A has \d+ events.*B has 0 events"):
        train({"A": [simulated(2, duration_s=15)], "B": [flat], "C": [replace(source, beats_s=np.empty(0))]})


def test_a_long_recording_in_another_unit_is_classified_and_drawn_in_few_points(source, subject):
    later = simulated(2, seed=1, duration_s=900)
    later = replace(later, scg=replace(later.scg, samples=later.scg.samples * 102, unit="mg"))
    details = phases.classify(subject, later)
    assert details["agreement"] > 0.7
    assert len(details["course"]["time_s"]) <= phases.MOST_POINTS < len(later.beats_s)
    assert len(labelled_events([later, source])[1]) == pytest.approx(MOST_EVENTS, abs=5)


def test_noise_is_not_classified(source, subject):
    noise = np.random.default_rng(0).normal(size=len(source.scg.samples))
    assert phases.classify(subject, replace(source, scg=replace(source.scg, samples=noise))) is None
