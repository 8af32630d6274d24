"""AO and AC in stretches of a person's beats, by the wave network. The timing factors are tied to them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.marks import network
from analysis.marks.averaged_beat import BeatRows
from analysis.marks.choice import choose
from analysis.marks.points import CHOSEN_POINTS
from analysis.sgfe.beats import PreparedBeats, spread
from analysis.sgfe.session import Session
from analysis.signals import Floats

_STRETCH_BEATS = 26  # enough to average, and few enough to follow a recovery
_FEWEST_STRETCH_BEATS = 10
_STEP_SIZE = 0.3  # a change of log interval, times the root of the beats that show it
_INTERVAL_MS = (250.0, 1500.0)
_MOST_STRETCHES = 48


@dataclass(frozen=True, eq=False)
class Anchor:
    session: int
    which: NDArray[np.intp]  # of that session's prepared beats
    marks_ms: Floats  # AO and AC
    probability: Floats  # that each is on the right wave


def _step_in(rr_ms: Floats) -> int | None:
    """The beat at which the heart rate changes most clearly, if it does."""
    count, log_rr = len(rr_ms), np.log(rr_ms.clip(*_INTERVAL_MS))
    before = np.arange(_FEWEST_STRETCH_BEATS, count - _FEWEST_STRETCH_BEATS + 1)
    if not len(before):
        return None
    size = np.abs(np.cumsum(log_rr - log_rr.mean())[before - 1]) / np.sqrt(before * (count - before) / count)
    return int(before[size.argmax()]) if size.max() > _STEP_SIZE else None


def steady_stretches(rr_ms: Floats) -> list[NDArray[np.intp]]:
    """Runs of beats, in order. None spans a step in heart rate, across which a mean beat has two closures."""
    stretches, left = [], [np.arange(len(rr_ms))]
    while left:
        which = left.pop()
        if step := _step_in(rr_ms[which]):
            left += [which[step:], which[:step]]
        else:
            stretches += np.array_split(which, max(len(which) // _STRETCH_BEATS, 1))
    return stretches


def find_anchors(
    sessions: Sequence[Session], prepared: Sequence[PreparedBeats], weights: network.Weights | None = None
) -> list[Anchor]:
    """The sessions are of one person and sensor position. Only their SCG is read."""
    stretches = [
        (number, which) for number, beats in enumerate(prepared) for which in steady_stretches(beats.rr_ms)
    ]
    stretches = [stretches[index] for index in spread(len(stretches), _MOST_STRETCHES)]
    evidence = []
    for number, which in stretches:
        session, beats = sessions[number], prepared[number]
        time_s = np.asarray(session.time_s, dtype=float)[beats.rows[which]]
        rows = BeatRows.read([session.scg], time_s, [], time_s)
        evidence.append(network.predict(rows.averaged(float(np.median(beats.rr_ms[which]))), weights))
    anchors = []
    for (number, which), choice in zip(stretches, choose(evidence), strict=True):
        waves = [choice.best[point] for point in CHOSEN_POINTS]
        marks_ms, probability = np.array([(wave.ms, wave.probability) for wave in waves]).T
        anchors.append(Anchor(number, which, marks_ms, probability))
    return anchors


def marks_for_training(sessions: Sequence[Session], prepared: Sequence[PreparedBeats]) -> list[Floats]:
    """AO and AC of each prepared beat: the session's references where it has them, and else the anchors."""
    marks = []
    for first in range(0, len(sessions), _MOST_STRETCHES // 2):  # So that each session gets an anchor.
        some = slice(first, first + _MOST_STRETCHES // 2)
        anchors = find_anchors(sessions[some], prepared[some])
        for number, (session, beats) in enumerate(zip(sessions[some], prepared[some], strict=True)):
            own = [each for each in anchors if each.session == number] or find_anchors([session], [beats])
            middles, known_ms = [each.which.mean() for each in own], np.array([each.marks_ms for each in own])
            found_ms = np.column_stack([np.interp(np.arange(len(beats)), middles, ms) for ms in known_ms.T])
            if session.reference_ms is not None:
                given_ms = session.reference_ms[beats.rows]
                found_ms = np.where(np.isfinite(given_ms), given_ms, found_ms)
            marks.append(found_ms)
    return marks
