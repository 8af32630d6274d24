"""Lung volume from a respiration channel."""

import re

import numpy as np

from analysis.filters import bandpass, condition
from analysis.signals import Channel, Floats

_FS_HZ = 10.0
_BAND_HZ = (0.05, 2.0)
_FLOW_UNIT = re.compile(r"/\s*(s|min)|(s|min)\^?(-1|⁻¹)|\bs?lp[sm]\b", re.IGNORECASE)
_VOLUME_UNIT = re.compile(r"m?l|lit(er|re)s?", re.IGNORECASE)


def is_flow(resp: Channel) -> bool:
    """By its unit, or by its name where the unit is neither a flow nor a volume."""
    if _VOLUME_UNIT.fullmatch(resp.unit.strip()):
        return False
    return bool(_FLOW_UNIT.search(resp.unit)) or "flow" in resp.name.lower()


def volume_at(resp: Channel, time_s: Floats, *, flow: bool) -> Floats:
    """Lung volume less its running mean, so positive when high. NaN where the channel is missing or flat."""
    volume: Floats = condition(resp, _BAND_HZ, fs_hz=_FS_HZ)
    if flow:
        # The first filter took out the offset that would become a ramp; the second takes out what is left.
        integral = (np.nancumsum(volume, dtype=np.float64) - volume / 2) / _FS_HZ
        volume = bandpass(integral, _FS_HZ, *_BAND_HZ)
    found = np.interp(time_s, np.arange(len(volume)) / _FS_HZ, volume, right=np.nan)
    return np.where(_moves(resp, time_s), found, np.nan)


def _moves(resp: Channel, time_s: Floats) -> np.ndarray:
    """Whether the channel changes within 3 s of each time. A loose lead's filtered trace still has a sign."""
    index = (time_s[:, None] + np.linspace(-3, 3, 25) - resp.start_s) * resp.fs_hz
    around = resp.samples[np.clip(index.astype(np.intp), 0, len(resp.samples) - 1)]
    return np.fmax.reduce(around, axis=1) > np.fmin.reduce(around, axis=1)
