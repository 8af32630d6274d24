"""From the votes on a recording's beats to a verdict, or to a reason for giving none."""

from typing import NamedTuple

import numpy as np

from analysis.classify.examples import Example
from analysis.classify.qda_ensemble import Ensemble, Votes, chosen_beats
from analysis.signals import Floats

CENTRE = "centre"
OFF_CENTRE = "off-centre"
_LEAST_BEAT_SHARE = 0.7
_LEAST_SUPPORT_RATIO = 1.5  # of the winner to the runner-up; beats of one recording tend to err together
_LEAST_LOCKING = 3.0
_FARTHEST = 4.0  # a typical beat's distance is about 1


class Verdict(NamedTuple):
    label: str | None  # None when uncertain
    doubt: str
    leading: str | None  # the vote's winner, however narrow
    beats: int
    beat_shares: list[float]  # for each label, of the beats' votes
    set_shares: list[float]  # for each label, the mean posterior over sets and beats


def judge(ensemble: Ensemble, example: Example) -> Verdict:
    beats = chosen_beats(example)
    return decide(ensemble.labels, beats, ensemble.votes(beats), ensemble.beats_needed)


def decide(labels: tuple[str, ...], beats: Floats, votes: Votes, beats_needed: int) -> Verdict:
    too_few = f"A verdict needs {beats_needed} whole beats, and there are {len(beats)}."
    if len(beats) == 0:
        return Verdict(None, too_few, None, 0, [], [])
    by_beat = votes.support.mean(axis=1)
    beat_shares = np.bincount(by_beat.argmax(axis=1), minlength=len(labels)) / len(beats)
    set_shares = votes.posterior.mean(axis=0)
    second, first = np.lexsort((set_shares, beat_shares))[-2:]

    def clearly_ahead(beat_share: float, rival_support: float) -> bool:
        return beat_share >= _LEAST_BEAT_SHARE and set_shares[first] >= _LEAST_SUPPORT_RATIO * rival_support

    label, doubt = None, ""
    if len(beats) < beats_needed:
        doubt = too_few
    elif _locking(beats) < _LEAST_LOCKING:
        doubt = "Too little in the signal repeats with the heartbeat; it may be noise."
    elif np.median(votes.distance) > _FARTHEST:
        doubt = "These beats are unlike any that the model was trained on."
    elif clearly_ahead(beat_shares[first], np.delete(set_shares, first).max()):
        label = labels[first]
    elif (
        CENTRE in labels
        and CENTRE not in (labels[first], labels[second])
        and clearly_ahead(
            beat_shares[first] + beat_shares[second], _LEAST_SUPPORT_RATIO * set_shares[labels.index(CENTRE)]
        )
    ):
        label = OFF_CENTRE
    else:
        doubt = f"The vote is close between “{labels[first]}” and “{labels[second]}”."
    return Verdict(label, doubt, labels[first], len(beats), beat_shares.tolist(), set_shares.tolist())


def _locking(beats: Floats) -> float:
    """The power of the mean of standardised beats, over what unrelated beats would leave: 1 for noise."""
    return float(len(beats) * np.square(beats.mean(axis=0)).mean())
