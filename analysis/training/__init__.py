"""How the shipped weights are trained, and the recordings that they are trained and judged on.

`python -m analysis.training.waves` makes the wave network, and `python -m analysis.training.sgfe` the SGFE.
"""
