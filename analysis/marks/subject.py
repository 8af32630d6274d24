"""The waves of all the stretches of a subject's recordings, chosen together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.special import log_softmax

from analysis.marks.axis import AXIS_MS
from analysis.marks.choice import Choice, choose
from analysis.marks.points import Marks
from analysis.marks.recording_evidence import RecordingEvidence
from analysis.marks.similarity import same_moment_ms
from analysis.signals import Polarity

_APPROVED_SPREAD_MS = 4.0
_ANOTHER_WAVE_MS, _FAIR_CHANCE = 15.0, 0.3
_SAME_RATE_BPM = 6.0  # Along a recovery, the small errors of each step would add up.


@dataclass(frozen=True, eq=False)
class RecordingChoice:
    evidence: RecordingEvidence
    stretches: dict[int, Choice]

    @property
    def main(self) -> Choice:
        return self.stretches[self.evidence.main]


def _in_step(recording: RecordingEvidence, choices: dict[int, Choice]) -> dict[int, Choice]:
    """AC need not lie on a peak, so by itself it would shift a little from one stretch to the next.

    Outward from the main stretch, it is put on the very same moment of its complex wherever that looks alike.
    """
    numbers, main = list(choices), list(choices).index(recording.main)
    for known, other in (*pairwise(numbers[main:]), *pairwise(numbers[main::-1])):
        averages, best = [recording.stretches[each].average for each in (known, other)], choices[other].best
        apart_bpm = abs(60_000 / averages[0].rr_ms - 60_000 / averages[1].rr_ms)
        if apart_bpm <= _SAME_RATE_BPM and choices[known].inverted == choices[other].inverted:
            ms = same_moment_ms(averages[0], choices[known].best["ac"].ms, averages[1], best["ac"].ms)
            choices[other] = replace(choices[other], best=best | {"ac": replace(best["ac"], ms=ms)})
    return choices


def guided(recording: RecordingEvidence, approved_ms: Marks) -> RecordingEvidence:
    """With approved marks in place of the network's belief, so that the subject's other beats follow them."""
    main = recording.stretches[recording.main]
    for point, ms in approved_ms.items():
        if ms is not None:
            known = log_softmax(-(((AXIS_MS - ms) / _APPROVED_SPREAD_MS) ** 2) / 2)
            main = replace(main, ao=np.array([known, known])) if point == "ao" else replace(main, ac=known)
    return replace(recording, stretches=recording.stretches | {recording.main: main})


def disputed(choice: Choice, approved_ms: Marks) -> list[str]:
    """The approved points that are on neither the machine's wave, nor a runner-up with a fair chance."""
    against = []
    for point, ms in approved_ms.items():
        best, second = choice.best[point], choice.runner_up[point]
        waves = [best, second] if second.probability >= _FAIR_CHANCE else [best]
        if ms is not None and all(abs(wave.ms - ms) > _ANOTHER_WAVE_MS for wave in waves):
            against.append(point)
    return sorted(against)


def choose_for_subject(
    recordings: Sequence[RecordingEvidence], polarities: Sequence[Polarity], study_sign: int = 0
) -> list[RecordingChoice]:
    """For the recordings of one subject at one sensor position, each with any polarity that was set."""
    evidence = [each for recording in recordings for each in recording.stretches.values()]
    told = [word for recording, word in zip(recordings, polarities, strict=True) for _ in recording.stretches]
    choices = choose(evidence, told, study_sign)
    if len(recordings) == 1:  # Only beside other recordings would a wrong wave look like a finding.
        choices = [replace(each, withheld=()) for each in choices]
    in_order = iter(choices)
    return [
        RecordingChoice(
            recording, _in_step(recording, {number: next(in_order) for number in recording.stretches})
        )
        for recording in recordings
    ]
