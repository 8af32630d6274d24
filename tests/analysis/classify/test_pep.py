from dataclasses import replace

import numpy as np
import pytest

from analysis.classify import pep
from analysis.errors import InputError

MS = np.arange(600)
BEAT = pep.MarkedBeat(np.cos((MS - 250) * np.pi / 20) * np.exp(-(((MS - 250) / 50) ** 2)), 250)
AO_MS = 80 + 20 * np.sin(np.arange(60) / 3)
CENTRE = pep.Pairs("S", "centre", AO_MS, 10 + 0.9 * AO_MS + 0.01 * (AO_MS - 80) ** 2, BEAT)


def test_the_right_degree_recovers_the_curve_and_never_extrapolates():
    arrays, evaluation = pep.calibrate([CENTRE], 2)
    curves = evaluation["calibrations"][0]["curves"]
    assert curves["quadratic"]["error_ms"] < 1e-6 < 1 < curves["linear"]["error_ms"]
    curve = pep.read_calibrations(arrays)["S", "centre"].curve
    np.testing.assert_allclose(curve.pep_ms(np.array([59, 90, 101, np.nan])), [np.nan, 92, np.nan, np.nan])


def test_a_fold_never_sees_itself_or_its_overlapping_neighbours():
    b_ms = AO_MS + 30 * ((np.arange(60) >= 23) & (np.arange(60) <= 36))
    assert np.nanmin(pep.held_out_errors_ms(AO_MS, b_ms, 1)[24:36]) == pytest.approx(30)


def test_the_wrong_position_shows_its_error():
    centre = replace(CENTRE, b_ms=AO_MS)
    row = pep.calibrate([centre, replace(centre, position="left", ao_ms=AO_MS + 12)], 1)[1]["wrong_position"][
        0
    ]
    assert row["errors_ms"] == pytest.approx({"centre": 0, "left": 12}, abs=1e-6)


def test_a_session_with_ao_on_the_next_wave_is_not_pooled():
    next_wave = replace(BEAT, ao=290)
    assert next_wave.offset_ms(BEAT.around_ao()) == -40
    evaluation = pep.calibrate([CENTRE, CENTRE, replace(CENTRE, beat=next_wave)], 1)[1]
    assert evaluation["calibrations"][0]["averages"] == 120
    assert "1 of 3 recordings" in evaluation["notes"][0]


@pytest.mark.parametrize(
    ("ao_ms", "words"),
    [(AO_MS[:5], "has 5"), (AO_MS[:0], "has 0"), (AO_MS * 0, "varies too little")],
)
def test_too_little_data_says_what_is_missing(ao_ms, words):
    with pytest.raises(InputError, match=words):
        pep.calibrate([replace(CENTRE, ao_ms=ao_ms, b_ms=ao_ms)], 1)


def test_damaged_arrays_are_refused():
    arrays = pep.calibrate([CENTRE], 1)[0]
    for name, array in arrays.items():
        for wrong in (array[:0], array[None], np.full(array.shape, np.nan)):
            with pytest.raises(InputError, match="damaged"):
                pep.read_calibrations(arrays | {name: wrong})
