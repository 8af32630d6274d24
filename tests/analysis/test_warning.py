import pickle
from dataclasses import replace

import numpy as np
import pytest

from analysis.beats.finding import find_beats
from analysis.channels import Options
from analysis.simulate import make_subject, simulate
from analysis.warning import from_stored, note, serious, to_stored


def test_severity_goes_by_the_code_and_only_old_rows_by_their_words():
    words = "a.csv has 2 gaps, 3 s in all."
    assert from_stored(to_stored(serious("gaps", words))).is_serious
    assert from_stored(to_stored(words)).is_serious
    assert not from_stored(words).is_serious
    assert not from_stored(to_stored(note("gaps", "Any words."))).is_serious


def test_a_warning_keeps_its_code_between_processes():
    warning = note("gaps", "Any words.")
    assert pickle.loads(pickle.dumps(warning)).fields() == warning.fields()


@pytest.mark.parametrize(
    ("height", "code", "severity"), [(1.0, "ecg_unreadable", "serious"), (np.nan, "ecg_missing", "note")]
)
def test_a_possible_ventricular_run_is_serious_and_a_gap_is_not(height, code, severity):
    signals = simulate(make_subject(1), protocol=[("rest", 60.0)], fs_hz=250, axes=["SCG_Z"]).signals
    (ecg,) = signals.with_role("ecg")
    samples = ecg.samples.copy()
    samples[5000:7500] = height * np.ptp(samples) * np.sin(2 * np.pi * 3.6 * np.arange(2500) / 250)
    beats = find_beats(replace(signals, channels=(replace(ecg, samples=samples),)), Options())
    assert [(each.code, each.severity) for each in beats.warnings] == [(code, severity)]
