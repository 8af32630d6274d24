"""Which activity a moment of a recording belongs to."""

import numpy as np
from numpy.typing import NDArray

from analysis.signals import Floats
from scgweb.recordings.models import Recording


def activities_at(recording: Recording, time_s: Floats) -> NDArray[np.object_]:
    """The label of the span that holds each time, the shortest if several do, or an empty one."""
    labels = np.full(len(time_s), "", dtype=object)
    for span in sorted(recording.spans.standing(), key=lambda span: span.start_s - span.end_s):
        labels[(time_s >= span.start_s) & (time_s < span.end_s)] = span.label
    return labels
