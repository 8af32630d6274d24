"""All the timing of one recording's beats."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.beats.qrs_onset import find_qrs_onset
from analysis.channels import choose_icg, choose_reference, ecg_leads
from analysis.marks import amplitude, fiducials, window_marks
from analysis.marks.plausibility import cautions_about, impossible_marks
from analysis.marks.points import CHOSEN_POINTS, POINTS, Marks, merged
from analysis.marks.recording import Correction, mark_recording
from analysis.marks.scored_beats import ScoredBeats
from analysis.marks.subject import RecordingChoice
from analysis.marks.windows import Windows
from analysis.references import icg, sounds_and_pulse
from analysis.signals import REFERENCE_ROLES
from analysis.table import Columns
from analysis.warning import CodedWarning

_NUMBERS = (
    *fiducials.COLUMNS,
    *icg.COLUMNS,
    *sounds_and_pulse.SOUND_COLUMNS,
    *sounds_and_pulse.PULSE_COLUMNS,
    *amplitude.COLUMNS,
    "q_ms",
    *window_marks.COLUMNS,
)
COLUMNS = (*_NUMBERS, "q_ao_ms", "pep_lvet", "ao_source", "ac_source")


@dataclass(frozen=True, eq=False)
class Timing:
    columns: Columns  # every timing column of the table of beats, NaN or None where unknown
    reported: Columns  # the same, with the windows' marks if too few beats have their own
    fiducials: fiducials.Fiducials | None  # None without an SCG
    sources: dict[str, str]  # whose each point's mark is: machine, person or carried
    cautions: list[CodedWarning]  # why its intervals are hard to believe

    @property
    def from_windows(self) -> bool:
        return self.reported is not self.columns


def time_beats(
    beats: ScoredBeats,
    choice: RecordingChoice | None,
    *,
    marks_ms: Marks | None = None,
    carried: bool = False,
    approved_ms: Marks | None = None,
    corrections: Sequence[Correction] = (),
    rule: fiducials.Rule = "template",
) -> Timing:
    """The points of the SCG, the ECG and the references, as far as the recording has those channels.

    `marks_ms` are a person's, or `carried` from a person's on another recording. `approved_ms` are held
    where they are, and stay the machine's.
    """
    signals, scg, times = beats.signals, beats.scg, beats.time_s
    columns: Columns = {name: np.full(len(times), np.nan) for name in _NUMBERS}
    found = None
    if scg is not None:
        found = mark_recording(beats, choice, merged(approved_ms or {}, marks_ms or {}), corrections, rule)
        columns |= found.columns
        for point in CHOSEN_POINTS:
            columns[f"{point}_amplitude"] = amplitude.peak_to_peak(scg, times + columns[f"{point}_ms"] / 1000)
    if channel := choose_icg(signals):
        columns |= icg.find_icg_points(channel, times).columns
    if channel := choose_reference(signals, "pcg"):
        columns |= sounds_and_pulse.find_heart_sounds(channel, times)
    if channel := choose_reference(signals, "pulse"):
        columns |= sounds_and_pulse.find_pulse_foot(channel, times)
    if beats.from_r and (scg is not None or signals.with_role(*REFERENCE_ROLES)):
        columns["q_ms"] = find_qrs_onset(ecg_leads(signals, scg), times)

    windows = choice.evidence.windows if choice else Windows.single()
    theirs = "carried" if carried else "person"
    sources = {point: theirs if point in (marks_ms or {}) else "machine" for point in POINTS}
    for point in CHOSEN_POINTS:
        whose = np.full(len(times), sources[point], dtype=object)
        for correction in corrections:
            if point in correction.marks_ms:
                whose[windows.at(times) >= windows.at(np.array([correction.time_s]))] = "person"
        columns[f"{point}_source"] = np.where(np.isfinite(columns[f"{point}_ms"]), whose, np.array(None))
    columns |= window_marks.intervals(columns["ao_ms"], columns["ac_ms"], columns["q_ms"])
    reported = (
        columns | window_marks.from_windows(columns) if window_marks.needs_windows(columns) else columns
    )
    return Timing(
        columns,
        reported,
        found,
        sources,
        [*impossible_marks(reported), *cautions_about(reported["lvet_ms"], times)],
    )
