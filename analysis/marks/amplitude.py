"""The size of the two complexes in each beat."""

import numpy as np

from analysis.ensembles import read_beats
from analysis.filters import SCG_BAND_HZ
from analysis.signals import Channel, Floats

COLUMNS = ("ao_amplitude", "ac_amplitude")
REACH_MS = 48.0  # to either side of a mark, which takes in the troughs beside its peak


def peak_to_peak(scg: Channel, mark_s: Floats) -> Floats:
    """Of the band-passed SCG around each time, in the channel's unit. NaN where there is no time."""
    marked = np.flatnonzero(np.isfinite(mark_s))
    marked = marked[np.argsort(mark_s[marked])]
    sizes = np.full(len(mark_s), np.nan)
    if len(marked):
        sizes[marked] = np.ptp(read_beats(scg, SCG_BAND_HZ, mark_s[marked], -REACH_MS, 2 * REACH_MS), axis=1)
    return sizes
