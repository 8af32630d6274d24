"""Choose the ECG lead that beats are timed from."""

from collections.abc import Sequence

from analysis.beats.r_peaks import RPeaks, find_r_peaks
from analysis.readers.roles import is_lead_ii
from analysis.signals import Channel

_SOUND_SHARE = 0.9


def choose_lead(leads: Sequence[Channel]) -> tuple[Channel, RPeaks]:
    """Lead II, or else the first lead, unless another is clearly readable for longer.

    R differs by up to 40 ms between leads, so a small advantage must not change the lead.
    """
    longest_s = max(lead.end_s - lead.start_s for lead in leads)
    tried = []
    for lead in sorted(leads, key=lambda lead: not is_lead_ii(lead.name)):
        tried.append((lead, find_r_peaks(lead.samples, lead.fs_hz)))
        if tried[0][1].clear_s >= _SOUND_SHARE * longest_s:
            break
    best_s = max(peaks.clear_s for _, peaks in tried)
    return next((lead, peaks) for lead, peaks in tried if peaks.clear_s >= _SOUND_SHARE * best_s)
