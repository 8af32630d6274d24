"""Which axis of an accelerometer points out of the chest. It is z, unless the sensor is mounted otherwise."""

from collections.abc import Iterable, Sequence

import numpy as np

from analysis.marks.axis import sample_at
from analysis.marks.bands import SHARP
from analysis.marks.weighted_beat import FEWEST_BEATS, WeightedBeat
from analysis.movement.gravity import accelerometer, gravity_in
from analysis.signals import Channel, Floats
from analysis.warning import CodedWarning, note

AxisScores = dict[str, float]  # by "x", "y" and "z": the higher, the likelier it is the outward one

_BEATS = 120
_HEARTBEAT = slice(sample_at(-40), sample_at(440))
# A score is the logarithm of the heartbeat's size in that axis, plus these.
_LEAD_OF_Z = 0.45
_LEAD_OF_GRAVITY = (
    0.33  # where it runs squarely along the axis, as along the outward one of a person who lies
)
_NOISE_FLOOR = 0.5


def score_axes(axes: Sequence[Channel], time_s: Floats) -> AxisScores:
    """`axes` are one sensor's. Empty if there is nothing to choose from, or by."""
    own = accelerometer(axes)
    named = {axis.axis for axis in own}
    if len(named) < max(len(own), 2) or "z" not in named or "" in named or len(time_s) < FEWEST_BEATS:
        return {}
    if len({axis.unit for axis in own}) > 1:
        return {}
    first = max(len(time_s) - _BEATS, 0) // 2  # The ends hold the handling of the sensor.
    middle_s = time_s[first : first + _BEATS]
    one, other = (
        WeightedBeat.read(own, middle_s).halves.mean[:, :, SHARP, _HEARTBEAT].sum(axis=2).astype(float)
    )
    heart, noise = np.mean(one * other, axis=1).clip(0), np.mean((one - other) ** 2, axis=1) / 4
    scores = np.log(heart + _NOISE_FLOOR * noise.max() + 1e-300) / 2
    if (gravity := gravity_in(own, middle_s[0], middle_s[-1])) is not None:
        scores += _LEAD_OF_GRAVITY * (gravity**2 / (gravity @ gravity)) ** 3
    scores += [_LEAD_OF_Z * (axis.axis == "z") for axis in own]
    return {axis.axis: round(float(score), 3) for axis, score in zip(own, scores - scores.max(), strict=True)}


def best_axis(scored: Iterable[AxisScores]) -> str | None:
    """For the recordings of a subject at one sensor position, so that all are read from the same."""
    known = [scores for scores in scored if scores]
    shared = [axis for axis in "zxy" if known and all(axis in scores for scores in known)]
    return max(shared, key=lambda axis: sum(scores[axis] for scores in known), default=None)


def channel_along(axes: Sequence[Channel], axis: str | None) -> Channel:
    """The sensor's first channel if it has no such axis."""
    return next((each for each in accelerometer(axes) if each.axis == axis), axes[0])


def about_the_choice(scg: Channel, usual: Channel) -> list[CodedWarning]:
    said = f"{scg.name} was analysed, and not {usual.name}: for this subject, it holds more of the heartbeat."
    return [] if scg is usual else [note("other_axis", said)]
