"""Simulated recordings whose true beats and valve timings are known."""

from analysis.simulate.export import write_csv
from analysis.simulate.physiology import Truth
from analysis.simulate.recording import Simulation, simulate
from analysis.simulate.subject import Subject, make_subject

__all__ = ["Simulation", "Subject", "Truth", "make_subject", "simulate", "write_csv"]
