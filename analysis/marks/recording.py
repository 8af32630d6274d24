"""The marks of a whole recording: the machine's in each stretch, and people's carried between them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.marks.axis import AXIS_MS
from analysis.marks.carrying import carry
from analysis.marks.fiducials import Fiducials, Rule
from analysis.marks.points import POINTS, Marks, merged
from analysis.marks.scored_beats import ScoredBeats
from analysis.marks.stretch import mark_stretch
from analysis.marks.subject import RecordingChoice
from analysis.marks.windows import Windows


@dataclass(frozen=True)
class Correction:
    """A person's AO or AC on the averaged beat of the window at `time_s`. It holds from that window on."""

    time_s: float
    marks_ms: Marks


def _in_each_stretch(choice: RecordingChoice | None, source: int, marks_ms: Marks) -> dict[int, Marks]:
    """Marks on one stretch's averaged beat, as they lie on every stretch's. One with no place is empty."""
    placed = {point: ms for point in POINTS if (ms := marks_ms.get(point)) is not None}
    numbers = list(choice.stretches) if choice else []
    if choice is None or source not in numbers:
        return {source: marks_ms}
    if not placed:
        return dict.fromkeys(numbers, marks_ms)
    carried = carry(
        list(choice.evidence.stretches.values()),
        list(choice.stretches.values()),
        numbers.index(source),
        placed,
    )
    found: dict[int, Marks] = {}
    for number, there in zip(numbers, carried, strict=True):
        found[number] = marks_ms | (there.marks_ms if there.is_in_order else dict.fromkeys(there.marks_ms))
    return found | {source: marks_ms}


def mark_recording(
    beats: ScoredBeats,
    choice: RecordingChoice | None,
    marks_ms: Marks,
    corrections: Sequence[Correction],
    rule: Rule,
) -> Fiducials:
    """The main stretch's averaged beat and marks, with the columns of all. `marks_ms` are on that beat."""
    windows, main = (choice.evidence.windows, choice.evidence.main) if choice else (Windows.single(), 0)
    choices = choice.stretches if choice else {}
    window, stretches = windows.at(beats.time_s), windows.stretches_of(beats)
    given = _in_each_stretch(choice, main, marks_ms)

    def marked(number: int) -> Fiducials:
        return mark_stretch(stretches[number], window, choices.get(number), given[number], rule)

    whole = marked(main)
    columns, followed = whole.columns, {main: whole.marks_ms}

    def mark_from(first_window: int, numbers: Sequence[int]) -> None:
        for number in numbers:
            rows = (windows.stretch[window] == number) & (window >= first_window)
            if rows.any():
                found = marked(number)
                followed[number] = found.marks_ms
                for name, values in found.columns.items():
                    columns[name][rows] = values[rows]

    mark_from(0, [number for number in given if number != main])
    for correction in sorted(corrections, key=lambda each: each.time_s):
        first_window = int(windows.at(np.array([correction.time_s]))[0])
        source, on_its_beat = int(windows.stretch[first_window]), dict(correction.marks_ms)
        for point, ms in correction.marks_ms.items():
            # A window's complex lies a little before or after that of its stretch.
            present_ms, stretch_ms = (
                columns[f"window_{point}_ms"][window == first_window],
                followed.get(source, {}).get(point),
            )
            if ms is not None and stretch_ms is not None and np.isfinite(present_ms).any():
                on_its_beat[point] = float(
                    np.clip(ms + stretch_ms - np.nanmedian(present_ms), AXIS_MS[0], AXIS_MS[-1])
                )
        carried = _in_each_stretch(choice, source, on_its_beat)
        given |= {number: merged(given.get(number, {}), marks) for number, marks in carried.items()}
        mark_from(first_window, list(carried))
    return replace(whole, columns=columns)
