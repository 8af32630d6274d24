"""Whether a recording's intervals can be believed. The marks' own confidence cannot see these faults."""

import numpy as np

from analysis.signals import Floats
from analysis.table import Columns
from analysis.warning import CodedWarning, serious

REFERENCE_RATE_BPM = 60.0
LVET_MS_PER_BPM = 1.7  # Weissler's regression for men; that for women is 1.6
FEWEST_MARKED_BEATS = 5
# At 60 bpm. Wide enough for a failing heart, for stenosis, and for the late AO wave near the apex.
_PLAUSIBLE_LVET_MS = (235.0, 430.0)
_FARTHEST_FROM_S2_MS = 30.0
_RUN_BEATS = 24
_NOTICED_SHARE = 0.1  # of the runs. One in a long recording is as likely to be the reference's fault.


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


def _where_above(excess_ms: Floats, limit_ms: float) -> str:
    """In words, in how much of the recording the median of a run of beats exceeds the limit."""
    known = excess_ms[np.isfinite(excess_ms)]
    if len(known) < FEWEST_MARKED_BEATS:
        return ""
    runs = np.array_split(known, max(len(known) // _RUN_BEATS, 1))
    share = np.mean([np.median(run) > limit_ms for run in runs])
    if share < _NOTICED_SHARE:
        return ""
    return "throughout" if share == 1 else f"in {share:.0%} of the marked beats"


def impossible_marks(beats: Columns) -> list[CodedWarning]:
    """What the order of the heart's events rules out, as far as the recording has the channels to tell."""
    said = []
    if where := _where_above(beats["ao_ms"] - beats["pulse_foot_ms"], 0):
        text = f"AO comes after the pulse's foot {where}, so AO is late or the foot is early."
        said.append(serious("ao_after_pulse", text))
    if where := _where_above(np.abs(beats["ac_ms"] - beats["s2_ms"]), _FARTHEST_FROM_S2_MS):
        text = f"AC is over {_FARTHEST_FROM_S2_MS:g} ms from S2 {where}; one of them is wrong."
        said.append(serious("ac_far_from_s2", text))
    if where := _where_above(beats["q_ao_ms"] - beats["lvet_ms"], 0):
        said.append(serious("pep_over_lvet", f"PEP is longer than LVET {where}; a mark is probably wrong."))
    return said
