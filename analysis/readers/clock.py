"""Turn a column of time stamps into an even clock."""

from dataclasses import dataclass

import numpy as np

from analysis.errors import InputError
from analysis.signals import Floats

# A range of just under a thousand to one, so only one of s, ms, µs and ns can give a rate within it.
_RATES_HZ = (24.0, 24_000.0)
_GAP_STEPS = 3.5
_MAX_FILLED_SAMPLES = 100_000_000


@dataclass(frozen=True, eq=False)
class Clock:
    """An even clock, and where each row lies on it (None if row `i` is sample `i`)."""

    fs_hz: float
    position: Floats | None = None
    warnings: tuple[str, ...] = ()

    def resample(self, values: Floats) -> Floats:
        if self.position is None:
            return values
        grid = np.arange(round(self.position[-1]) + 1)
        even = np.interp(grid, self.position, values)
        for row in np.flatnonzero(np.diff(self.position) > _GAP_STEPS):
            even[round(self.position[row]) + 1 : round(self.position[row + 1])] = np.nan
        return even


def guess_unit_s(stamps: Floats, file_name: str) -> float:
    """The one unit of time in which the stamps give a rate that a heart signal could have."""
    steps = np.diff(stamps)
    step = np.median(steps[steps > 0]) if (steps > 0).any() else np.inf
    for unit_s in (1.0, 1e-3, 1e-6, 1e-9):
        if _RATES_HZ[0] <= 1 / (step * unit_s) < _RATES_HZ[1]:
            return unit_s
    raise InputError(f"The unit of time in {file_name} is unclear; name the column time_s or time_ms.")


def fit_clock(time_s: Floats, file_name: str) -> Clock:
    """Fit stamps that start at 0. Rounded stamps keep their true rate, and a gap stays a gap."""
    steps = np.diff(time_s)
    if (steps < 0).any():
        row = int(np.argmax(steps < 0)) + 2
        raise InputError(f"Time runs backwards at data row {row} of {file_name}; sort or split the file.")
    if not (steps > 0).any():
        raise InputError(
            f"Time never advances in {file_name}; remove the time column and give the rate (--fs)."
        )
    tick_s = float(np.median(steps[steps > 0]))
    step_s = float(steps[steps <= _GAP_STEPS * tick_s].mean())
    rows = np.arange(len(time_s), dtype=np.float64)
    if tick_s <= 0.02 or tick_s < 2 * step_s:
        slope_s = float(np.polyfit(rows, time_s, 1)[0])
        if np.ptp(time_s - slope_s * rows) <= max(1.5 * slope_s, 1.01 * tick_s):
            return Clock(_tidy_rate(1 / slope_s, len(rows)))
    if tick_s > 2 * step_s:
        raise InputError(
            f"The time stamps of {file_name} are too coarse to place its samples; "
            "remove the time column and give the rate (--fs)."
        )

    fs_hz = _tidy_rate(1 / step_s, len(rows))
    if time_s[-1] * fs_hz > min(1000 * len(rows), len(rows) + _MAX_FILLED_SAMPLES):
        row = int(np.argmax(steps)) + 2
        raise InputError(
            f"Time jumps by {steps.max():g} s at data row {row} of {file_name}; split the file there."
        )
    gaps_s = steps[steps * fs_hz > _GAP_STEPS]
    warning = (
        f"{file_name} has {len(gaps_s)} gap(s) in time, {gaps_s.sum():.3g} s in all."
        if len(gaps_s)
        else f"{file_name} is unevenly sampled and was resampled to {fs_hz:.5g} Hz."
    )
    return Clock(fs_hz, time_s * fs_hz, (warning,))


def _tidy_rate(fs_hz: float, count: int) -> float:
    """The whole number of hertz, if that moves the last sample by under a quarter of a step."""
    return float(round(fs_hz)) if abs(round(fs_hz) / fs_hz - 1) * count < 0.25 and fs_hz >= 1 else fs_hz
