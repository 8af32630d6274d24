"""Text files that share a clock."""

from pathlib import Path

from analysis.mapping import Mapping
from analysis.readers import clock, text
from analysis.readers.contract import Request
from analysis.signals import Signals


def read(files: list[Path], *, fs_hz: float | None) -> Signals:
    part = clock.join([text.read(file, Request(Mapping(), fs_hz)) for file in files])
    return Signals(part.channels, part.warnings, part.spans)
