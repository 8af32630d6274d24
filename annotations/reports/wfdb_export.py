"""A recording's beats and marks as WFDB annotation files."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from analysis.marks.points import POINTS
from analysis.readers.wfdb_record import import_wfdb
from annotations.models import OpenScore
from annotations.open_scores import analysed_channel
from scgweb.recordings import storage
from scgweb.recordings.lookups import channel_named, run_in_view
from scgweb.recordings.models import Recording

_Label = tuple[float, str, str, int]  # time in seconds, symbol, note, subtype
_SUBTYPES = {"machine": 0, "person": 1, "carried": 2}
_REFERENCES = {"q_ms": "Q", "s1_ms": "S1", "s2_ms": "S2", "pulse_foot_ms": "foot"}


def _points(rows: Iterable[Any], notes: dict[str, str], subtypes: dict[str, int]) -> Iterator[_Label]:
    for row in rows:
        for column, note in notes.items():
            if (offset_ms := getattr(row, column, None)) is not None:
                yield row.time_s + offset_ms / 1000, '"', note, subtypes.get(column, 0)


def _marks(rows: Iterable[Any], sources: dict[str, str], whose: str = "") -> Iterator[_Label]:
    notes = {f"{name}_ms": f"{name.upper()} {whose}".strip() for name in POINTS}
    return _points(rows, notes, {f"{name}_ms": _SUBTYPES[source] for name, source in sources.items()})


def _labels(recording: Recording) -> dict[str, list[_Label]]:
    run = run_in_view(recording)
    timing = run.timing
    beats, by_a_person = list(run.found_beats()), dict.fromkeys(POINTS, "person")
    scores = OpenScore.objects.standing().filter(recording=recording).select_related("author")
    scores = scores.filter(channel=analysed_channel(recording))
    return {
        # scgweb does not classify beats; N is what WFDB's own detectors write.
        "qrs": [(beat.time_s, "N", "" if beat.usable else f"unusable: {beat.reason}", 0) for beat in beats],
        "auto": list(_marks(beats, {point: timing.source_of(point) for point in POINTS})),
        "ref": list(_points(beats, _REFERENCES, {})),
        "marks": [label for score in scores for label in _marks([score], by_a_person, str(score.author))],
    }


def annotations_zip(recording: Recording) -> bytes:
    summary = run_in_view(recording).found
    fs_hz = channel_named(recording, summary.scg or summary.ecg or "").fs_hz
    record = re.sub(r"[^A-Za-z0-9_-]", "_", recording.name)[:100]
    content = io.BytesIO()
    with storage.scratch_folder() as folder, zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for extension, labels in _labels(recording).items():
            if kept := sorted(label for label in labels if label[0] >= 0):
                times_s, symbols, notes, subtypes = zip(*kept, strict=True)
                import_wfdb().wrann(
                    record,
                    extension,
                    np.round(np.array(times_s) * fs_hz).astype(np.int64),
                    symbol=list(symbols),
                    subtype=np.array(subtypes),
                    aux_note=[note.encode("ascii", "backslashreplace").decode()[:250] for note in notes],
                    fs=fs_hz,
                    write_dir=str(folder),
                )
                archive.write(folder / f"{record}.{extension}", f"{record}.{extension}")
    return content.getvalue()
