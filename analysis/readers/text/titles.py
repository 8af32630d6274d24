"""Tell a title from a row of names. A title may name the patient, so it must never name a channel."""

import re

import numpy as np

from analysis.readers.roles import guess_channel, is_counter, is_other_signal, split_unit, time_unit_s
from analysis.readers.text.cells import kind

_FIELD_LABEL = re.compile(
    r"(patient|subject|participant|operator|name|surname|first.?name|last.?name|dob|mrn|title|study)\b.*"
    r"|.*[:=]|[^(\[]*[^\d\s]\s*[:=]\s.*",
    re.I,
)
_DATE_OR_CLOCK = re.compile(r"\d[-/.]\d\d?[-/.]\d\d|\d:\d\d")
_PLAIN_NAME = re.compile(r"(ch|chan|channel|col|column|sig|signal|sensor|value|data|adc|ai|a)[ _]?\d*", re.I)


def known_names(row: list[str]) -> int:
    """How many cells name time or a channel with a role."""
    return sum(
        time_unit_s(cell) is not None or guess_channel(split_unit(cell)[0], np.empty(0), 1).role != "other"
        for cell in row
    )


def is_title(row: list[str], *, stands_apart: bool) -> bool:
    """`stands_apart` is whether a blank line parts the row from the samples."""
    known = known_names(row)
    if _FIELD_LABEL.fullmatch(row[0]) and known <= bool(re.search("[:=]", row[0])):
        return True
    kinds = [kind(cell) for cell in row]
    if "stamp" in kinds:  # one known word may only say what was recorded
        return known < 2
    if known or any(map(_could_name_a_column, row)):
        return False
    return stands_apart or "number" in kinds or any(map(_DATE_OR_CLOCK.search, row))


def _could_name_a_column(cell: str) -> bool:
    name = split_unit(cell)[0]
    return is_counter(name) or is_other_signal(name) or bool(_PLAIN_NAME.fullmatch(name))
