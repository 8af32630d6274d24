"""Settle a table's rate from its time column, the rate it declares and the user's answers."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from analysis.errors import InputError
from analysis.mapping import Question
from analysis.readers.clock.columns import Column, epoch_unit_s
from analysis.readers.clock.grid import Clock, fit_clock, sample_steps, steps_outside, usual_step
from analysis.readers.contract import Request
from analysis.warning import note, serious

_UNITS = {
    "s": (1.0, "seconds"),
    "ms": (1e-3, "milliseconds"),
    "us": (1e-6, "microseconds"),
    "ns": (1e-9, "nanoseconds"),
    "min": (60.0, "minutes"),
    "h": (3600.0, "hours"),
}
_PLAUSIBLE_HZ = (9.99, 20_020.0)
_TICKS = re.compile(r"\bticks\b|SampleTimeFine", re.I)  # the length of a tick differs between devices
_DAY_S = 86_400.0
_SPREADSHEET_EPOCH_DAYS = 25_569
_AGREEMENT = 0.01  # a sensor's crystal is this close to its nominal rate
COMMON_RATES = tuple((float(fs_hz), f"{fs_hz} Hz") for fs_hz in (100, 200, 250, 256, 500, 512, 1000, 2000))


class UnsettledError(Exception):
    """Carries questions up to where the previews are known."""

    def __init__(self, *questions: Question) -> None:
        self.questions = questions


@dataclass(frozen=True)
class SettledClock:
    clock: Clock
    origin_s: float | None = None
    absolute: bool = False


@dataclass(frozen=True)
class Table:
    """What is known of a table before its time column is looked at."""

    file_name: str
    request: Request
    declared_hz: float | None
    channels: int
    has_heart_signal: bool

    @property
    def given_hz(self) -> float | None:
        return self.request.given_fs_hz


def settle(table: Table, time: Column) -> SettledClock:
    name, stamps = table.file_name, time.values
    step = usual_step(stamps)
    backwards = steps_outside(stamps, 0, np.inf)
    if math.isnan(step) or len(backwards):
        fault = f"Time never advances in {name}"
        if len(backwards):
            fault = f"Time runs backwards at data row {backwards[0] + 2} of {name}"
        if fs_hz := table.given_hz or (None if len(backwards) else table.declared_hz):
            return SettledClock(
                Clock(
                    fs_hz,
                    warnings=(
                        serious("clock_ignored", f"{fault}; its rows were taken in order at {fs_hz:g} Hz."),
                    ),
                )
            )
        text = f"{fault}. Sort or split the file, or give the sampling rate to take its rows in order."
        raise UnsettledError(Question("fs_hz", text, COMMON_RATES))

    unit_s, warnings = _unit(table, time, step)
    if (stamps[-1] - stamps[0]) / step > 1000 * len(stamps) + 1e6:
        row = int(np.argmax(np.diff(stamps)))
        raise InputError(
            f"Time jumps by {(stamps[row + 1] - stamps[row]) * unit_s:g} s at data row {row + 2} of {name}; "
            "split the file there."
        )
    clock = fit_clock(name, stamps, unit_s, table.channels)
    clock = _reconciled(table, replace(clock, warnings=warnings + clock.warnings), len(stamps))
    origin_s = float(stamps[0]) * unit_s + (time.midnight_s or 0.0)
    if unit_s == _DAY_S and stamps[0] > _SPREADSHEET_EPOCH_DAYS:
        origin_s -= _SPREADSHEET_EPOCH_DAYS * _DAY_S
    return SettledClock(clock, origin_s, time.midnight_s is not None or origin_s >= 1e9)


def _unit(table: Table, time: Column, step: float) -> tuple[float, tuple[str, ...]]:
    """Seconds per unit of the stamps, with a warning if only their rate shows it."""
    if time.is_clock:
        return 1.0, ()
    if answer := table.request.mapping.time_unit:
        if answer not in _UNITS:
            raise InputError(f"The unit of time must be one of {', '.join(_UNITS)}.")
        return _UNITS[answer][0], ()
    known_hz = table.declared_hz or table.given_hz
    rates_hz = {unit: 1 / (step * unit_s) for unit, (unit_s, _) in _UNITS.items()}
    plausible = [unit for unit, fs_hz in rates_hz.items() if _is_plausible(fs_hz)]
    decimal = [unit for unit in plausible if _UNITS[unit][0] <= 1]
    if not time.named_unit_s and _TICKS.search(f"{time.name} {time.unit}"):
        if known_hz:
            return 1 / ((float(np.median(sample_steps(time.values))) or step) * known_hz), ()
        text = f"Column {time.name} of {table.file_name} counts a clock's ticks. What is the sampling rate?"
        raise UnsettledError(Question("fs_hz", text, COMMON_RATES))
    for unit_s in (time.named_unit_s, epoch_unit_s(time.values)):
        # A slow table is believed unless it holds a heart signal. Time since boot can look like a date.
        is_slow = not table.has_heart_signal and (unit_s == time.named_unit_s or step * (unit_s or 0) < 1e3)
        if unit_s and (5 if not is_slow else 0) <= 1 / (step * unit_s) <= 2e5:
            return unit_s, ()

    counts = step < 1.01 and float(np.median(sample_steps(time.values))) == 1
    if counts and known_hz:
        return 1 / known_hz, ()
    matching = [unit for unit in _UNITS if known_hz and math.isclose(rates_hz[unit], known_hz, rel_tol=0.05)]
    if matching:
        return _UNITS[matching[0]][0], ()
    if len(decimal) == 1 and not counts and not time.named_unit_s:
        unit_s, word = _UNITS[decimal[0]]
        return unit_s, (
            note(
                "time_unit_inferred",
                f"Time in {table.file_name} names no unit; only {word} give a plausible rate.",
            ),
        )
    is_serial_date = _SPREADSHEET_EPOCH_DAYS < time.values[0] < 80_000
    if is_serial_date and not decimal and _is_plausible(1 / (step * _DAY_S)):
        return _DAY_S, ()
    if table.given_hz:
        return 1 / (step * table.given_hz), ()

    where = (
        f"Column {time.name} of {table.file_name}" if time.is_named else f"In {table.file_name}, {time.name}"
    )
    if counts:
        text = f"{where} could count samples or milliseconds. What is the sampling rate?"
        others = (choice for choice in COMMON_RATES if choice[0] != 1000)
        raise UnsettledError(
            Question("fs_hz", text, ((1000.0, "1000 Hz, if it counts milliseconds"), *others))
        )
    choices = tuple((unit, f"{_UNITS[unit][1]}: {rates_hz[unit]:.5g} Hz") for unit in plausible or _UNITS)
    text = f"{where} advances by {step:.4g} a row, which leaves its unit of time unclear. Which is it?"
    raise UnsettledError(Question("time_unit", text, choices))


def _reconciled(table: Table, clock: Clock, rows: int) -> Clock:
    """The declared rate if the stamps allow it, their own if it is close, and otherwise the user's."""
    declared_hz = table.declared_hz
    if not declared_hz:
        return clock
    if clock.position is None and abs(rows / declared_hz - rows / clock.fs_hz) <= clock.slack_s:
        return Clock(declared_hz)
    if math.isclose(declared_hz, clock.fs_hz, rel_tol=_AGREEMENT):
        return clock
    conflict = f"{table.file_name} declares {declared_hz:g} Hz, but its clock implies {clock.fs_hz:.4g} Hz"
    if table.given_hz:
        warning = serious("rates_conflict", f"{conflict}; the given {table.given_hz:g} Hz was used.")
        if not clock.gaps:
            return Clock(table.given_hz, warnings=(warning,))
        return replace(clock, fs_hz=table.given_hz, warnings=(*clock.warnings, warning))
    choices = (
        (float(f"{clock.fs_hz:.5g}"), f"{clock.fs_hz:.5g} Hz, from the clock"),
        (declared_hz, f"{declared_hz:g} Hz, as declared"),
    )
    raise UnsettledError(Question("fs_hz", f"{conflict}. Which is the true sampling rate?", choices))


def _is_plausible(fs_hz: float) -> bool:
    return _PLAUSIBLE_HZ[0] <= fs_hz <= _PLAUSIBLE_HZ[1]
