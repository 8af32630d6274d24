"""Sorts file names into recordings, with a subject and a session for each."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator

from analysis.errors import InputError
from analysis.readers.formats import recording_suffixes
from analysis.readers.wfdb_header import FOLDERS
from analysis.study import manifest
from analysis.study.planned import Plan, Planned, beside, folder_of, stem
from analysis.study.sheets import Sheet
from analysis.study.variables import Codes, find_header

_MANIFEST = re.compile(r"(manifest|records|recordings)\.(csv|tsv|xlsx)", re.IGNORECASE)
_SUBJECTS = re.compile(r"(subjects|participants|patients)\.(csv|tsv|xlsx)", re.IGNORECASE)
_NOT_SIGNALS = re.compile(
    r"^(\.|~\$|readme|licen[cs]e|copyright|records$|annotators$|sha256sums|thumbs\.db|desktop\.ini)"
    r"|\.(md|pdf|png|jpe?g|docx?|pptx?|html?|py|m|r|ipynb|wav|mp4)$",
    re.IGNORECASE,
)
_SENSOR_WORD = re.compile(
    r"(?<![a-z])(ecg|ekg|scg|gcg|icg|ppg|pcg|imu|resp(iration)?|acc(el(erometer)?)?|gyro?(scope)?)(?![a-z])",
    re.IGNORECASE,
)
_PART = re.compile(r"[-_. ]part[-_ ]?\d+$", re.IGNORECASE)
_SUBJECT_CODE = re.compile(r"([a-z]{0,3}|subj(ect)?|patient|participant)[-_ ]?\d{1,4}", re.IGNORECASE)
_SESSION_CODE = re.compile(r"(day|d|v|t|wk|ses|run|rec|pre)[-_ ]?\d+", re.IGNORECASE)


def _wfdb_records(names: set[str], head: Callable[[str], bytes]) -> Iterator[tuple[str, Planned]]:
    """Each header with the files it names. A multi-segment header takes in its segments."""
    named = {}
    for header in (name for name in names if name.lower().endswith(".hea")):
        lines = [FOLDERS.sub("", line).split() for line in head(header).decode("latin-1").splitlines()]
        words = [line[0] for line in lines if line and not line[0].startswith("#")] or [""]
        ending = ".hea" if "/" in words[0] else ""
        named[header] = {beside(header, word + ending) for word in words[1:]} & names - {header}
    segments = set().union(*named.values())
    same_stem = defaultdict(set)
    for name in names:
        if not name.lower().endswith((".csv", ".txt", ".xlsx", ".json", ".zip", *recording_suffixes())):
            same_stem[beside(name, stem(name))].add(name)
    for header in sorted(set(named) - segments):
        files = named[header].union(*(named.get(name, ()) for name in named[header]))
        files |= same_stem[beside(header, stem(header))]  # Its annotations.
        yield folder_of(header), Planned(stem(header), [header, *sorted(files - {header})])


def _app_exports(names: set[str]) -> Iterator[tuple[str, Planned]]:
    """Sensor Logger and phyphox write a folder for each recording."""
    marks = (re.fullmatch(r"(?:(.*)/)?(Metadata\.csv|meta/device\.csv)", name) for name in names)
    for folder in sorted({mark[1] or "" for mark in marks if mark}):
        files = sorted(name for name in names if folder_of(name) in (folder, f"{folder}/meta".lstrip("/")))
        yield (
            folder_of(folder),
            Planned(re.sub(r"\.zip$", "", folder.rpartition("/")[2]) or "recording", files),
        )


def _with_sidecars(names: set[str]) -> Iterator[tuple[str, Planned]]:
    """BrainVision's three files, and a BIDS table with its description."""
    by_stem = defaultdict(list)
    for name in sorted(names):
        if name.lower().endswith((".vhdr", ".vmrk", ".eeg", "_physio.json", "_physio.tsv", "_physio.tsv.gz")):
            by_stem[folder_of(name), stem(name)].append(name)
    yield from ((folder, Planned(own, files)) for (folder, own), files in by_stem.items())


def _by_name(names: set[str]) -> Iterator[tuple[str, Planned]]:
    """Files whose names differ only in the sensor, such as 07_ecg.csv and 07_acc.csv, are one recording.

    So are those that differ only in their part, such as walk_part1.edf and walk_part2.edf.
    """
    groups = defaultdict(list)
    for name in sorted(names):
        groups[folder_of(name), _SENSOR_WORD.sub("*", _PART.sub("", stem(name)))].append(name)
    for (folder, pattern), files in groups.items():
        if len(files) > 1 and len({stem(name).lower() for name in files}) == len(files):
            yield folder, Planned(re.sub(r"[-_. ]?\*", "", pattern).strip("-_. ") or "recording", files)
        else:
            yield from ((folder, Planned(stem(name), [name])) for name in files)


def _unwrapped(paths: list[list[str]]) -> list[list[str]]:
    """The paths without the folders that are around them all and name no subject."""
    while paths and all(paths) and len({path[0] for path in paths}) == 1:
        repeated = all(path[1:2] == path[:1] for path in paths)  # S01.zip often holds a folder S01.
        holds_sessions = all(path[1:] and _SESSION_CODE.fullmatch(path[1]) for path in paths)
        if (_SUBJECT_CODE.fullmatch(paths[0][0]) and not repeated) or holds_sessions:
            break
        paths = [path[1:] for path in paths]
    return paths


def _can_only_be_a_subject(code: str) -> bool:
    return bool(_SUBJECT_CODE.fullmatch(code)) and not (code.isdecimal() or _SESSION_CODE.fullmatch(code))


def _without_collections(paths: list[list[str]], names: list[str]) -> list[list[str]]:
    """Set aside a first folder that holds subject codes which no other has: it is not one person."""
    groups = defaultdict(list)
    for row, path in enumerate(paths):
        groups[tuple(path[:1])].append(row)
    inner = {
        top: dict(zip(rows, _unwrapped([paths[row] for row in rows]), strict=True))
        for top, rows in groups.items()
    }
    codes = {top: {(path or [names[row]])[0] for row, path in rows.items()} for top, rows in inner.items()}
    uses = Counter(code for each in codes.values() for code in each)
    opened: dict[int, list[str]] = {}
    for top, found in codes.items():
        if len(found) > 1 and all(uses[code] == 1 and _can_only_be_a_subject(code) for code in found):
            opened |= inner[top]
    return [opened.get(row, path) for row, path in enumerate(paths)]


def _place(found: list[tuple[str, Planned]]) -> None:
    """The first folder is the subject and the rest the session, once wrapping folders are set aside."""
    paths = [[re.sub(r"\.zip$", "", part) for part in folder.split("/") if part] for folder, _ in found]
    paths = _without_collections(_unwrapped(paths), [planned.name for _, planned in found])
    for path, (_, planned) in zip(paths, found, strict=True):
        planned.subject = (path[0] if path else planned.name)[:100]
        planned.session = "/".join(path[1:])[:100]


def _name_uniquely(recordings: list[Planned]) -> None:
    """Rows that agree in name, subject and session are merged on import, so guesses must not agree."""
    seen: dict[tuple[str, str, str], int] = defaultdict(int)
    for planned in recordings:
        key = (planned.subject, planned.session, planned.name)
        seen[key] += 1
        if seen[key] > 1:
            planned.name += f" ({seen[key]})"


def _tables(
    names: set[str], pattern: re.Pattern[str], sheets_of: Callable[[str], list[Sheet]]
) -> dict[str, list[Sheet]]:
    """Files with such a name that have a column of subjects. A recording may be called records.csv too."""
    found = {}
    for name in sorted(name for name in names if pattern.fullmatch(name.rpartition("/")[2])):
        try:
            sheets = sheets_of(name)
        except InputError:
            sheets = []
        if stem(name).lower() == "manifest" or any(find_header(sheet, Codes(())) for sheet in sheets):
            found[name] = sheets
    return found


def _apply_tables(plan: Plan, manifests: dict[str, list[Sheet]], subjects: dict[str, list[Sheet]]) -> None:
    if len(manifests) > 1:
        plan.notes.append(f"There are {len(manifests)} manifests; only {min(manifests)} was used.")
    for name in (*list(manifests)[:1], *subjects):
        try:
            if name in manifests:
                manifest.apply_manifest(plan, manifests[name])
            else:
                manifest.apply_subjects(plan, subjects[name], name.rpartition("/")[2])
        except InputError as error:
            plan.notes.append(f"{error} It was not used.")


def make_plan(
    all_names: Iterable[str], head: Callable[[str], bytes], sheets_of: Callable[[str], list[Sheet]]
) -> Plan:
    """`head` gives the start of a WFDB header, and `sheets_of` reads a manifest or a table of subjects."""
    names = set(all_names)
    ignored = {name for name in names if _NOT_SIGNALS.search(name.rpartition("/")[2]) or "__MACOSX" in name}
    manifests, subjects = (_tables(names - ignored, each, sheets_of) for each in (_MANIFEST, _SUBJECTS))
    names -= {*ignored, *manifests, *subjects}
    found: list[tuple[str, Planned]] = []
    for sort in (lambda left: _wfdb_records(left, head), _app_exports, _with_sidecars, _by_name):
        found += sort(names)
        names -= {name for _, planned in found for name in planned.files}
    found.sort(key=lambda pair: pair[1].files)
    _place(found)
    plan = Plan([planned for _, planned in found], sorted(ignored))
    _name_uniquely(plan.recordings)
    _apply_tables(plan, manifests, subjects)
    return plan
