import json
import subprocess
import sys

import numpy as np
import pytest

from analysis.errors import InputError
from analysis.quality import ANALYSIS_FS_HZ, TemplateSet, cut_beats, population_templates, woody_template


def pulse(shift=0.0):
    x = np.arange(150) - 60 - shift
    return np.exp(-((x / 8) ** 2)) * np.cos(x / 2)


def test_published_woody_gives_the_last_beat_half_the_weight():
    beats = np.array([pulse(), pulse(3), 2 * pulse(-4)])
    np.testing.assert_allclose(woody_template(beats, published=True), 1.5 * pulse(), atol=1e-6)


def test_default_woody_aligns_and_ignores_a_majority_of_outliers():
    rng = np.random.default_rng(0)
    beats = np.array([pulse(shift) for shift in rng.integers(-2, 3, 100)]) + rng.normal(0, 0.03, (100, 150))
    beats[35:] += rng.normal(0, 3, (65, 150))
    template = woody_template(beats)
    assert min(np.abs(template - pulse(shift)).max() for shift in (-1, 0, 1)) < 0.05


def test_beats_are_cut_between_samples():
    wave = np.sin(2 * np.pi * 30 * np.arange(2500) / ANALYSIS_FS_HZ)
    time_s = np.array([1.0, 2.0013, 5.0022])
    expected = np.sin(2 * np.pi * 30 * (time_s[:, None] - 0.02 + np.arange(25) / ANALYSIS_FS_HZ))
    np.testing.assert_allclose(cut_beats(wave, time_s, start_ms=-20, length_ms=100), expected, atol=0.015)


def test_beats_are_nan_outside_the_signal():
    beats = cut_beats(np.ones(2500), [-5, 0, 9.9, 50, np.nan])
    assert np.isnan(beats[:, [0, -1]]).tolist() == [[1, 1], [1, 0], [0, 1], [1, 1], [1, 1]]
    assert np.isnan(cut_beats(np.empty(0), [0.0])).all()


def test_a_set_survives_a_round_trip_with_its_credit():
    shipped = population_templates()
    copy = TemplateSet.from_bytes(shipped.to_bytes())
    np.testing.assert_array_equal(copy.templates, shipped.templates)
    assert (copy.names, copy.name) == (shipped.names, shipped.name)
    assert "Yang" in copy.credit


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "version 2"),
        ({"format": "other"}, "not a template set"),
        ({"fs_hz": 500}, "250 Hz"),
        ({"templates": {}}, "one or more"),
        ({"templates": {"a": [1, 2]}}, "150 samples"),
        ({"templates": {"a": [1] * 150}}, "flat"),
        ({"templates": {"a": [None, *range(149)]}}, "missing"),
        ({"templates": {"a": "text"}}, "damaged"),
        ({"templates": []}, "damaged"),
        ({"credit": 3}, "text"),
    ],
)
def test_an_invalid_set_is_explained(change, message):
    document = json.loads(population_templates().to_bytes()) | change
    with pytest.raises(InputError, match=message):
        TemplateSet.from_bytes(json.dumps(document).encode())


@pytest.mark.parametrize("data", [b"", b"[]", b"\xff\xfe\x00", b'{"format": "scg'])
def test_other_bytes_are_refused(data):
    with pytest.raises(InputError, match="not a template set"):
        TemplateSet.from_bytes(data)


def test_a_subject_is_recognised_at_another_shift_polarity_and_unit():
    shipped = population_templates()
    assert shipped.same_subject(-1000 * np.roll(shipped.templates[9], -12)) == (shipped.names[9],)
    assert shipped.same_subject(np.random.default_rng(0).normal(size=150)) == ()


def test_the_command_reproduces_the_shipped_templates(corpus, tmp_path):
    for path in (corpus / "valve").glob("CP-58.*"):
        (tmp_path / path.name).write_bytes(path.read_bytes())
    output = tmp_path / "set.json"
    subprocess.run([sys.executable, "-m", "analysis.quality", tmp_path, "--output", output], check=True)
    shipped = population_templates()
    expected = shipped.templates[shipped.names.index("CP-58")]
    np.testing.assert_allclose(TemplateSet.from_bytes(output.read_bytes()).templates[0], expected, atol=1e-3)
