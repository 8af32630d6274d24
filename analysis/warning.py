"""A warning has a code for programs, a severity for pages, and words for people."""

from collections.abc import Iterable
from typing import Literal, TypedDict

# A note only says how a file was read: it puts neither the beats that are given nor their times in doubt.
Severity = Literal["note", "serious"]
UNCODED = "uncoded"

# Versions up to 0.2 stored only the words, so their notes are known by these.
_OLD_NOTE_PHRASES = (
    "is unevenly sampled and was resampled",
    "come in bursts; its samples were spaced evenly",
    "were out of order and were sorted by time",
    "is from long before the others and was left out",
    "by the rows around",
    "give a plausible rate",
    "replaces the file's own",
    "was joined to the part before it",
    " s in all.",
    "the pauses between them are gaps",
    "each is kept as a gap",
    "as missing samples",
    "it was read as missing",
    "of text among the samples",
    "with no row of samples",
    "was taken as a heading",
    "holds text and was left out",
    "holds no numbers and was left out",
    "holds no signal and was left out",
    "too short for a signal",
    "being of another length",
    "There is no name, and so no role",
    "its values are raw counts",
    "The QRS complex points down",
    "The vibration is missing or unreadable for about",
)


class WarningFields(TypedDict):
    code: str
    severity: Severity
    text: str


class CodedWarning(str):
    """It is its own words, so a program that takes warnings for strings still can."""

    code: str = UNCODED
    severity: Severity = "serious"

    @property
    def is_serious(self) -> bool:
        return self.severity == "serious"

    def fields(self) -> WarningFields:
        return {"code": self.code, "severity": self.severity, "text": str(self)}


def _coded(code: str, severity: Severity, text: str) -> CodedWarning:
    warning = CodedWarning(text)
    warning.code, warning.severity = code, severity
    return warning


def note(code: str, text: str) -> CodedWarning:
    return _coded(code, "note", text)


def serious(code: str, text: str) -> CodedWarning:
    return _coded(code, "serious", text)


def to_stored(warning: str) -> WarningFields:
    """Bare words, as a lab's own reader may give, are serious."""
    return (warning if isinstance(warning, CodedWarning) else CodedWarning(warning)).fields()


def all_from_stored(*lists: Iterable[WarningFields | str] | None) -> list[CodedWarning]:
    """Each once, in order."""
    return list(dict.fromkeys(from_stored(each) for stored in lists for each in stored or ()))


def from_stored(stored: WarningFields | str) -> CodedWarning:
    if isinstance(stored, CodedWarning):
        return stored
    if not isinstance(stored, str):
        return _coded(**stored)
    is_note = any(phrase in stored for phrase in _OLD_NOTE_PHRASES)
    return _coded(UNCODED, "note" if is_note else "serious", stored)
