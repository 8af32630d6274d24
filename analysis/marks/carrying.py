"""A person's marks on one averaged beat, carried to the subject's others."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import softmax

from analysis.marks.averaged_beat import AveragedBeat
from analysis.marks.axis import AXIS_MS, sample_at
from analysis.marks.choice import Choice, own_belief, shared_beliefs
from analysis.marks.network import Evidence
from analysis.marks.peaks import SNAP_MS, mode_ms, nearest_peak_ms
from analysis.marks.tree import Link, link_similar
from analysis.quality.windows import SAMPLE_MS
from analysis.signals import Floats

UNSURE_BELOW = 0.7

_MOVES_AS = {"mc": "ao", "im": "ao", "ao": "ao", "ac": "ac", "mo": "ac"}
# A mark this near the machine's is of the same wave, so the network's belief holds for it too.
_SAME_WAVE_MS = {"ao": 12.0, "ac": 35.0}
_ELSEWHERE_SPREAD_MS = 30.0
_PINNED_SPREAD_MS = 2.0
_RIPPLE_BAND_HZ = (16.0, 42.0)  # in which a shoulder is a peak
_PULL_TO_PHASE = {"ao": 6.0, "ac": 0.0}  # log odds. AC's complex is too small to keep its phase.
_NEAR_MS = 12.0
# Factors on a mark's probability, if the beats' shapes put it elsewhere, and if the machine's wave does.
_IF_CONTRADICTED = {"ao": (0.65, 0.65), "ac": (0.85, 0.5)}


@dataclass(frozen=True)
class Carried:
    marks_ms: dict[str, float]
    probability: dict[str, float]  # that each is on the wave that the person marked

    @property
    def unsure(self) -> list[str]:
        return [point for point, chance in self.probability.items() if chance < UNSURE_BELOW]

    @property
    def is_in_order(self) -> bool:
        return all(
            early < late for early, late in pairwise([AXIS_MS[0], *self.marks_ms.values(), AXIS_MS[-1]])
        )


def _around(ms: float, spread_ms: float) -> Floats:
    return softmax(-(((AXIS_MS - ms) / spread_ms) ** 2) / 2) + 1e-30


def _along_the_tree(links: list[Link], source: int, kind: str, ms: float) -> dict[int, float]:
    """By the beats' shapes alone, from neighbour to neighbour."""
    found_ms = {source: ms}
    for link in links:
        at = int(np.clip(sample_at(found_ms[link.parent]), 0, len(AXIS_MS) - 1))
        suits = link.suits(kind)[at]
        found_ms[link.child] = found_ms[link.parent] + mode_ms(suits / suits.sum()) - AXIS_MS[at]
    return found_ms


def _expected(evidence: Evidence, choice: Choice, kind: str, later_ms: float, phase: float) -> Floats:
    """Where one beat alone would have a mark that is that much later than the machine's, at that phase."""
    sign = -1 if choice.inverted else 1
    if abs(later_ms) <= _SAME_WAVE_MS[kind]:
        belief = np.interp(AXIS_MS - later_ms, AXIS_MS, own_belief(evidence, kind, sign)) + 1e-12
    else:
        belief = _around(choice.best[kind].ms + later_ms, _ELSEWHERE_SPREAD_MS)
    phases = np.angle(sign * evidence.average.band(_RIPPLE_BAND_HZ))
    return belief * np.exp(_PULL_TO_PHASE[kind] * np.cos(phases - phase))


def carry(
    evidence: Sequence[Evidence], choices: Sequence[Choice], source: int, marks_ms: dict[str, float]
) -> list[Carried]:
    """Where the marks on averaged beat `source` lie in each. `choices` are the machine's own waves.

    A mark keeps its distance from the machine's, its place in the beat's shape, and its kind of turn.
    It is unsure where these disagree.
    """
    links, carried = link_similar(evidence, root=source), [Carried({}, {}) for _ in evidence]
    signs, marked = [-1 if each.inverted else 1 for each in choices], evidence[source].average
    for point, ms in marks_ms.items():
        kind = _MOVES_AS[point]
        later_ms = ms - choices[source].best[kind].ms
        phase = float(np.angle(np.interp(ms, AXIS_MS, signs[source] * marked.band(_RIPPLE_BAND_HZ))))
        own = [
            _expected(each, choice, kind, later_ms, phase)
            for each, choice in zip(evidence, choices, strict=True)
        ]
        own[source] = _around(ms, _PINNED_SPREAD_MS)
        by_shape_ms = _along_the_tree(links, source, kind, ms)
        for index, belief in enumerate(shared_beliefs(own, kind, links)):
            found_ms, chance = ms, 1.0
            if index != source:
                found_ms, by_machine_ms = mode_ms(belief), choices[index].best[kind].ms + later_ms
                witnesses_ms = np.array([by_shape_ms[index], by_machine_ms])
                agree = np.abs(witnesses_ms - found_ms) <= _NEAR_MS
                near = np.abs(AXIS_MS - found_ms) <= _NEAR_MS
                chance = float(
                    belief[near].sum() / belief.sum() * np.prod(_IF_CONTRADICTED[kind], where=~agree)
                )
                if kind == "ao":
                    found_ms = _as_near_a_turn(
                        ms, marked, found_ms, evidence[index].average, signs[source] * signs[index]
                    )
                elif agree[1]:
                    found_ms = (found_ms + by_machine_ms) / 2
            carried[index].marks_ms[point], carried[index].probability[point] = found_ms, chance
    return carried


def _as_near_a_turn(
    ms: float, source: AveragedBeat, guess_ms: float, target: AveragedBeat, sign: float
) -> float:
    """A mark on a peak or trough of `source` goes onto the like turn of `target`."""
    for turn in (1, -1):
        at_ms = nearest_peak_ms(source, turn, ms, SAMPLE_MS)
        if at_ms is not None and (to_ms := nearest_peak_ms(target, turn * sign, guess_ms, SNAP_MS["ao"])):
            return to_ms + ms - at_ms
    return float(guess_ms)
