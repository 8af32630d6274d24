"""The files that Sensor Logger and phyphox save beside their samples."""

import csv
import math
from itertools import pairwise
from pathlib import Path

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
    return tuple(Span(at_s, end_s, label) for (at_s, label), (end_s, _) in pairwise([*sorted(marks), (math.inf, "")]))
