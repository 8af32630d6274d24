"""What a manifest, and a table of subjects beside it, say of a plan's recordings."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from analysis.errors import InputError
from analysis.study import values, variables
from analysis.study.planned import Plan, Planned
from analysis.study.sheets import Sheet
from analysis.study.variables import Codes, Entry, Reading, squeezed

_FILE = ("file|filename|files|path", "record|recording")
_OWN_COLUMNS = {
    "name": "name|recordingname|recording",
    "date": "date|datetime|dateandtime|recordedat|recordingdate",
    "time": "time|starttime|timeofday",
    "activity": "activity|phase",
}
_MOST_FAULTS = 5


def rows_of(sheets: Sequence[Sheet]) -> tuple[str, list[str], list[Entry]]:
    """The heading of the column of files, those of the other columns, and the rows."""
    for sheet in sheets:
        if found := variables.find_header(sheet, Codes(())):
            headings, entries = variables.entries_of(sheet, *found)
            if (column := variables.column_of(headings, *_FILE)) is not None:
                file = headings.pop(column)
                return file, headings, [entry for entry in entries if entry.cells[file]]
    raise InputError("The manifest needs the columns file and subject; the others are optional.")


def _matched(plan: Plan, file: str, entries: Sequence[Entry]) -> list[tuple[Entry, Planned]]:
    by_ending: dict[str, dict[int, Planned]] = defaultdict(dict)
    for planned in plan.recordings:
        for ending in planned.endings():
            by_ending[ending][id(planned)] = planned
    pairs = []
    for entry in entries:
        matches = by_ending.get(_ending(entry.cells[file]), {})
        if len(matches) == 1:
            pairs += [(entry, planned) for planned in matches.values()]
        elif matches:
            plan.notes.append(
                f"{entry.cells[file]} is in the manifest, but fits several files; add its folder."
            )
    absent = [each.cells[file] for each in entries if not by_ending.get(_ending(each.cells[file]))]
    if absent:
        verb = "is" if len(absent) == 1 else "are"
        plan.notes.append(f"{_some(absent)} {verb} in the manifest, but not among the files.")
    listed = {id(planned) for _, planned in pairs}
    if unlisted := [planned.name for planned in plan.recordings if id(planned) not in listed]:
        plan.notes.append(f"Not in the manifest, so named from their paths: {_some(unlisted)}.")
    return pairs


def _ending(written: str) -> str:
    return written.replace("\\", "/").removeprefix("./").lower()


def _some(names: Sequence[str], most: int = 10) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def _set_when(plan: Plan, pairs: Sequence[tuple[Entry, Planned]], own: dict[str, str]) -> None:
    spelling = values.Spelling.shown_by(entry.cells.get(own.get("date", ""), "") for entry, _ in pairs)
    faults = []
    for entry, planned in pairs:
        day, clock = (entry.cells.get(own.get(name, ""), "") for name in ("date", "time"))
        try:
            planned.date = values.parse(day, "date", spelling)
            # A spreadsheet gives a date alone as its midnight.
            planned.time = values.clock_time(clock) or values.clock_time(day).removeprefix("00:00:00")
            if not (planned.time or values.is_missing(clock)):
                raise InputError("is not a time of day; write it as 14:05")
        except InputError as error:
            faults.append(f"Row {entry.row} of the manifest: “{f'{day} {clock}'.strip()[:40]}” {error}.")
    plan.notes += faults[:_MOST_FAULTS]


def _take_variables(plan: Plan, pairs: Sequence[tuple[Entry, Planned]], reading: Reading, of: str) -> None:
    """All of them or none."""
    if reading.faults:
        plan.notes.append(f"The variables in {of} are left out. {' '.join(reading.faults[:_MOST_FAULTS])}")
        return
    plan.notes += reading.notes
    plan.variables += [each for each in reading.variables if each.name not in plan.variable_names]
    cells = {entry.row: entry.cells for entry in reading.entries}
    for entry, planned in pairs:
        planned.variables |= cells[entry.row]


def _varies_within_a_session(entries: Sequence[Entry], heading: str) -> bool:
    given = {(each.subject, each.session, each.cells[heading].casefold()) for each in entries}
    given = {each for each in given if not values.is_missing(each[2])}
    return len(given) > len({each[:2] for each in given})


def apply_manifest(plan: Plan, sheets: Sequence[Sheet]) -> None:
    file, headings, entries = rows_of(sheets)
    own = {
        name: headings.pop(column)
        for name, pattern in _OWN_COLUMNS.items()
        if (column := variables.column_of(headings, pattern)) is not None
    }
    pairs = _matched(plan, file, entries)
    for entry, planned in pairs:
        planned.subject = (entry.subject or planned.subject)[:100]
        planned.session = (entry.session or planned.session)[:100]
        for name in ("name", "activity"):
            setattr(planned, name, (entry.cells.get(own.get(name, "")) or getattr(planned, name))[:100])
    _set_when(plan, pairs, own)

    placed = [replace(entry, subject=planned.subject, session=planned.session) for entry, planned in pairs]
    if varying := [heading for heading in headings if _varies_within_a_session(placed, heading)]:
        plan.notes.append(
            f"The manifest's {_some(varying)} will not be kept: a variable has one value for each subject "
            "or session."
        )
    kept = [heading for heading in headings if heading not in varying and squeezed(heading)]
    _take_variables(plan, pairs, variables.read_values(kept, placed, {}, unproven="subject"), "the manifest")


def apply_subjects(plan: Plan, sheets: Sequence[Sheet], name: str) -> None:
    codes = Codes({planned.subject for planned in plan.recordings})
    headings, entries = variables.subjects_table(sheets, codes, name)
    entries = [entry for entry in entries if entry.subject in codes.known]
    if not entries:
        raise InputError(f"{name} names none of these subjects. Import it under Subjects afterwards.")
    by_subject = defaultdict(list)
    for entry in entries:
        by_subject[entry.subject].append(entry)
    pairs = [
        (entry, planned)
        for planned in plan.recordings
        for entry in by_subject[planned.subject]
        if entry.session.casefold() in ("", planned.session.casefold())
    ]
    _take_variables(plan, pairs, variables.read_values(headings, entries, {}), name)
