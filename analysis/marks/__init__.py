"""AO, AC and the points around them, from a recording's scored beats.

evidence.py     one recording: its averaged beat, and the network's odds for each moment of it
choice.py       a subject's recordings together: which wave is AO, and which AC
fiducials.py    one recording: those waves, or a person's marks, followed through every beat
timing.py       those points beside the ECG's and the references', as columns of the table of beats
"""
