"""MC, IM, AO, AC and MO: placed on the averaged beat, then followed through every beat."""

from dataclasses import dataclass
from itertools import combinations
from typing import Literal, NamedTuple, get_args

import numpy as np

from analysis.ensembles import highest_peak, is_peak, read_beats, take
from analysis.errors import InputError
from analysis.filters import SCG_BAND_HZ
from analysis.marks import proposal
from analysis.marks.average import Ensemble
from analysis.marks.axis import AXIS_MS, LENGTH_MS, START_MS, fine, sample_at
from analysis.marks.choice import Choice
from analysis.marks.points import POINTS, Marks
from analysis.marks.proposal import LARGEST_WITHIN_MS
from analysis.marks.scored_beats import ScoredBeats
from analysis.marks.tracking import Track
from analysis.marks.weighted_beat import WeightedBeat
from analysis.quality.windows import SAMPLE_MS, standardise
from analysis.signals import Channel, Floats

Rule = Literal["template", "largest"]

COLUMNS = (*(f"{point}_{kind}" for kind in ("ms", "confidence") for point in POINTS), "ivct_ms", "lvet_ms")

_LARGEST_BAND_HZ = (0.8, 30.0)
RESTS_ON = {"mc": "ao", "im": "ao", "ao": "ao", "ac": "ac", "mo": "ac"}
# From a beat's similarity to the average around a point, to the chance that the point was followed into it.
_SIMILARITY, _FOLLOWED = (0.3, 0.7), (0.5, 1.0)
_UNREPEATED_FACTOR = 0.7  # on AC's confidence, where odd and even beats disagree about its complex
_SAME_COMPLEX_MS = 64.0
SHORTEST_EJECTION_MS = 80.0
_PEAK_REACH_MS = 12.0  # half a cycle at 40 Hz, so a neighbouring peak is out of reach
_NEAR = np.arange(-8, 9)  # the samples around a mark that give its confidence


@dataclass(frozen=True, eq=False)
class Fiducials:
    columns: dict[str, Floats]  # a value for each beat; times count from the beat's `time_s`
    average: Floats | None  # in the signal's units
    average_start_ms: float
    average_fs_hz: float
    proposed_ms: Marks
    marks_ms: Marks  # what was followed


class _Band(NamedTuple):
    beats: Floats
    average: Floats


def find_fiducials(
    beats: ScoredBeats,
    choice: Choice | None,
    *,
    marks_ms: Marks | None = None,
    rule: Rule = "template",
) -> Fiducials:
    """The points of each usable beat, NaN where one cannot be identified.

    `choice` has the waves of AO and AC, or is None to propose nothing. `marks_ms` replaces the proposal
    key by key, and None there means that the point cannot be identified. Each beat keeps a mark's
    distance from the nearest peak or trough. `rule` decides AO unless it is marked.
    """
    given = _checked(marks_ms or {}, rule)
    scg, times = beats.scg, beats.time_s
    columns: dict[str, Floats] = {name: np.full(len(times), np.nan) for name in COLUMNS}
    proposed: Marks = dict.fromkeys(POINTS)
    if choice and not beats.is_legible:
        average = fine(WeightedBeat.read(beats.axes, times[~beats.abnormal]).shown)
        upright = -average if choice.inverted else average
        proposed, marks = (_placed(upright, choice, fixed, rule, beats.from_r) for fixed in ({}, given))
        return Fiducials(columns, average, START_MS, 1000.0, proposed, marks)
    ensemble = Ensemble.read(beats)
    if scg is None or ensemble is None:
        return Fiducials(columns, None, START_MS, 1000.0, proposed, proposed | given)

    rows, systolic, diastolic = ensemble.rows, ensemble.systolic(), None
    # The averaged beat never depends on a person's marks, which were placed on it.
    if choice:
        centre = sample_at(choice.best["ac"].ms)
        diastolic = ensemble.beside(systolic, ensemble.follow(ensemble.seed, centre, diastolic=True))
    shown = np.nan_to_num(read_beats(scg, SCG_BAND_HZ, times[rows], START_MS, LENGTH_MS), copy=False)
    wide, sharp = (_Band(b, ensemble.average(b, systolic, diastolic)) for b in (shown, ensemble.beats))
    average = fine(wide.average)
    marks, chances = proposed | given, {"ao": 1.0, "ac": 1.0}
    if choice and diastolic:
        upright = -average if choice.inverted else average
        proposed, marks = (_placed(upright, choice, fixed, rule, beats.from_r) for fixed in ({}, given))
        chances = {point: wave.probability for point, wave in choice.best.items()}
        if not ensemble.repeats(diastolic.centre):
            chances["ac"] *= _UNREPEATED_FACTOR

    for point, mark_ms in marks.items():
        if mark_ms is None:
            continue
        if point == "ao" and rule == "largest" and point not in given:
            found_ms = _largest(scg, times[rows])
            at = np.rint((np.nan_to_num(found_ms) - START_MS) / SAMPLE_MS).astype(np.intp)
            shape = sharp.average.take(at[:, None] + _NEAR - systolic.lag[:, None])
            confidence = _similarity(ensemble.beats, at, shape)
        else:
            is_late = RESTS_ON[point] == "ac"
            track = diastolic if is_late else systolic
            if track is None or abs(AXIS_MS[track.centre] - mark_ms) > _SAME_COMPLEX_MS:
                track = ensemble.follow(sharp.average, sample_at(mark_ms), diastolic=is_late)
                track = ensemble.beside(systolic, track)
            found_ms, confidence = _carry(wide, sharp, track, mark_ms)
            if not given.keys() & {point, RESTS_ON[point]}:
                confidence *= chances[RESTS_ON[point]]
        columns[f"{point}_ms"][rows], columns[f"{point}_confidence"][rows] = found_ms, confidence
        columns[f"{point}_ms"][~beats.usable] = np.nan
    put_in_order(columns, times)
    return Fiducials(columns, average, START_MS, 1000.0, proposed, marks)


def _placed(upright: Floats, choice: Choice, given: Marks, rule: Rule, from_r: bool) -> Marks:
    """The given marks, with the machine's for the rest."""
    ao_ms, ac_ms = (proposal.on_its_peak(upright, choice.best[point].ms) for point in ("ao", "ac"))
    valves: Marks = {"ao": ao_ms, "ac": ac_ms if ac_ms - ao_ms >= SHORTEST_EJECTION_MS else None}
    valves |= dict.fromkeys(choice.withheld) | given
    marks = proposal.propose_before_ao(upright, valves["ao"], from_r=from_r)
    marks |= {"ao": valves["ao"], "ac": valves["ac"], "mo": proposal.propose_mo(upright, valves["ac"])}
    if rule == "largest":
        marks["ao"] = proposal.propose_largest(upright)
    return _in_order(_in_order(marks, {"ao": marks["ao"]}), given)


def _checked(marks_ms: Marks, rule: str) -> Marks:
    if rule not in get_args(Rule):
        raise InputError(f"The rule for AO must be template or largest, but is {rule!r}.")
    for point, ms in marks_ms.items():
        if point not in POINTS:
            raise InputError(f"There is no point named {point!r}; mark any of {', '.join(POINTS)}.")
        if ms is not None and not AXIS_MS[0] <= ms <= AXIS_MS[-1]:
            raise InputError(
                f"{point.upper()} at {ms:g} ms is outside the averaged beat; "
                f"mark it between {AXIS_MS[0]:g} and {AXIS_MS[-1]:g} ms."
            )
    placed = [ms for point in POINTS if (ms := marks_ms.get(point)) is not None]
    if np.any(np.diff(placed) <= 0):
        raise InputError("The marks are out of order; place them as MC, IM, AO, AC, MO.")
    return marks_ms


def _in_order(proposed: Marks, fixed: Marks) -> Marks:
    """The proposal with the fixed marks put in, less any point that they contradict."""
    marks = proposed | fixed
    for first, second in combinations(POINTS, 2):
        early, late = marks[first], marks[second]
        if early is not None and late is not None and early >= late:
            marks[second if first in fixed else first] = None
    return marks


def _carry(wide: _Band, sharp: _Band, track: Track, mark_ms: float) -> tuple[Floats, Floats]:
    """A mark's time in each beat, and the chance that it was followed there.

    It moves as the nearest peak or trough that one sees does, in the wide band.
    Where a slow swing has made it a shoulder, the
    sharp band still has it; failing both, the complex as a whole gives the time.
    """
    moved = _peak_moves(wide, track, mark_ms, within_ms=_PEAK_REACH_MS)
    moved = np.where(np.isnan(moved), _peak_moves(sharp, track, mark_ms, within_ms=24), moved)
    lag = track.lag + np.nan_to_num(moved)
    at = sample_at(mark_ms)
    shape = take(sharp.average[None], at + _NEAR[None])
    similarity = _similarity(sharp.beats, at + np.rint(lag).astype(np.intp), shape)
    similarity = np.sqrt(similarity * track.match.clip(0, 1)) * np.where(np.isnan(moved), 0.5, 1)
    found_ms = np.where(similarity >= _SIMILARITY[0], mark_ms + lag * SAMPLE_MS, np.nan)
    return found_ms, np.interp(similarity, _SIMILARITY, _FOLLOWED)


def _peak_moves(band: _Band, track: Track, mark_ms: float, *, within_ms: float) -> Floats:
    """How many samples the turn nearest the mark lies from where the track puts it, in each beat."""
    average = band.average[None]
    distance_ms = np.where((is_peak(average) | is_peak(-average))[0], np.abs(AXIS_MS - mark_ms), np.inf)
    turn = int(np.argmin(distance_ms))
    if distance_ms[turn] > within_ms:
        return np.full(len(band.beats), np.nan)
    sign = 1 if is_peak(average)[0, turn] else -1
    reached = np.abs(_NEAR) * SAMPLE_MS <= _PEAK_REACH_MS
    in_beats = highest_peak(sign * take(band.beats, turn + track.lag[:, None] + _NEAR), reached)
    return in_beats - highest_peak(sign * take(average, turn + _NEAR[None]), _NEAR == 0)


def _similarity(beats: Floats, at: np.ndarray, shape: Floats) -> Floats:
    return np.mean(standardise(take(beats, at[:, None] + _NEAR)) * standardise(shape), axis=1).clip(0, 1)


def _largest(scg: Channel, time_s: Floats) -> Floats:
    beats = read_beats(scg, _LARGEST_BAND_HZ, time_s, -SAMPLE_MS, LARGEST_WITHIN_MS + 2 * SAMPLE_MS)
    return ((highest_peak(np.abs(beats), np.isfinite(beats)) - 1) * SAMPLE_MS).clip(0, LARGEST_WITHIN_MS)


def put_in_order(columns: dict[str, Floats], time_s: Floats) -> None:
    """Empty the points that are out of order, keeping AO, and derive the intervals."""
    for point in ("ac", "mo"):
        columns[f"{point}_ms"][columns[f"{point}_ms"] >= 1000 * np.diff(time_s, append=np.inf)] = np.nan
    for first, second in sorted(combinations(POINTS, 2), key=lambda pair: "ao" not in pair):
        wrong = columns[f"{first}_ms"] >= columns[f"{second}_ms"]
        columns[f"{second if first == 'ao' or second == 'mo' else first}_ms"][wrong] = np.nan
    for point in POINTS:
        columns[f"{point}_confidence"][np.isnan(columns[f"{point}_ms"])] = np.nan
    columns["ivct_ms"] = columns["ao_ms"] - columns["mc_ms"]
    columns["lvet_ms"] = columns["ac_ms"] - columns["ao_ms"]
