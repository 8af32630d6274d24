"""The files that Sensor Logger and phyphox save beside their samples."""

import csv
import math
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from analysis.readers.contract import Part
from analysis.readers.text.decoding import opening, whole_text
from analysis.signals import Span

_SENSOR_LOGGER_LOGS = {
    "battery",
    "brightness",
    "network",
    "location",
    "activity",
    "pedometer",
    "tags",
    "wifi",
}
_SENSOR_LOGGER_LOGS |= {"bluetooth", "bluetoothmetadata", "studymetadata", "light", "heartrate"}


def is_sidecar(path: Path) -> bool:
    """Whether a file describes a recording and holds none of its signals."""
    name = path.name.lower()
    if name in ("metadata.csv", "annotation.csv"):
        return True
    if name in ("device.csv", "time.csv"):
        first = opening(path).lstrip('"').lower()
        return path.parent.name.lower() == "meta" or first.startswith(("property", "event"))
    is_log = path.suffix.lower() == ".csv" and path.stem.lower() in _SENSOR_LOGGER_LOGS
    return is_log and path.with_name("Metadata.csv").is_file()


def with_annotations(path: Path, part: Part) -> Part:
    """Sensor Logger's accelerometer, with the annotations that were saved beside it."""
    notes = path.with_name("Annotation.csv")
    if path.name != "Accelerometer.csv" or not (part.absolute and part.origin_s and notes.is_file()):
        return part
    end_s = part.channels[0].end_s
    spans = (
        Span(max(span.start_s - part.origin_s, 0.0), min(span.end_s - part.origin_s, end_s), span.label)
        for span in sidecar_spans(notes)
    )
    return replace(part, spans=tuple(span for span in spans if span.start_s < span.end_s))


def sidecar_spans(path: Path) -> tuple[Span, ...]:
    """Sensor Logger's annotations, each lasting until the next, in epoch seconds like its samples."""
    if path.name.lower() != "annotation.csv":
        return ()
    marks = []
    try:
        for row in csv.DictReader(whole_text(path).splitlines()):
            at_s = float(row["time"]) / 1e9
            if math.isfinite(at_s):
                marks.append((at_s, (row["text"] or "").strip() or "Annotation"))
    except (csv.Error, KeyError, TypeError, ValueError):
        return ()
    return tuple(
        Span(at_s, end_s, label) for (at_s, label), (end_s, _) in pairwise([*sorted(marks), (math.inf, "")])
    )
