"""What a cell of text holds, and the numbers in a column of them."""

import re
from collections.abc import Iterable
from typing import Literal

import polars as pl

Kind = Literal["empty", "number", "stamp", "text"]

MISSING = ["", "na", "n/a", "nan", "-nan", "null", "none", "nil", "-", "--", "?", ".", "#n/a", "#num!"]
MISSING += ["#value!", "#div/0!", "#nv", "<na>", "nat", "inf", "-inf", "+inf", "infinity", "-infinity", "∞"]
_NUMBER = re.compile(
    r"[-+]?(\d+[.,]?\d*|[.,]\d+|\d{1,3}([.,'’\u202f]\d{3})+([.,]\d*)?)([eE][-+]?\d+)?", re.ASCII
)
_SPACED_NUMBER = re.compile(r"[-+]?\d{1,3}( \d{3})+([.,]\d*)?", re.ASCII)
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = (
    r"([a-z]{3,9},? )?(\d{1,4}[-/.] ?\d{1,2}[-/.] ?\d{1,4}\.?"
    rf"|\d{{1,4}}[-/. ]*{_MONTH}[-/., ]*\d{{1,4}}|{_MONTH} +\d{{1,2}}(st|nd|rd|th)?,? \d{{4}})"
)
_TIME = r"\d+:\d\d?(:\d\d?)?([.,:]\d+)? ?([ap]\.?m\.?)? ?(z|utc|gmt|[a-z]{1,3}t)? ?([-+]\d\d?:?(\d\d)?)?"
_STAMP = re.compile(rf"\[?({_DATE}|(({_DATE}|\d{{8}})(t|_|,? +|-))?{_TIME}( {_DATE})?)\]?", re.I | re.ASCII)
SECONDS = r"^(-?\d+\.?\d*(?:e-\d+)?) sec$"  # a duration as MATLAB writes it
DAYS = r"^\d+ days? "  # and how pandas starts one
_GROUPED = r"^[-+]?[1-9]\d{0,2}(MARK\d{3})+$"


def kind(cell: str, *, spaced: bool = True) -> Kind:
    """`spaced` allows a space between thousands."""
    if cell.lower() in MISSING:
        return "empty"
    if len(cell) > 80:
        return "text"
    if _NUMBER.fullmatch(cell) or (spaced and _SPACED_NUMBER.fullmatch(cell)):
        return "number"
    return "stamp" if _STAMP.fullmatch(re.sub(DAYS, "", cell)) or re.match(SECONDS, cell) else "text"


def rate_hz(step_s: float) -> float:
    """The rate of a step that was written to about six digits."""
    fs_hz = 1 / step_s
    return float(round(fs_hz)) if abs(round(fs_hz) / fs_hz - 1) < 1e-5 else fs_hz


def decimal_mark(numbers: Iterable[str]) -> Literal[".", ",", "?"] | None:
    """The mark that the numbers prove; "?" if every comma could separate thousands; None if none shows."""
    has_comma = has_point = False
    for number in numbers:
        if "," in number:
            if number.count(",") > 1 or number.rfind(".") > number.rfind(","):
                return "."
            if not re.match(_GROUPED.replace("MARK", ","), number):
                return ","
            has_comma = True
        elif "." in number:
            has_point = True
    if has_point:
        return "."
    return "?" if has_comma else None


def to_numbers(cells: pl.Series, decimal: str | None) -> pl.Series:
    """Null wherever a stripped cell is no number."""
    numbers = cells.cast(pl.Float64, strict=False)
    if numbers.null_count() == cells.null_count() and decimal != ",":
        return numbers
    cell = pl.col("cell").str.replace_all(r"['’\u202f ](\d{3})", "$1")
    if decimal == ",":
        is_grouped = cell.str.contains(",", literal=True) | cell.str.contains(r"\..*\.")
        if (
            cells.str.contains(r"\.\d{3}[,.]").any()
            or not cells.str.contains(r"^-?0\.|\.(\d\d?|\d{4,})$").any()
        ):
            is_grouped |= cell.str.contains(_GROUPED.replace("MARK", r"\."))
        cell = pl.when(is_grouped).then(cell.str.replace_all(".", "", literal=True)).otherwise(cell)
    else:
        is_grouped = cell.str.contains(r"^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$")
        cell = pl.when(is_grouped).then(cell.str.replace_all(",", "", literal=True)).otherwise(cell)
    number = cell.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    return cells.to_frame("cell").select(number).to_series()
