"""Marks, intervals and rhythm."""

from typing import Annotated, Literal, NotRequired, TypedDict

import numpy as np
from numpy.typing import NDArray

from analysis.beats.agreement import BeatAgreement
from analysis.marks.points import Point
from analysis.rhythm.hrv import Hrv
from analysis.signals import Floats
from scgweb.recordings.schemas.plots import Trend
from scgweb.recordings.stage_results import Candidates, FoundPolarity
from scgweb.schema import Amended

MarksMs = Annotated[
    dict[Point, float | None], "From the beat's time. Null is a point that cannot be identified."
]
Percentiles = Annotated[
    dict[str, list[float] | None],
    "By the interval's column, its 5th, 25th, 50th, 75th and 95th percentile. Null if no beat has it.",
]


class Waveform(TypedDict):
    """Value `i` is at `start_s + i * step_s` from the beat's time."""

    start_s: float
    step_s: float
    values: Floats


class IntervalTrend(Trend):
    ao_ms: Floats
    ac_ms: Floats
    ivct_ms: Floats
    lvet_ms: Floats
    q_ao_ms: Floats
    pep_lvet: Floats
    mo_ms: Floats
    q_ms: Floats
    icg_b_avg_ms: Floats
    icg_x_avg_ms: Floats
    s1_ms: Floats
    s2_ms: Floats
    pulse_foot_ms: Floats


class RecordingTiming(TypedDict):
    """The optional keys need an averaged beat. A run of scgweb 0.1 lacks those from `sources` on."""

    run: int
    basis: Annotated[str, "The SCG channel that the marks lie on, a slash, and the ECG lead if any."]
    icg: str | None
    percentiles: Percentiles
    trend: IntervalTrend
    average: NotRequired[Waveform]
    ecg_average: NotRequired[Waveform]
    proposed_ms: NotRequired[MarksMs]
    marks_ms: NotRequired[MarksMs]
    marks_revision: NotRequired[int]
    marked_by: NotRequired[str | None]
    sources: NotRequired[dict[Point, Literal["machine", "person", "carried"]]]
    marked_with: NotRequired[list[int]]
    waves: NotRequired[dict[Literal["ao", "ac"], Candidates]]
    doubtful: NotRequired[list[Point]]
    cautions: NotRequired[Annotated[list[str], "Why its intervals are hard to believe."]]
    withheld: NotRequired[list[Point]]
    polarity: NotRequired[FoundPolarity]
    disputed: NotRequired[
        Annotated[list[Point], "Approved points that the machine would now put on another wave."]
    ]
    study_sign: NotRequired[Annotated[int, "1 or -1 if the study's sensor as a whole has a sign, else 0."]]
    from_windows: NotRequired[
        Annotated[bool, "Too few beats are legible, so the intervals are the windows'."]
    ]
    corrected_in_windows: NotRequired[list[Point]]


class TimedRecording(TypedDict):
    recording: int
    name: str
    simulated: bool
    session: str
    from_r: bool
    percentiles: Percentiles


class TimedRecordings(TypedDict):
    recordings: list[TimedRecording]


HrvRow = Annotated[
    Hrv,
    Amended(
        kind=Literal["recording", "activity", "block"], label=str, start_s=float, end_s=float, irregular=bool
    ),
    "A measure is null where the span is too short or too broken for it.",
]


class HrvTable(TypedDict):
    rows: list[HrvRow]


class Tachogram(TypedDict):
    time_s: Floats
    rr_ms: Floats
    normal: NDArray[np.bool_]


class Poincare(TypedDict):
    rr_ms: Floats
    next_rr_ms: Floats


class Spectrum(TypedDict):
    frequency_hz: Floats
    power_ms2_per_hz: Floats


class RhythmPlots(TypedDict):
    tachogram: Tachogram
    poincare: Poincare
    spectrum: Spectrum
    bands_hz: dict[Literal["vlf", "lf", "hf"], tuple[float, float]]


HmmAgreement = Annotated[
    BeatAgreement,
    Amended(partial=True, beats=int, intervals=int),
    "Empty if the analysis had no ECG.",
]
