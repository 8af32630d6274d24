import numpy as np
import pytest

from analysis.marks.plausibility import cautions_about


@pytest.mark.parametrize(
    ("lvet_ms", "rate_bpm", "marked", "said"),
    [
        (300, 60, 40, []),
        (165, 160, 40, []),
        (165, 80, 40, ["very short"]),
        (400, 100, 40, ["very long"]),
        (300, 60, 1, ["only 1 of 40"]),
        (300, 60, 0, []),
    ],
)
def test_an_ejection_is_judged_by_its_heart_rate_and_its_beats(lvet_ms, rate_bpm, marked, said):
    found = cautions_about(np.where(np.arange(40) < marked, lvet_ms, np.nan), np.arange(40) * 60 / rate_bpm)
    assert len(found) == len(said) and all(words in text for words, text in zip(said, found, strict=True))
