"""From the network's evidence to the waves of AO and AC, for all of a person's recordings together.

Each recording is linked to those most like it, in a tree. Beliefs pass along the links, so a mark lands on
the same wave in all of them, and a clear recording helps a poor one. The order of the recordings is of no
account. Nothing is decided until the end: near-equal waves stay near-equal, and show as doubt.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree
from scipy.special import expit, softmax

from analysis.marks.averaged_beat import AveragedBeat
from analysis.marks.axis import AXIS_MS, FINE_MS, fine, sample_at
from analysis.marks.network import Evidence
from analysis.marks.similarity import correspondence, overall_similarity, surroundings, trust_in_shape
from analysis.quality.windows import SAMPLE_MS
from analysis.signals import Floats, Polarity

CHOSEN_POINTS = ("ao", "ac")
DOUBTFUL_BELOW = 0.6

# Chosen by cross-validation over people; docs/methods/timing.md has the figures.
_TRUST = 0.6  # the network's log odds are scaled by this, since it is too sure of people it has not seen
_UPRIGHT_ODDS = 0.15  # log odds, before the signal is seen, that a sensor has the usual sign
_USUAL_AO_MS, _AO_SPREAD_MS = 80.0, 35.0  # after the middle of the QRS
_MISTAKEN_SHARE, _MISTAKE_SPREAD_MS = 0.03, 80.0
_WITHHELD_BELOW = 0.5  # beside a person's other recordings, a wrong wave would look like a finding
_TOLD_ODDS = 30.0
_MIRRORED_MS = {"ao": 90, "ac": 40}
_MIRROR_SYMMETRY = (0.97, 0.99)  # Real complexes nearly never reach the lower one.
_PHANTOM_ODDS = 2.5
_PHANTOM_REACH_MS, _PHANTOM_PULL = 60.0, 8.0
_SAME_SIGN_LEAD = 0.25  # a link turns a recording over only if that gains this much similarity
_TURN_BAND_HZ = (8.0, 42.0)
_SHOWN_BAND_HZ = (2.0, 42.0)
_PULL_TO_PEAKS = {"ao": 1.0, "ac": 1.0}  # log odds of a peak over a slope; S2 often lies on a slope
_SNAP_MS = {"ao": 12.0, "ac": 5.0}
_SAME_WAVE_MS = {"ao": 14.0, "ac": 18.0}
_MODE_SMOOTHING_MS = 6.0
_MODE_WIDTH_MS = 10.0
_NEXT_WAVE_MS = 22.0


@dataclass(frozen=True)
class Wave:
    ms: float
    probability: float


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


@dataclass(frozen=True, eq=False)
class _Link:
    parent: int
    child: int
    relative_sign: float
    similarity: Floats  # the parent's times by the child's


def choose(evidence: Sequence[Evidence], polarities: Sequence[Polarity] | None = None) -> list[Choice]:
    """A choice for each recording of one person at one sensor position. A user may have given polarities."""
    if not evidence:
        return []
    told = polarities or ["auto"] * len(evidence)
    order = sorted(range(len(evidence)), key=lambda index: np.abs(evidence[index].average.wave).tobytes())
    chosen = _choose([evidence[index] for index in order], [told[index] for index in order])
    return [chosen[place] for place in np.argsort(order)]


def carry(evidence: Sequence[Evidence], source: int, marks_ms: dict[str, float]) -> list[dict[str, float]]:
    """Where the marks of recording `source` lie in each recording, passed from neighbour to neighbour."""
    carried = {source: marks_ms}
    for link in _links(evidence, root=source):
        parent, child = evidence[link.parent].average, evidence[link.child].average
        carried[link.child] = {}
        for point, ms in carried[link.parent].items():
            at = int(np.clip(sample_at(ms), 0, len(AXIS_MS) - 1))
            moves_as = "ac" if point in ("ac", "mo") else "ao"
            suits = correspondence(link.similarity, moves_as, _faster_bpm(parent, child))[at]
            moved_ms = _mode_ms(suits / suits.sum()) - AXIS_MS[at]
            carried[link.child][point] = _as_near_a_turn(ms, parent, ms + moved_ms, child, link.relative_sign)
    return [carried[index] for index in range(len(evidence))]


def _choose(evidence: Sequence[Evidence], told: Sequence[Polarity]) -> list[Choice]:
    links = _links(evidence, root=0)
    upright = _upright_probabilities(evidence, told, links)
    signs = np.where(upright >= 0.5, 1, -1)
    waves = {}
    for point in CHOSEN_POINTS:
        own = [_own(each, point, sign) for each, sign in zip(evidence, signs, strict=True)]
        waves[point] = _waves(point, evidence, signs, own, _shared(own, point, evidence, links))
    choices = []
    for index, sure in enumerate(np.maximum(upright, 1 - upright)):
        best, runner_up = ({point: waves[point][index][rank] for point in CHOSEN_POINTS} for rank in (0, 1))
        unlikely = (point for point, wave in best.items() if wave.probability < _WITHHELD_BELOW)
        withheld = tuple(unlikely) if links else ()
        # With the wrong sign, AO is on the wrong wave for certain.
        for ranked in (best, runner_up):
            ranked["ao"] = Wave(ranked["ao"].ms, float(ranked["ao"].probability * sure))
        choices.append(Choice(best, runner_up, bool(signs[index] < 0), float(sure), withheld))
    return choices


def _faster_bpm(first: AveragedBeat, second: AveragedBeat) -> float:
    return 60_000 / first.rr_ms - 60_000 / second.rr_ms


def _links(evidence: Sequence[Evidence], root: int) -> list[_Link]:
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
        links.append(_Link(int(parent), int(child), sign, similarity))
    return links


def _mirror(
    average: AveragedBeat, near_ms: float, reach_ms: float, half_ms: int
) -> tuple[float, float, float]:
    """The largest wave near a time: when it is, its sign, and how well its two sides mirror each other."""
    wave = fine(average.band(_TURN_BAND_HZ).real)
    centre = int(np.argmax(np.abs(wave) * (np.abs(FINE_MS - near_ms) < reach_ms)))
    before, after = (wave.take(centre + side * np.arange(half_ms), mode="clip") for side in (-1, 1))
    symmetry = 2 * before @ after / (before @ before + after @ after + 1e-30)
    return float(FINE_MS[centre]), float(np.sign(wave[centre])), float(symmetry)


def _phantom(average: AveragedBeat) -> float:
    """From -1 to 1: whether the first complex is a symmetric burst, as a phantom's is, and which way up.

    The network goes by the lopsidedness of real complexes, so of such a one it can only guess. Its
    middle wave is then the mark.
    """
    _, sign, symmetry = _mirror(average, average.qrs_ms + _USUAL_AO_MS, _USUAL_AO_MS, _MIRRORED_MS["ao"])
    return sign * float(np.interp(symmetry, _MIRROR_SYMMETRY, (0, 1)))


def _upright_probabilities(
    evidence: Sequence[Evidence], told: Sequence[Polarity], links: list[_Link]
) -> Floats:
    """The recordings share one answer, except that one may be turned over against the others."""
    relative = np.ones(len(evidence))
    for link in links:
        relative[link.child] = relative[link.parent] * link.relative_sign
    said = np.array([{"upright": _TOLD_ODDS, "inverted": -_TOLD_ODDS}.get(word, 0.0) for word in told])
    # One person's recordings mislead the network alike, so their odds are averaged and not added.
    seen = np.mean(
        relative
        * [
            _TRUST * each.upright + _UPRIGHT_ODDS + _PHANTOM_ODDS * _phantom(each.average)
            for each in evidence
        ]
    )
    return expit(np.where(said != 0, said, relative * (seen + relative @ said)))


def _own(evidence: Evidence, point: str, sign: int) -> Floats:
    """One recording's belief, drawn towards the peaks of its upright wave."""
    log_probability = evidence.ac if point == "ac" else evidence.ao[0 if sign > 0 else 1]
    peakness = sign * np.cos(np.angle(evidence.average.band(_TURN_BAND_HZ)))
    odds = _TRUST * log_probability + _PULL_TO_PEAKS[point] * peakness
    if point == "ao":
        odds -= 0.5 * ((AXIS_MS - evidence.average.qrs_ms - _USUAL_AO_MS) / _AO_SPREAD_MS) ** 2
    elif (phantom := sign * _phantom(evidence.average)) > 0:
        near_ms = _mode_ms(softmax(odds))
        middle_ms, its_sign, symmetry = _mirror(
            evidence.average, near_ms, _PHANTOM_REACH_MS, _MIRRORED_MS["ac"]
        )
        if its_sign == sign and symmetry > 0.9:
            odds += phantom * _PHANTOM_PULL * np.exp(-0.5 * ((AXIS_MS - middle_ms) / SAMPLE_MS) ** 2)
    # The network can be sure and wrong, so the other recordings must be able to overrule it.
    anywhere = softmax(-0.5 * ((AXIS_MS - _mode_ms(softmax(odds))) / _MISTAKE_SPREAD_MS) ** 2)
    return (1 - _MISTAKEN_SHARE) * softmax(odds) + _MISTAKEN_SHARE * anywhere


def _shared(own: list[Floats], point: str, evidence: Sequence[Evidence], links: list[_Link]) -> list[Floats]:
    """Each recording's belief given all of them: sum-product, up the tree and down again."""
    beliefs, upward = [belief.copy() for belief in own], {}

    def suits(link: _Link) -> Floats:
        faster_bpm = _faster_bpm(evidence[link.parent].average, evidence[link.child].average)
        return correspondence(link.similarity, point, faster_bpm)

    def absorb(index: int, message: Floats) -> None:
        beliefs[index] *= message / (beliefs[index] @ message)

    for link in reversed(links):
        upward[link] = suits(link) @ beliefs[link.child]
        absorb(link.parent, upward[link])
    for link in links:
        absorb(link.child, (beliefs[link.parent] / upward[link]) @ suits(link))
    return beliefs


def _mode_ms(belief: Floats) -> float:
    """The middle of the heaviest hump."""
    ms = AXIS_MS[np.argmax(ndimage.gaussian_filter1d(belief, _MODE_SMOOTHING_MS / SAMPLE_MS))]
    for _ in range(4):
        ms = np.average(
            AXIS_MS, weights=belief * np.exp(-0.5 * ((AXIS_MS - ms) / _MODE_WIDTH_MS) ** 2) + 1e-300
        )
    return float(ms)


def _nearest_peak_ms(average: AveragedBeat, sign: float, ms: float, within_ms: float) -> float | None:
    """The peak that one sees; or, where a slow swing has made it a shoulder, the sharper band's."""
    for band_hz in (_SHOWN_BAND_HZ, _TURN_BAND_HZ):
        peaks_ms = FINE_MS[signal.find_peaks(sign * fine(average.band(band_hz).real))[0]]
        if len(near_ms := peaks_ms[np.abs(peaks_ms - ms) <= within_ms]):
            return float(near_ms[np.argmin(np.abs(near_ms - ms))])
    return None


def _as_near_a_turn(
    ms: float, source: AveragedBeat, guess_ms: float, target: AveragedBeat, sign: float
) -> float:
    """A mark on a peak or trough of `source` goes onto the like turn of `target`."""
    for turn in (1, -1):
        at_ms = _nearest_peak_ms(source, turn, ms, SAMPLE_MS)
        if at_ms is not None and (to_ms := _nearest_peak_ms(target, turn * sign, guess_ms, _SNAP_MS["ao"])):
            return to_ms + ms - at_ms
    return float(guess_ms)


def _waves(
    point: str, evidence: Sequence[Evidence], signs: np.ndarray, own: list[Floats], shared: list[Floats]
) -> list[tuple[Wave, Wave]]:
    """The best wave and the runner-up of each recording."""
    times_ms, alone, together = [], [], []
    for each, sign, by_itself, by_all in zip(evidence, signs, own, shared, strict=True):
        best_ms = _mode_ms(by_all)
        second_ms = _mode_ms((by_all + by_itself) * (np.abs(AXIS_MS - best_ms) >= _NEXT_WAVE_MS))
        pair_ms = [
            _nearest_peak_ms(each.average, sign, ms, _SNAP_MS[point]) or ms for ms in (best_ms, second_ms)
        ]
        nearness = np.clip((_SAME_WAVE_MS[point] - np.abs(AXIS_MS - np.c_[pair_ms])) / SAMPLE_MS + 0.5, 0, 1)
        nearness[1] = np.minimum(nearness[1], 1 - nearness[0])
        times_ms.append(pair_ms)
        alone.append(nearness @ by_itself)
        together.append(nearness @ by_all)
    # The shared belief takes the recordings for independent witnesses, which they are not. So it counts for
    # no more than the recording's own belief does, or than what they all believe on average.
    probabilities = (np.array(together) + np.array(alone)) / 3
    probabilities[:, 0] += np.mean(alone, axis=0)[0] / 3
    probabilities[:, 1] = np.minimum(probabilities[:, 1] * 3 / 2, 1 - probabilities[:, 0])
    return [
        (Wave(pair_ms[0], float(chances[0])), Wave(pair_ms[1], float(chances[1])))
        for pair_ms, chances in zip(times_ms, probabilities, strict=True)
    ]
