"""From the network's evidence to the waves of AO and AC, for all of a person's recordings together.

Each recording is linked to those most like it, in a tree. Beliefs pass along the links, so a mark lands on
the same wave in all of them, and a clear recording helps a poor one. The order of the recordings is of no
account. Nothing is decided until the end: near-equal waves stay near-equal, and show as doubt.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from analysis.marks.axis import AXIS_MS
from analysis.marks.network import TRUST, Evidence
from analysis.marks.peaks import SNAP_MS, TURN_BAND_HZ, mode_ms, nearest_peak_ms
from analysis.marks.points import CHOSEN_POINTS, Wave
from analysis.marks.polarity import upright_probabilities
from analysis.marks.tree import Link, link_similar
from analysis.quality.windows import SAMPLE_MS
from analysis.signals import Floats, Polarity

DOUBTFUL_BELOW = 0.6

# Chosen by cross-validation over people; docs/methods/timing.md has the figures.
_USUAL_AO_MS, _AO_SPREAD_MS = 80.0, 35.0  # after the middle of the QRS
_MISTAKEN_SHARE, _MISTAKE_SPREAD_MS = 0.03, 80.0
_WITHHELD_BELOW = 0.5  # beside a person's other recordings, a wrong wave would look like a finding
_PULL_TO_PEAKS = {"ao": 1.0, "ac": 1.0}  # log odds of a peak over a slope; S2 often lies on a slope
_SAME_WAVE_MS = {"ao": 14.0, "ac": 18.0}
_NEXT_WAVE_MS = 22.0


@dataclass(frozen=True)
class Choice:
    best: dict[str, Wave]  # for each of CHOSEN_POINTS
    runner_up: dict[str, Wave]
    inverted: bool
    polarity_probability: float  # that `inverted` is right
    withheld: tuple[str, ...] = ()  # points that the person's recordings disagree about

    @property
    def doubtful(self) -> list[str]:
        return [point for point, wave in self.best.items() if wave.probability < DOUBTFUL_BELOW]


def choose(
    evidence: Sequence[Evidence], polarities: Sequence[Polarity] | None = None, study_sign: int = 0
) -> list[Choice]:
    """A choice for each averaged beat of one person at one sensor position.

    A user may have given polarities. `study_sign` is that of the study's sensor as a whole, if it is known.
    """
    if not evidence:
        return []
    told = polarities or ["auto"] * len(evidence)
    order = sorted(range(len(evidence)), key=lambda index: np.abs(evidence[index].average.wave).tobytes())
    chosen = _choose([evidence[index] for index in order], [told[index] for index in order], study_sign)
    return [chosen[place] for place in np.argsort(order)]


def _choose(evidence: Sequence[Evidence], told: Sequence[Polarity], study_sign: int) -> list[Choice]:
    links = link_similar(evidence, root=0)
    upright = upright_probabilities(evidence, told, links, study_sign)
    signs = np.where(upright >= 0.5, 1, -1)
    waves = {}
    for point in CHOSEN_POINTS:
        own = [own_belief(each, point, sign) for each, sign in zip(evidence, signs, strict=True)]
        waves[point] = _waves(point, evidence, signs, own, shared_beliefs(own, point, links))
    choices = []
    for index, sure in enumerate(np.maximum(upright, 1 - upright)):
        best, runner_up = ({point: waves[point][index][rank] for point in CHOSEN_POINTS} for rank in (0, 1))
        withheld = tuple(point for point, wave in best.items() if wave.probability < _WITHHELD_BELOW)
        # With the wrong sign, AO is on the wrong wave for certain.
        for ranked in (best, runner_up):
            ranked["ao"] = Wave(ranked["ao"].ms, float(ranked["ao"].probability * sure))
        choices.append(Choice(best, runner_up, bool(signs[index] < 0), float(sure), withheld))
    return choices


def own_belief(evidence: Evidence, point: str, sign: int) -> Floats:
    """One recording's belief, drawn towards the peaks of its upright wave."""
    log_probability = evidence.ac if point == "ac" else evidence.ao[0 if sign > 0 else 1]
    peakness = sign * np.cos(np.angle(evidence.average.band(TURN_BAND_HZ)))
    odds = evidence.say * TRUST * log_probability + _PULL_TO_PEAKS[point] * peakness
    if point == "ao":
        odds -= 0.5 * ((AXIS_MS - evidence.average.qrs_ms - _USUAL_AO_MS) / _AO_SPREAD_MS) ** 2
    # The network can be sure and wrong, so the other recordings must be able to overrule it.
    anywhere = softmax(-0.5 * ((AXIS_MS - mode_ms(softmax(odds))) / _MISTAKE_SPREAD_MS) ** 2)
    return (1 - _MISTAKEN_SHARE) * softmax(odds) + _MISTAKEN_SHARE * anywhere


def shared_beliefs(own: list[Floats], point: str, links: list[Link]) -> list[Floats]:
    """Each recording's belief given all of them: sum-product, up the tree and down again."""
    beliefs, upward = [belief.copy() for belief in own], {}

    def absorb(index: int, message: Floats) -> None:
        beliefs[index] *= message / (beliefs[index] @ message)

    for link in reversed(links):
        upward[link] = link.suits(point) @ beliefs[link.child]
        absorb(link.parent, upward[link])
    for link in links:
        absorb(link.child, (beliefs[link.parent] / upward[link]) @ link.suits(point))
    return beliefs


def _waves(
    point: str, evidence: Sequence[Evidence], signs: np.ndarray, own: list[Floats], shared: list[Floats]
) -> list[tuple[Wave, Wave]]:
    """The best wave and the runner-up of each recording."""
    times_ms, separately, together = [], [], []
    for each, sign, by_itself, by_all in zip(evidence, signs, own, shared, strict=True):
        best_ms = mode_ms(by_all)
        second_ms = mode_ms((by_all + by_itself) * (np.abs(AXIS_MS - best_ms) >= _NEXT_WAVE_MS))
        pair_ms = [
            nearest_peak_ms(each.average, sign, ms, SNAP_MS[point]) or ms for ms in (best_ms, second_ms)
        ]
        nearness = np.clip((_SAME_WAVE_MS[point] - np.abs(AXIS_MS - np.c_[pair_ms])) / SAMPLE_MS + 0.5, 0, 1)
        nearness[1] = np.minimum(nearness[1], 1 - nearness[0])
        times_ms.append(pair_ms)
        separately.append(nearness @ by_itself)
        together.append(nearness @ by_all)
    # The shared belief takes the recordings for independent witnesses, which they are not. So it counts for
    # no more than the recording's own belief does, or than what they all believe on average.
    shared_chance, own_chance = np.array(together), np.array(separately)
    usual_chance = np.full(len(own_chance), own_chance[:, 0].mean())
    best = np.mean([shared_chance[:, 0], own_chance[:, 0], usual_chance], axis=0)
    runner_up = np.minimum(np.mean([shared_chance[:, 1], own_chance[:, 1]], axis=0), 1 - best)
    probabilities = np.column_stack([best, runner_up])
    return [
        (Wave(pair_ms[0], float(chances[0])), Wave(pair_ms[1], float(chances[1])))
        for pair_ms, chances in zip(times_ms, probabilities, strict=True)
    ]
