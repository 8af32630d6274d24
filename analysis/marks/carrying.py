"""A person's marks on one averaged beat, carried to the subject's others."""

from collections.abc import Sequence

import numpy as np

from analysis.marks.averaged_beat import AveragedBeat
from analysis.marks.axis import AXIS_MS, sample_at
from analysis.marks.network import Evidence
from analysis.marks.peaks import SNAP_MS, mode_ms, nearest_peak_ms
from analysis.marks.tree import link_similar
from analysis.quality.windows import SAMPLE_MS


def carry(evidence: Sequence[Evidence], source: int, marks_ms: dict[str, float]) -> list[dict[str, float]]:
    """Where the marks of recording `source` lie in each recording, passed from neighbour to neighbour."""
    carried = {source: marks_ms}
    for link in link_similar(evidence, root=source):
        parent, child = evidence[link.parent].average, evidence[link.child].average
        carried[link.child] = {}
        for point, ms in carried[link.parent].items():
            at = int(np.clip(sample_at(ms), 0, len(AXIS_MS) - 1))
            moves_as = "ac" if point in ("ac", "mo") else "ao"
            suits = link.suits(moves_as)[at]
            moved_ms = mode_ms(suits / suits.sum()) - AXIS_MS[at]
            carried[link.child][point] = _as_near_a_turn(ms, parent, ms + moved_ms, child, link.relative_sign)
    return [carried[index] for index in range(len(evidence))]


def _as_near_a_turn(
    ms: float, source: AveragedBeat, guess_ms: float, target: AveragedBeat, sign: float
) -> float:
    """A mark on a peak or trough of `source` goes onto the like turn of `target`."""
    for turn in (1, -1):
        at_ms = nearest_peak_ms(source, turn, ms, SAMPLE_MS)
        if at_ms is not None and (to_ms := nearest_peak_ms(target, turn * sign, guess_ms, SNAP_MS["ao"])):
            return to_ms + ms - at_ms
    return float(guess_ms)
