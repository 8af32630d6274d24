"""The tree that links each averaged beat of a person to those most like it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from analysis.marks.network import Evidence
from analysis.marks.similarity import correspondence, overall_similarity, surroundings, trust_in_shape
from analysis.signals import Floats

_SAME_SIGN_LEAD = 0.25  # a link turns a recording over only if that gains this much similarity


@dataclass(frozen=True, eq=False)
class Link:
    parent: int
    child: int
    relative_sign: float
    similarity: Floats  # the parent's times by the child's
    faster_bpm: float  # the parent's heart rate less the child's

    def suits(self, point: str) -> Floats:
        """How well each pair of times suits the point."""
        return correspondence(self.similarity, point, self.faster_bpm)


def link_similar(evidence: Sequence[Evidence], root: int) -> list[Link]:
    """The tree that joins the most similar recordings, each link after the one that reaches its parent."""
    count = len(evidence)
    if count == 1:
        return []
    same, opposite = (overall_similarity([each.average for each in evidence], sign) for sign in (1.0, -1.0))
    opposite -= _SAME_SIGN_LEAD
    cost = 2 - np.maximum(same, opposite)
    children, parents = breadth_first_order(minimum_spanning_tree(np.triu(cost, 1)), root, directed=False)
    links = []
    for child in children[1:]:
        parent = parents[child]
        sign = 1.0 if same[parent, child] >= opposite[parent, child] else -1.0
        similarity = surroundings(evidence[parent].average) @ surroundings(evidence[child].average, sign).T
        similarity *= trust_in_shape(max(same[parent, child], opposite[parent, child]))
        faster_bpm = 60_000 / evidence[parent].average.rr_ms - 60_000 / evidence[child].average.rr_ms
        links.append(Link(int(parent), int(child), sign, similarity, faster_bpm))
    return links
