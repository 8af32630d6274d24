"""Dates and clock times in any usual spelling, as seconds since the first row's midnight."""

import re
from dataclasses import dataclass, field
from datetime import date, datetime

import numpy as np
import polars as pl

from analysis.errors import InputError
from analysis.mapping import Question
from analysis.readers.clock.grid import steps_outside
from analysis.readers.text.cells import DAYS, SECONDS
from analysis.signals import Floats

_DAY_S = 86_400
_PARTS = (
    r"(?i)^\[?(?:(?<date>.*?\d\.?)(?:t|_|,? +|-))??(?<a>\d+):(?<b>\d\d?)(?::(?<c>\d\d?))?"
    r"(?:(?<mark>[.,:])(?<fraction>\d+))? ?(?:(?<half>[ap])\.?m\.?)? ?(?:z|utc|gmt|[a-z]{1,3}t)? ?"
    r"(?:(?<sign>[-+])(?<zone_h>\d\d?):?(?<zone_min>\d\d)?)?(?: (?<late_date>[^\]]+))?\]?$"
)
_ISO_FORMATS = ("%Y-%m-%d %H:%M:%S%.f", "%Y-%m-%dT%H:%M:%S%.f")
_MAX_DATES = 1000


@dataclass
class Stamps:
    """Reads one column chunk by chunk. Dates wait for the end, when all of them can show their order."""

    file_name: str
    dates: list[tuple[int, str]] = field(default_factory=list)  # each with the row at which it starts
    period_s: int = _DAY_S

    def seconds(self, cells: pl.Series, first_row: int) -> pl.Series:
        """Seconds since each row's own midnight, or null for a cell without a time."""
        if cells.head(100).str.contains(SECONDS).any():
            return cells.str.extract(SECONDS).cast(pl.Float64)
        dates, seconds = _iso(cells) or self._spelled(cells.str.replace(DAYS, ""))
        dates = dates.forward_fill()
        for row in (dates.ne_missing(dates.shift()) & dates.is_not_null()).arg_true().head(_MAX_DATES + 1):
            if not self.dates or self.dates[-1][1] != str(dates[row]):
                self.dates.append((first_row + row, str(dates[row])))
        if len(self.dates) > _MAX_DATES:
            raise InputError(f"The dates in {self.file_name} change too often for one recording; split it.")
        return seconds

    def finish(self, seconds: Floats, date_order: str | None) -> tuple[float | None, Question | None]:
        """Add the days to `seconds`. Gives the first midnight as epoch time, and any doubt."""
        if not self.dates:
            for row in steps_outside(seconds, -0.9 * self.period_s, np.inf)[:_MAX_DATES]:
                seconds[row + 1 :] += self.period_s
            return None, None
        orders = [date_order] if date_order else ["dmy", "mdy"]
        readings = [days for order in orders if (days := _days([text for _, text in self.dates], order))]
        if not readings:
            raise InputError(
                f"The dates in {self.file_name} cannot be read in one order of day and month; "
                "check the order, or write them as 2024-12-31."
            )
        days = min(readings, key=lambda days: max(days) - min(days))
        ends = [*(row for row, _ in self.dates[1:]), len(seconds)]
        for (first, _), end, day in zip(self.dates, ends, days, strict=True):
            seconds[first:end] += (day - days[0]) * _DAY_S
        question = None
        # A recording that runs past midnight proves the order: the other one would skip a month.
        if len({tuple(np.diff(each)) for each in readings}) > 1 and np.abs(np.diff(days)).max() > 1:
            text = f"The dates in {self.file_name} could give the day or the month first. Which is it?"
            question = Question("date_order", text, (("dmy", "Day first"), ("mdy", "Month first")))
        return float(days[0] * _DAY_S), question

    def _spelled(self, cells: pl.Series) -> tuple[pl.Series, pl.Series]:
        parts = cells.str.extract_groups(_PARTS).struct.unnest()
        a, b, c, zone_h, zone_min = (
            pl.col(name).cast(pl.Float64, strict=False) for name in ("a", "b", "c", "zone_h", "zone_min")
        )
        digits = pl.col("fraction")
        digits = pl.when(pl.col("mark") == ":").then(digits.str.zfill(3)).otherwise(digits)
        fraction = (pl.lit("0.") + digits).cast(pl.Float64, strict=False).fill_null(0)
        half = pl.col("half").str.to_lowercase()
        hour = pl.when(half.is_null()).then(a).otherwise(a % 12 + 12 * (half == "p").cast(pl.Float64))
        zone_s = (zone_h * 3600 + zone_min.fill_null(0) * 60).fill_null(0)
        zone_s = pl.when(pl.col("sign") == "-").then(-zone_s).otherwise(zone_s)
        day = pl.coalesce("date", "late_date")
        is_minutes = c.is_null() & day.is_null() & half.is_null()  # as a spreadsheet shows 12:34.5
        whole = pl.when(is_minutes).then(a * 60 + b).otherwise(hour * 3600 + b * 60 + c.fill_null(0))
        found = parts.select(day=day, seconds=whole + fraction - zone_s, minutes=is_minutes & a.is_not_null())
        if found["minutes"].any():
            self.period_s = 3600
        if found["seconds"].null_count() == len(cells):  # a column of dates alone
            return cells, found["seconds"]
        return found["day"], found["seconds"]


def _iso(cells: pl.Series) -> tuple[pl.Series, pl.Series] | None:
    """The quick way, for the commonest spelling."""
    first = cells[0] if len(cells) else None
    if not first or not re.match(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d", first):
        return None
    zone = "%#z" if re.search(r"(Z|[-+]\d\d:?\d\d)$", first) else ""
    moments = cells.str.to_datetime(
        _ISO_FORMATS[first[10] == "T"] + zone, time_unit="us", strict=False, cache=False
    )
    if moments.null_count() > cells.null_count():
        return None
    return moments.dt.date(), moments.dt.epoch("us") % (_DAY_S * 10**6) / 1e6


def _days(texts: list[str], order: str) -> list[int] | None:
    """Days since 1970, or None if a date cannot be in this order."""
    from dateutil import parser  # slow to load, and seldom needed

    days = []
    for text in texts:
        starts_with_year = bool(re.match(r"\d{4}", text))
        try:
            day = parser.parse(
                text,
                default=datetime(2000, 1, 1),
                dayfirst=order == "dmy" and not starts_with_year,
                ignoretz=True,
            )
        except (ValueError, OverflowError):
            return None
        numeric = re.match(r"(\d\d?)[-/.] ?(\d\d?)[-/.]", text)
        if numeric and int(numeric[1 if order == "dmy" else 2]) != day.day:
            return None
        days.append((day.date() - date(1970, 1, 1)).days)
    return days
