"""Which way up the SCG is: by gravity where that tells, by the study's other people, and by the waves."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.special import expit

from analysis.marks.network import TRUST, Evidence
from analysis.marks.tree import Link
from analysis.signals import Floats, Polarity

# All are log odds that the SCG is upright.
_USUAL_ODDS = 0.15  # before the signal is seen
_TOLD_ODDS = 30.0
_STUDY_ODDS = 2.5  # more than any held-out person's waves gave for the wrong sign
_MOST_WAVE_ODDS = 6.0
_MOST_VOTE = 3.0  # of one person
_LEAST_STUDY_ODDS = 4.0  # summed over its people, for a study to have a sign
# The outward axis of a chest that lies or leans back reads gravity as positive. Few people lie prone.
_GRAVITY_SHARE, _GRAVITY_ODDS = (0.3, 0.6), (0.0, 12.0)
_FEWEST_PEOPLE = 3


def odds_of(evidence: Evidence) -> float:
    """What one averaged beat says."""
    by_waves = np.clip(evidence.say * TRUST * evidence.upright, -_MOST_WAVE_ODDS, _MOST_WAVE_ODDS)
    by_gravity = np.sign(evidence.gravity) * np.interp(abs(evidence.gravity), _GRAVITY_SHARE, _GRAVITY_ODDS)
    return float(by_waves + by_gravity + _USUAL_ODDS)


def sign_of_study(odds_by_person: Iterable[Sequence[float]]) -> int:
    """1 if its sensor is upright, -1 if inverted, and 0 while its people are too few or disagree."""
    votes = np.clip([np.mean(odds) for odds in odds_by_person], -_MOST_VOTE, _MOST_VOTE)
    is_clear = len(votes) >= _FEWEST_PEOPLE and abs(votes.sum()) >= max(
        _LEAST_STUDY_ODDS, np.abs(votes).sum() / 3
    )
    return int(np.sign(votes.sum())) if is_clear else 0


def upright_probabilities(
    evidence: Sequence[Evidence], told: Sequence[Polarity], links: list[Link], study_sign: int
) -> Floats:
    """A person's averaged beats share one answer, except that one may be turned over against the others."""
    relative = np.ones(len(evidence))
    for link in links:
        relative[link.child] = relative[link.parent] * link.relative_sign
    said = np.array([{"upright": _TOLD_ODDS, "inverted": -_TOLD_ODDS}.get(word, 0.0) for word in told])
    odds = np.array([odds_of(each) + _STUDY_ODDS * study_sign for each in evidence])
    # One person's beats mislead the network alike, so their odds are averaged and not added.
    seen = np.average(relative * odds, weights=[each.say for each in evidence])
    return expit(np.where(said != 0, said, relative * (seen + relative @ said)))
