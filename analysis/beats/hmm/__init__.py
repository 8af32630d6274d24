"""Heartbeats from chest vibration alone, after Wahlström et al. (2017)."""

from analysis.beats.hmm.detection import SURE_CONFIDENCE, VibrationBeats, find_vibration_beats

__all__ = ["SURE_CONFIDENCE", "VibrationBeats", "find_vibration_beats"]
