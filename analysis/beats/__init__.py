"""Find heartbeats."""

from analysis.beats.leads import choose_lead
from analysis.beats.r_peaks import RPeaks, find_r_peaks

__all__ = ["RPeaks", "choose_lead", "find_r_peaks"]
