"""The table of beats, as the command line prints it and the web exports it."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

Columns = dict[str, np.ndarray]  # by column, a value for each beat

# Each column with its format; text has none.
FORMATS = {
    "time_s": ".4f",
    "rr_ms": ".1f",
    "sqi": ".4f",
    "sqi_own": ".4f",
    "quality": ".4f",
    "usable": ".0f",
    "ao_ms": ".1f",
    "ac_ms": ".1f",
    "reason": "",
    "sqi_dtw": ".4f",
    "correlation": ".4f",
    "mc_ms": ".1f",
    "im_ms": ".1f",
    "mc_confidence": ".2f",
    "im_confidence": ".2f",
    "ao_confidence": ".2f",
    "ac_confidence": ".2f",
    "ivct_ms": ".1f",
    "lvet_ms": ".1f",
    "icg_b_ms": ".1f",
    "icg_c_ms": ".1f",
    "icg_x_ms": ".1f",
    "icg_b_avg_ms": ".1f",
    "icg_x_avg_ms": ".1f",
    "pep_ms": ".1f",
    "sgfe_error": ".4f",
    "sgfe_ao_ms": ".1f",
    "sgfe_ac_ms": ".1f",
    "q_ms": ".1f",
    "q_ao_ms": ".1f",
    "pep_lvet": ".3f",
    "mo_ms": ".1f",
    "mo_confidence": ".2f",
    "ao_source": "",
    "ac_source": "",
    "s1_ms": ".1f",
    "s2_ms": ".1f",
    "pulse_foot_ms": ".1f",
    "ao_amplitude": ".5g",
    "ac_amplitude": ".5g",
    "beat_type": "",
    "window_ao_ms": ".1f",
    "window_ac_ms": ".1f",
    "window_ao_confidence": ".2f",
    "window_ac_confidence": ".2f",
}
COLUMNS = tuple(FORMATS)

# Where a spreadsheet could begin a formula. One that splits on semicolons or tabs does not see our quotes.
_FORMULA = re.compile(r"""^(?=[\t\r])|(?:^|(?<=[;\t\r\n]))(?=[ "]*[=+\-@])""")
_GUARD = re.compile(r"""(?:^|(?<=[;\t\r\n]))'(?=[ "]*[=+\-@])""")


def rows_of(columns: Columns) -> Iterator[tuple[Any, ...]]:
    """Rows in the order of COLUMNS, with None in those that are not given."""
    unknown = [None] * len(columns["time_s"])
    return zip(*(columns.get(name, unknown) for name in COLUMNS), strict=True)


def csv_lines(rows: Iterable[Sequence[Any]]) -> Iterator[str]:
    """The header, then each row in the order of COLUMNS. Lines end in a newline; None and NaN are empty."""
    yield ",".join(COLUMNS) + "\n"
    for row in rows:
        yield ",".join(cell(value, spec) for value, spec in zip(row, FORMATS.values(), strict=True)) + "\n"


def guarded(text: str) -> str:
    """With an apostrophe wherever a spreadsheet would otherwise run what follows."""
    return _FORMULA.sub("'", text)


def unguarded(text: str) -> str:
    return _GUARD.sub("", text)


def csv_line(values: Iterable[Any]) -> str:
    """Numbers as short as they can be, and text as text."""
    return ",".join(cell(value, "" if isinstance(value, str) else ".10g") for value in values) + "\n"


def cell(value: Any, spec: str) -> str:
    if value is None:
        return ""
    if spec:
        return format(float(value), spec) if math.isfinite(value) else ""
    text = guarded(str(value))
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',"\r\n') else text
