"""What the agreement report opens with: whether the machine agrees with raters as well as they do."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from analysis.agreement.bootstrap import MIN_BEATS, MIN_SUBJECTS, Bootstrap
from analysis.agreement.parity import Parity, parity
from analysis.quality import REASONS
from annotations.models import Campaign
from annotations.reports.ratings import Ratings

# What is collected: its name, the raters' column, the machine's, and how a difference is written.
_JUDGED = {
    "score": ("Score", "score", "quality", "{:.2f}"),
    "ao": ("AO", "ao_ms", "ao_ms", "{:.1f} ms"),
    "ac": ("AC", "ac_ms", "ac_ms", "{:.1f} ms"),
}
_HEADLINES = {
    "as_well": "The machine agrees with the raters as well as they do with each other.",
    "worse": "The machine agrees with the raters less well than they do with each other.",
    "undecided": "It is not yet clear whether the machine agrees as well as the raters do.",
    "unknown": "There is too little to tell.",
}


@dataclass(frozen=True)
class LeftOut:
    beats: int
    why: str


@dataclass(frozen=True)
class Conclusion:
    label: str
    headline: str
    evidence: str
    figures: Parity
    left_out: list[LeftOut]


def _evidence(found: Parity, written: str) -> str:
    machine, raters, excess = found.machine["value"], found.raters["value"], found.excess
    if machine is None or raters is None:
        return f"It takes at least {MIN_BEATS} beats that have the machine's value and two raters'."
    said = (
        f"On {found.beats:,} beats the machine differs from a rater by {written.format(machine)} on average, "
        f"and one rater from another by {written.format(raters)}."
    )
    if excess["low"] is None:
        return f"{said} An interval needs at least {MIN_SUBJECTS} subjects."
    ends = " to ".join(written.format(end) for end in (excess["low"], excess["high"]))
    return f"{said} The 95% interval of the machine's excess is {ends}."


def _left_out(ratings: Ratings, measure: str, machine: np.ndarray) -> list[LeftOut]:
    """Each beat that the conclusion could not use, under the first reason that fits it."""
    answers, given = ratings.count("not_a_beat"), ratings.count(measure)
    unusable = [
        f"The machine gave none. {REASONS.get(reason, 'It could not tell.')}" for reason in ratings.reason
    ]
    rules = (
        (answers == 0, "Not rated yet."),
        (ratings.consensus("not_a_beat") > 0.5, "Judged not to be a beat."),
        (answers == 1, "Rated by only one rater."),
        (given < 2, "Fewer than two raters gave a value; the others could not tell, or left it."),
        (np.isnan(machine), np.array(unusable, dtype=object)),
    )
    why = np.full(len(answers), "", dtype=object)
    for applies, reason in rules:
        why = np.where((why == "") & applies, reason, why)
    return [LeftOut(beats, reason) for reason, beats in Counter(why[why != ""].tolist()).most_common()]


def conclusions(campaign: Campaign, ratings: Ratings, bootstrap: Bootstrap) -> list[Conclusion]:
    drawn, no_beat = [], ratings.consensus("not_a_beat") > 0.5
    for label, measure, column, written in (_JUDGED[name] for name in _JUDGED if name in campaign.collect):
        machine = ratings.machine.get(column, np.full(len(no_beat), np.nan))
        found = parity(np.where(no_beat, np.nan, machine), ratings.first[measure], bootstrap)
        left_out = _left_out(ratings, measure, machine)
        drawn.append(Conclusion(label, _HEADLINES[found.verdict], _evidence(found, written), found, left_out))
    return drawn
