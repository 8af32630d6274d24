"""Gravity, which gives an accelerometer a direction, and a scale whatever its unit."""

from collections.abc import Sequence

import numpy as np

from analysis.signals import Channel, Floats

_ONE_G = {"g": 1.0, "mg": 1000.0, "m/s^2": 9.81, "m/s2": 9.81, "m/s²": 9.81, "m/s/s": 9.81}
_NEAR_ONE_G = (0.7, 1.3)
_LEAST_STEADY = 15.0  # Gravity is at least this many times what a chest adds to it from sample to sample.
_PROBES = 2000


def accelerometer(axes: Sequence[Channel]) -> list[Channel]:
    return [axis for axis in axes if axis.role == "scg"][:3]


def stated_g(axis: Channel) -> float | None:
    """One g in the channel's unit, if that is known."""
    return _ONE_G.get(axis.unit.lower())


def _probed(axis: Channel, start_s: float, end_s: float) -> tuple[float, float]:
    """Its level, and its usual step from one sample to the next."""
    first, last = ((min(at_s, axis.end_s) - axis.start_s) * axis.fs_hz for at_s in (start_s, end_s))
    at = np.linspace(first, last, _PROBES).astype(np.intp)
    values, following = (np.asarray(axis.samples).take(at + step, mode="clip") for step in (0, 1))
    known = np.isfinite(values + following)
    if not known.any():
        return 0.0, 0.0
    return float(np.median(values[known])), float(np.median(np.abs(following - values)[known]))


def gravity_in(axes: Sequence[Channel], start_s: float = 0.0, end_s: float = np.inf) -> Floats | None:
    """What each axis reads of it, in its own unit. None if the sensor does not keep it."""
    if not axes:
        return None
    level, step = np.array([_probed(axis, start_s, end_s) for axis in axes]).T
    size = np.linalg.norm(level)
    if one_g := stated_g(axes[0]):
        return level if _NEAR_ONE_G[0] <= size / one_g <= _NEAR_ONE_G[1] else None
    # A converter's counts may all lie around one offset, which is no gravity.
    is_offset = level.min() > 0.5 * level.max() > 0
    return level if len(axes) == 3 and not is_offset and size > _LEAST_STEADY * np.linalg.norm(step) else None


def gravity_along(axes: Sequence[Channel], start_s: float, end_s: float) -> float:
    """The share of gravity, from -1 to 1, that the first of a sensor's axes reads. 0 if that is unknown."""
    gravity = gravity_in(accelerometer(axes), start_s, end_s) if axes[0].role == "scg" else None
    return 0.0 if gravity is None else float(gravity[0] / np.linalg.norm(gravity))
