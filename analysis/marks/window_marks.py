"""Marks of windows in place of those of single beats."""

import numpy as np

from analysis.table import Columns

# Each beat also has its window's marks.
COLUMNS = ("window_ao_ms", "window_ac_ms", "window_ao_confidence", "window_ac_confidence")
_LEAST_OWN_SHARE = 0.5


def needs_windows(beats: Columns) -> bool:
    """Whether too few of the beats in marked windows have marks of their own to speak for the rest."""
    return any(
        np.isfinite(beats[name.removeprefix("window_")]).sum()
        < _LEAST_OWN_SHARE * np.isfinite(beats[name]).sum()
        for name in COLUMNS[:2]
    )


def from_windows(beats: Columns) -> Columns:
    """AO, AC and what follows from them. A beat outside a marked window keeps its own."""
    found = {}
    for name in COLUMNS:
        own = name.removeprefix("window_")
        found[own] = np.where(np.isnan(beats[name]), beats[own], beats[name])
    return found | intervals(found["ao_ms"], found["ac_ms"], beats["q_ms"])


def intervals(ao_ms: np.ndarray, ac_ms: np.ndarray, q_ms: np.ndarray) -> Columns:
    """Q-to-AO is the pre-ejection period."""
    q_ao_ms, lvet_ms = (np.where(ms > 0, ms, np.nan) for ms in (ao_ms - q_ms, ac_ms - ao_ms))
    return {"lvet_ms": lvet_ms, "q_ao_ms": q_ao_ms, "pep_lvet": q_ao_ms / lvet_ms}
