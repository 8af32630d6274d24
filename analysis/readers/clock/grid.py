"""Fit an even clock to time stamps. Long arrays are worked on by slices, so that a day fits in memory."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from analysis.errors import counted
from analysis.readers.limits import check_size
from analysis.signals import Floats
from analysis.warning import note, serious

_GAP_STEPS = 3.5  # one or two lost samples are bridged
_SLICE = 1 << 18
_MAX_EVEN_RUNS = 1000
_CATCH_UP_ROWS = 30

Rows = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Clock:
    """An even clock, and where each row lies on it (None if row `i` is sample `i`)."""

    fs_hz: float
    position: Floats | None = None
    gaps: tuple[int, ...] = ()  # the rows after which nothing was recorded
    warnings: tuple[str, ...] = ()
    slack_s: float = 0.0  # how far the stamps may be from the true times

    def time_s(self, row: int) -> float:
        return float(row if self.position is None else self.position[row]) / self.fs_hz

    def resample(self, values: Floats) -> Floats:
        if self.position is None:
            return values
        even = np.empty(round(self.position[-1]) + 1, values.dtype)
        for start in range(0, len(even), _SLICE):
            grid = np.arange(start, min(start + _SLICE, len(even)), dtype=np.float64)
            first, last = np.searchsorted(self.position, grid[[0, -1]])
            rows = slice(max(first - 1, 0), last + 1)
            even[start : start + _SLICE] = np.interp(grid, self.position[rows], values[rows])
        for row in self.gaps:
            before, after = round(self.position[row]), round(self.position[row + 1])
            even[before], even[after] = values[row], values[row + 1]
            even[before + 1 : after] = np.nan
        return even


def sample_steps(stamps: Floats) -> Floats:
    """The steps of a short array, or of stretches from all over a long one."""
    if len(stamps) <= _SLICE:
        return np.diff(stamps)
    starts = np.linspace(0, len(stamps) - _SLICE // 8, 8).astype(int)
    return np.concatenate([np.diff(stamps[start : start + _SLICE // 8]) for start in starts])


def usual_step(stamps: Floats) -> float:
    """The mean step outside gaps, or NaN if the stamps never advance."""
    steps = sample_steps(stamps)
    if not (steps > 0).any():
        return np.nan
    longest = _GAP_STEPS * np.quantile(steps[steps > 0], 0.98, method="lower")
    return float(steps[(steps >= 0) & (steps <= longest)].mean())


def steps_outside(stamps: Floats, low: float, high: float) -> Rows:
    """The rows whose step to the next is below `low` or above `high`."""
    found = [start + np.flatnonzero((steps < low) | (steps > high)) for start, steps in _steps(stamps)]
    return np.concatenate(found)


def fit_clock(
    file_name: str, stamps: Floats, unit_s: float, channels: int, *, undelayed: bool = False
) -> Clock:
    """Fit stamps that advance and never fall. Rounded stamps keep their true rate; a gap stays a gap."""
    steps, step = sample_steps(stamps), usual_step(stamps)
    tick = float(np.quantile(steps[steps > 0], 0.5, method="lower"))
    in_packets = not step / 2.5 < tick < step * 2.5
    if in_packets:
        tick = float(np.median(steps[steps > step / 4]))
    resolution = max(_resolution(stamps[:1000], tick), _resolution(stamps[-1000:], tick))
    gaps = steps_outside(stamps, 0, (1.75 if in_packets and tick * unit_s > 0.5 else _GAP_STEPS) * tick)
    runs = list(pairwise([0, *(gaps + 1).tolist(), len(stamps)]))
    slack = max(1.05 * resolution, (1.5 if undelayed else 0.2) * step, 1.05 * tick if in_packets else 0)

    if not (in_packets or undelayed) and _arrived_late(stamps, gaps, step):
        return _fit_arrivals(file_name, stamps, unit_s, channels, step)

    # Rows that are a whole number of ticks apart, nearly always one, have lost a few samples.
    ticks = steps / tick
    on_lattice = np.abs(ticks - ticks.round()).max() < 0.01 and ticks.min() > 0.5 and step < 1.01 * tick
    has_lost_rows = on_lattice and len(steps_outside(stamps, 0, 1.5 * tick)) > len(gaps)
    if has_lost_rows:
        step = float(steps[ticks < 1.5].mean())
    elif len(runs) <= _MAX_EVEN_RUNS:
        step = _slope(stamps, runs, in_packets) or step
    is_even = (
        not has_lost_rows
        and len(runs) <= _MAX_EVEN_RUNS
        and all(_spread(stamps[first:end], step) <= slack for first, end in runs)
    )
    fs_hz = _tidy_rate(1 / (step * unit_s), len(stamps), 1.0 if in_packets else 0.25)
    check_size(file_name, channels, int(min((stamps[-1] - stamps[0]) * unit_s * fs_hz, 1e18)), fs_hz)
    clock = Clock(fs_hz, gaps=tuple(gaps.tolist()), slack_s=slack * unit_s)
    if in_packets and tick * unit_s > 0.5:
        coarse = serious(
            "rate_estimated",
            f"The time stamps of {file_name} are {tick * unit_s:.3g} s apart; its rate is estimated.",
        )
        clock = replace(clock, warnings=(coarse,))
    if is_even and not len(gaps):
        return clock

    if is_even:
        position = _run_positions(stamps, runs, step, fs_hz * unit_s)
    else:
        position = _spread_repeats(stamps, gaps, step, step / 4 if in_packets else 0)
        position *= unit_s * fs_hz
        if has_lost_rows:
            position.round(out=position)
    warnings = list(clock.warnings)
    if len(gaps):
        lost_s = float((position[gaps + 1] - position[gaps] - 1).sum()) / fs_hz
        warnings.append(note("gaps", f"{file_name} has {counted(len(gaps), 'gap')}, {lost_s:.4g} s in all."))
    if not is_even:
        warnings.append(
            note("resampled", f"{file_name} is unevenly sampled and was resampled to {fs_hz:.5g} Hz.")
        )
    return replace(clock, position=position, warnings=tuple(warnings))


def _arrived_late(stamps: Floats, pauses: Rows, step: float) -> bool:
    """Whether most pauses are made up by a rush of rows, as when a phone stamps samples on arrival."""
    pauses = pauses[pauses < len(stamps) - _CATCH_UP_ROWS][:10_000, None]
    ahead = np.arange(1, _CATCH_UP_ROWS)
    behind = (stamps[pauses + ahead] - stamps[pauses] - ahead * step).min(axis=1)
    return len(pauses) >= 5 and float(np.mean(behind < step)) > 0.8


def _fit_arrivals(file_name: str, stamps: Floats, unit_s: float, channels: int, step: float) -> Clock:
    """No sample was taken later than a step before the next one, which takes the delays out."""
    ramp = np.arange(len(stamps)) * (0.98 * step)
    taken = np.minimum.accumulate((stamps - stamps[0] - ramp)[::-1])[::-1] + ramp
    clock = fit_clock(file_name, taken, unit_s, channels, undelayed=True)
    warning = note(
        "stamps_in_bursts", f"The time stamps of {file_name} come in bursts; its samples were spaced evenly."
    )
    return replace(clock, warnings=(warning, *clock.warnings))


def _steps(stamps: Floats) -> Iterator[tuple[int, Floats]]:
    for start in range(0, len(stamps), _SLICE):
        yield start, np.diff(stamps[start : start + _SLICE + 1])


def _resolution(stamps: Floats, tick: float) -> float:
    """The last decimal place to which the stamps are written, or 0 if it is far below a tick."""
    coarsest = int(np.floor(np.log10(tick * 1.01)))
    for place in 10.0 ** np.arange(coarsest, coarsest - 3, -1):
        counts = (stamps - stamps[0]) / place
        if np.abs(counts - counts.round()).max() < 0.01:
            return float(place)
    return 0.0


def _slope(stamps: Floats, runs: list[tuple[int, int]], in_packets: bool) -> float:
    """The least-squares step that the runs share. Of a repeated stamp only the first row tells the time."""
    covariance = variance = 0.0
    for first, end in runs:
        run = stamps[first:end]
        rows = np.arange(0, len(run), len(run) // _SLICE + 1)
        if in_packets and len(changes := steps_outside(run, 0, 0) + 1) > 1:
            rows = changes
        centred = rows - rows.mean()
        covariance += float((centred * (run[rows] - run[0])).sum())
        variance += float((centred * centred).sum())
    return covariance / variance if variance else 0.0


def _spread(run: Floats, step: float) -> float:
    """The range of the stamps' distances from an even clock."""
    low = high = 0.0
    for start in range(0, len(run), _SLICE):
        errors = run[start : start + _SLICE] - run[0]
        errors -= step * np.arange(start, start + len(errors))
        low, high = min(low, errors.min()), max(high, errors.max())
    return float(high - low)


def _run_positions(stamps: Floats, runs: list[tuple[int, int]], step: float, per_unit: float) -> Floats:
    """Whole positions, so that the samples of even runs keep their values."""
    position = np.arange(len(stamps), dtype=np.float64)
    starts = []
    for first, end in runs:
        head = stamps[first : min(end, first + _SLICE)] - stamps[0]
        starts.append(float(head.mean()) - step * (len(head) - 1) / 2)
    lost = 0
    for (first, end), start in zip(runs, starts, strict=True):
        lost = max(lost, round((start - starts[0]) * per_unit) - first)
        position[first:end] += lost
    return position


def _spread_repeats(stamps: Floats, gaps: Rows, step: float, repeat_step: float) -> Floats:
    """Time since the first row, with the rows that share a stamp spread evenly up to the next."""
    elapsed = stamps - stamps[0]
    is_known = np.concatenate([[True], *(steps > repeat_step for _, steps in _steps(stamps))])
    if is_known.all():
        return elapsed
    known = np.flatnonzero(is_known)
    if repeat_step and len(known) > 2 and known[1] - 1 not in gaps:
        elapsed[0] = elapsed[known[1]] - known[1] * step  # the first packet may be partial
    ends = np.append(gaps, len(stamps) - 1)
    packets = known[np.searchsorted(known, ends, side="right") - 1]
    latest = np.append(elapsed[gaps + 1] - step, np.inf)
    elapsed[ends] = np.minimum(elapsed[packets] + (ends - packets) * step, latest)
    is_known[ends] = True
    repeats = np.flatnonzero(~is_known)
    elapsed[repeats] = np.interp(repeats, np.flatnonzero(is_known), elapsed[is_known])
    elapsed -= elapsed[0]
    return elapsed


def _tidy_rate(fs_hz: float, count: int, steps: float) -> float:
    """The roundest rate that moves the last sample by less than so many steps."""
    for digits, allowed in ((0, steps), (1, 0.02), (2, 0.02), (3, 0.02)):
        if abs(round(fs_hz, digits) / fs_hz - 1) * count < allowed and round(fs_hz, digits):
            return float(round(fs_hz, digits))
    return fs_hz
