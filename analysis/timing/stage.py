"""All the timing of one recording's beats."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.pipeline import choose_icg
from analysis.signals import Channel, Floats, Signals
from analysis.timing import fiducials, icg


@dataclass(frozen=True, eq=False)
class Timing:
    columns: dict[str, Floats]  # every timing column of the table of beats, NaN where unknown
    fiducials: fiducials.Fiducials | None  # None without an SCG
    icg_channel: str | None


def time_beats(
    signals: Signals,
    scg: Channel | None,
    time_s: ArrayLike,
    usable: ArrayLike,
    *,
    from_r: bool,
    marks_ms: fiducials.Marks | None = None,
    rule: fiducials.Rule = "template",
) -> Timing:
    """The SCG's fiducial points and the ICG's points, as far as the recording has those channels."""
    times = np.asarray(time_s, dtype=float)
    columns: dict[str, Floats] = {
        name: np.full(len(times), np.nan) for name in fiducials.COLUMNS + icg.COLUMNS
    }
    found = None
    if scg is not None:
        found = fiducials.find_fiducials(scg, times, usable, marks_ms=marks_ms, rule=rule, from_r=from_r)
        columns |= found.columns
    channel = choose_icg(signals)
    if channel is not None:
        columns |= icg.find_icg_points(channel, times).columns
    return Timing(columns, found, channel.name if channel else None)
