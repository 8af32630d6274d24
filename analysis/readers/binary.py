"""What the readers of binary formats share: markers, header text, and the question about a rate."""

import math
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

import numpy as np

from analysis.mapping import NeedsInputError, Preview, Question
from analysis.signals import Channel, Span

Marker = tuple[float, float, str]  # onset in seconds, duration (0 for a point), label

_PREVIEW_SAMPLES = 5000
_MAX_LABEL_LENGTH = 200


def spans_from(markers: Iterable[Marker], end_s: float) -> tuple[Span, ...]:
    """A point marker runs to the next later marker, and the last one to `end_s`."""
    ordered = sorted({marker for marker in markers if marker[2].strip() and math.isfinite(marker[0])})
    onsets_s = np.array([*(marker[0] for marker in ordered), math.inf])
    spans = []
    for onset_s, duration_s, label in ordered:
        next_s = float(onsets_s[np.searchsorted(onsets_s, onset_s, side="right")])
        stop_s = min(onset_s + duration_s if duration_s > 0 else next_s, end_s)
        if stop_s > max(onset_s, 0):
            spans.append(Span(max(onset_s, 0.0), stop_s, label.strip()[:_MAX_LABEL_LENGTH]))
    return tuple(spans)


def decode(raw: bytes) -> str:
    """Header text, which the standards want in ASCII and recorders write in UTF-8 or Windows-1252."""
    try:
        return raw.decode("utf-8-sig").replace("\0", " ")
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace").replace("\0", " ")


def epoch_s(text: str, pattern: str) -> float | None:
    """A date and time with no zone, taken as UTC so that files from one lab agree."""
    try:
        return datetime.strptime(text, pattern).replace(tzinfo=UTC).timestamp()
    except ValueError:
        return None


def preview(channel: Channel, *, rate_known: bool = True) -> Preview:
    first = max(0, (len(channel.samples) - _PREVIEW_SAMPLES) // 2)
    samples = np.array(channel.samples[first : first + _PREVIEW_SAMPLES])
    fs_hz = channel.fs_hz if rate_known else None
    return Preview(channel.name, samples, channel.unit, channel.role, channel.axis, channel.position, fs_hz)


def rate_question(file_name: str, channels: Sequence[Channel]) -> NeedsInputError:
    question = Question("fs_hz", f"{file_name} states no sampling rate.")
    return NeedsInputError([question], [preview(channel, rate_known=False) for channel in channels])
