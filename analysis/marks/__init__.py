"""AO, AC and the points around them, from a recording's scored beats.

windows.py      one recording: windows of as few beats as noise allows, and stretches of like windows
evidence.py     each stretch's averaged beat, and the network's odds for each moment of it
subject.py      a subject's stretches together: which wave is AO, and which AC (choice.py, polarity.py)
recording.py    one recording: those waves, or a person's marks, in each stretch
stretch.py      one stretch: followed through its beats (fiducials.py) and windows (matching.py)
timing.py       those points beside the ECG's and the references', as columns of the table of beats
"""
