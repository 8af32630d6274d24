"""Whether a recording's intervals can be believed. The marks' own confidence cannot see these faults."""

import numpy as np

from analysis.signals import Floats
from analysis.warning import CodedWarning, serious

REFERENCE_RATE_BPM = 60.0
LVET_MS_PER_BPM = 1.7  # Weissler's regression for men; that for women is 1.6
FEWEST_MARKED_BEATS = 5
# At 60 bpm. Wide enough for a failing heart, for stenosis, and for the late AO wave near the apex.
_PLAUSIBLE_LVET_MS = (235.0, 430.0)


def cautions_about(lvet_ms: Floats, time_s: Floats) -> list[CodedWarning]:
    """Each has a value for every beat."""
    marked = np.isfinite(lvet_ms)
    if not (count := int(marked.sum())) or len(time_s) < 2:
        return []
    said = []
    if count < FEWEST_MARKED_BEATS:
        said.append(serious("few_marked_beats", f"LVET rests on only {count} of {len(time_s):,} beats."))
    rate_bpm = 60 / np.median(np.gradient(time_s)[marked])
    median_ms = np.median(lvet_ms[marked])
    corrected_ms = median_ms + LVET_MS_PER_BPM * (rate_bpm - REFERENCE_RATE_BPM)
    shortest_ms, longest_ms = _PLAUSIBLE_LVET_MS
    if not shortest_ms <= corrected_ms <= longest_ms:
        fault = "short" if corrected_ms < shortest_ms else "long"
        said.append(
            serious(
                "implausible_lvet",
                f"An LVET of {median_ms:.0f} ms is very {fault} at {rate_bpm:.0f} bpm; a mark may be wrong.",
            )
        )
    return said
