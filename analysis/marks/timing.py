"""All the timing of one recording's beats."""

from dataclasses import dataclass

import numpy as np

from analysis.beats.qrs_onset import find_qrs_onset
from analysis.channels import choose_icg, choose_reference, ecg_leads
from analysis.marks import amplitude, fiducials
from analysis.marks.choice import Choice
from analysis.marks.plausibility import cautions_about
from analysis.marks.points import CHOSEN_POINTS, POINTS, Marks
from analysis.marks.scored_beats import ScoredBeats
from analysis.references import icg, sounds_and_pulse
from analysis.signals import REFERENCE_ROLES, Floats
from analysis.table import Columns
from analysis.warning import CodedWarning

_NUMBERS = (
    *fiducials.COLUMNS,
    *icg.COLUMNS,
    *sounds_and_pulse.SOUND_COLUMNS,
    *sounds_and_pulse.PULSE_COLUMNS,
    *amplitude.COLUMNS,
    "q_ms",
)
COLUMNS = (*_NUMBERS, "q_ao_ms", "pep_lvet", "ao_source", "ac_source")


@dataclass(frozen=True, eq=False)
class Timing:
    columns: Columns  # every timing column of the table of beats, NaN or None where unknown
    fiducials: fiducials.Fiducials | None  # None without an SCG
    sources: dict[str, str]  # whose each point's mark is: machine, person or carried
    cautions: list[CodedWarning]  # why its intervals are hard to believe


def time_beats(
    beats: ScoredBeats,
    choice: Choice | None,
    *,
    marks_ms: Marks | None = None,
    carried: bool = False,
    rule: fiducials.Rule = "template",
) -> Timing:
    """The points of the SCG, the ECG and the references, as far as the recording has those channels.

    `marks_ms` are a person's, or `carried` from a person's on another recording.
    """
    signals, scg, times = beats.signals, beats.scg, beats.time_s
    columns: Columns = {name: np.full(len(times), np.nan) for name in _NUMBERS}
    found = None
    if scg is not None:
        found = fiducials.find_fiducials(beats, choice, marks_ms=marks_ms, rule=rule)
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

    theirs = "carried" if carried else "person"
    sources = {point: theirs if point in (marks_ms or {}) else "machine" for point in POINTS}
    for point in CHOSEN_POINTS:
        columns[f"{point}_source"] = np.where(
            np.isfinite(columns[f"{point}_ms"]), sources[point], np.array(None)
        )
    return Timing(columns | _from_q(columns), found, sources, cautions_about(columns["lvet_ms"], times))


def _from_q(columns: Columns) -> dict[str, Floats]:
    """Q-to-AO is the pre-ejection period."""
    q_ao_ms = columns["ao_ms"] - columns["q_ms"]
    q_ao_ms[~(q_ao_ms > 0)] = np.nan
    return {"q_ao_ms": q_ao_ms, "pep_lvet": q_ao_ms / columns["lvet_ms"]}
