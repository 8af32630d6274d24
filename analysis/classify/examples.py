"""What the classifiers learn from."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.signals import Channel, Floats

OFF_CENTRE = "off-centre"  # any position but the centre


@dataclass(frozen=True, eq=False)
class Example:
    """Beats of one sensor that share a label. The arrays have an entry for each beat."""

    subject: str
    label: str
    scg: Channel
    time_s: Floats
    quality: Floats  # on the recording's main sensor, NaN where unknown; low values mean motion or noise
    activity: NDArray[np.str_]  # empty outside any span
