"""Find heartbeats."""

from analysis.beats.agreement import BeatAgreement, compare_beats
from analysis.beats.leads import choose_lead
from analysis.beats.r_peaks import RPeaks, find_r_peaks

__all__ = ["BeatAgreement", "RPeaks", "choose_lead", "compare_beats", "find_r_peaks"]
