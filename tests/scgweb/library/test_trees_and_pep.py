from dataclasses import replace

import numpy as np
import pytest

from analysis.simulate import make_subject, simulate, write_csv
from scgweb.library.kinds import Case, kind_named
from scgweb.library.models import TrainedModel
from scgweb.recordings import beat_rows, storage, traces
from scgweb.recordings.models import Recording
from tests.cast import work_off_jobs


@pytest.fixture
def later_session(study, owner, tmp_path):
    """Another simulated day of P2, with one sensor and no ICG: its recording, and the truth."""

    def upload():
        protocol = [("rest", 60.0)]
        run = simulate(make_subject(2), protocol=protocol, axes=["SCG_Z"], fs_hz=250, seed=5)
        channels = tuple(run.signals.with_role("ecg", "scg"))
        write_csv(replace(run.signals, channels=channels), path := tmp_path / "later.csv")
        answer = owner.upload(study, {path.name: path.read_bytes()}, subject="P2", simulated=True)
        work_off_jobs()
        return Recording.objects.get(pk=answer.json()["id"]), run.truth

    return upload


def case_of(described, recording):
    model, signals = TrainedModel.objects.get(pk=described["id"]), traces.load_signals(recording)
    arrays = storage.load_arrays(model.stored_as)
    kind_named(model.kind).check(arrays)
    return Case(model, arrays, recording.run, signals, signals.with_role("scg")[0], misplaced=False)


def test_trees_are_compared_with_qda_and_judge_a_later_session(positions, train, later_session):
    model = train("trees", activate=True)
    assert "always answering “misplaced”" in model["message"]
    assert 0 < model["evaluation"]["qda"]["f1"] <= 1
    assert model["evaluation"]["paper_split"]["balanced_accuracy"] > 0.7
    recording, _ = later_session()
    (finding,) = recording.run.stages.get(name="placement").result["findings"]
    assert finding["label"] == "centre"

    case, apply = case_of(model, recording), kind_named("trees").apply
    for words, change in {
        "another axis": {"scg": replace(case.scg, axis="x")},
        "unlike any": {"scg": replace(case.scg, samples=case.scg.samples * 1000)},
        "too close": {"arrays": case.arrays | {"vote_needed": np.array([[0.7, 0.7], [1, 0.7]])}},
        "on new subjects": {
            "arrays": case.arrays
            | {"subjects": np.array(["P4"]), "vote_needed": np.array([[1, 1], [0.7, 0.7]])}
        },
        "found without an ECG": {"arrays": case.arrays | {"beat_sources": np.array(["vibration"])}},
    }.items():
        doubted = apply(replace(case, **change))
        assert (doubted.label, doubted.acceptable) == (None, None)
        assert words in doubted.text


def test_a_later_session_gets_pep_or_a_reason(positions, train, later_session):
    model = train("pep", activate=True)
    assert model["evaluation"]["error_ms"] < model["evaluation"]["constant_error_ms"]
    assert len(model["evaluation"]["wrong_position"][0]["errors_ms"]) == 5
    recording, truth = later_session()
    beats = beat_rows.read(recording.run.found_beats(), "time_s", "pep_ms")
    errors_ms = beats["pep_ms"] - np.interp(beats["time_s"], truth.r_s, truth.icg_b_ms)
    assert np.isfinite(errors_ms).mean() > 0.7
    assert np.nanmean(np.abs(errors_ms)) < 5

    case, apply = case_of(model, recording), kind_named("pep").apply
    narrow = apply(replace(case, arrays=case.arrays | {"range_ms": case.arrays["range_ms"] + [2, 0]}))
    assert f"withheld for {narrow.details['outside_range']} of" in narrow.text
    assert (
        np.isfinite(narrow.columns["pep_ms"]).sum() == narrow.details["beats"] < np.isfinite(errors_ms).sum()
    )
    for words, change in {
        "misplaced": {"misplaced": True},
        "at the position “back”": {"scg": replace(case.scg, position="back")},
        "P2 has no calibration.": {"arrays": case.arrays | {"subject": case.arrays["position"]}},
        "another wave": {"arrays": case.arrays | {"wave": np.roll(case.arrays["wave"], 25, axis=1)}},
        "outside the calibrated": {"arrays": case.arrays | {"range_ms": case.arrays["range_ms"] + 200}},
        "another study": {"model": TrainedModel(imported=True)},
    }.items():
        withheld = apply(replace(case, **change))
        assert words in withheld.text
        assert not withheld.columns
    case.run.summary["ecg"] = None
    assert "without an ECG" in apply(case).text


def test_training_without_an_icg_says_so(train, later_session):
    later_session()
    model = train("pep")
    assert model["status"] == "failed"
    assert "has no ICG" in model["message"]
