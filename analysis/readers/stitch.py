"""Time that a recording's files hide: the seams between its consecutive parts, and its pauses."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.readers.contract import Part
from analysis.readers.limits import check_size
from analysis.signals import Channel, Span
from analysis.warning import note

NamedPart = tuple[str, Part]  # with its file's name
Pause = tuple[float, float]  # where it is on the files' own clock, and how long it lasted, in seconds

_LONGEST_SEAM_S = 10.0  # Files further apart are different recordings.


def _end_s(part: Part) -> float:
    return max(channel.end_s for channel in part.channels)


def _seam_s(first: Part, second: Part) -> float:
    """From the end of one to the start of the next. A start in whole seconds hides less than one."""
    assert first.origin_s is not None and second.origin_s is not None
    seam_s = second.origin_s - first.origin_s - _end_s(first)
    is_coarse = float(first.origin_s).is_integer() and float(second.origin_s).is_integer()
    return 0.0 if abs(seam_s) < (0.999 if is_coarse else 1.5 / first.channels[0].fs_hz) else seam_s


def _appended(first: Part, second: Part, seam_s: float, name: str) -> Part:
    start_s, channels = _end_s(first) + seam_s, []
    for early, late in zip(first.channels, second.channels, strict=True):
        missing = max(0, round((start_s + late.start_s - early.end_s) * early.fs_hz))
        check_size(name, len(first.channels), len(early.samples) + missing + len(late.samples), early.fs_hz)
        gap = np.full(missing, np.nan, early.samples.dtype)
        channels.append(replace(early, samples=np.concatenate([early.samples, gap, late.samples])))
    spans = [Span(span.start_s + start_s, span.end_s + start_s, span.label) for span in second.spans]
    after_gap = f", after a gap of {seam_s:.3g} s" if seam_s else ""
    said = note("parts_joined", f"{name} was joined to the part before it{after_gap}.")
    warnings = (*first.warnings, *second.warnings, said)
    return replace(first, channels=tuple(channels), spans=(*first.spans, *spans), warnings=warnings)


def join_consecutive(parts: Sequence[NamedPart]) -> list[NamedPart]:
    """Files with the same channels, each starting where the last ended, become one part."""
    alike = defaultdict(list)
    for index, (name, part) in enumerate(parts):
        layout = tuple((each.name, each.unit, f"{each.fs_hz:.4g}") for each in part.channels)
        alike[(layout, part.absolute) if layout and part.origin_s is not None else index].append((name, part))
    joined: list[NamedPart] = []
    for group in alike.values():
        run = sorted(group, key=lambda named: named[1].origin_s or 0.0)
        joined.append(run[0])
        for name, part in run[1:]:
            first_name, first = joined[-1]
            if 0 <= (seam_s := _seam_s(first, part)) <= _LONGEST_SEAM_S:
                joined[-1] = first_name, _appended(first, part, seam_s, name)
            else:
                joined.append((name, part))
    return joined if len(joined) < len(parts) else list(parts)


def _paused(channel: Channel, pauses: Sequence[Pause], name: str) -> Channel:
    at_s, lengths_s = np.array(pauses).T
    rows = np.ceil((at_s - channel.start_s) * channel.fs_hz - 1e-6).astype(int).clip(0, len(channel.samples))
    counts = np.maximum(np.rint(lengths_s * channel.fs_hz), 1)
    check_size(name, 1, int(len(channel.samples) + counts.sum()), channel.fs_hz)
    return replace(channel, samples=np.insert(channel.samples, np.repeat(rows, counts.astype(int)), np.nan))


def with_pauses(part: Part, pauses: Sequence[Pause], name: str) -> Part:
    """A clock that stands still during a pause hides it. Here each becomes a gap of its true length."""
    inside = [(at_s - (part.origin_s or 0.0), length_s) for at_s, length_s in pauses]
    inside = [pause for pause in inside if part.channels and 0 < pause[0] < _end_s(part)]
    if not inside:
        return part
    listed = ", ".join(f"{length_s:.3g} s at {at_s:.1f} s" for at_s, length_s in inside[:20])
    warning = note("gaps", f"{name} shows a pause of {listed}; each is kept as a gap.")
    channels = tuple(_paused(channel, inside, name) for channel in part.channels)
    return replace(part, channels=channels, warnings=(*part.warnings, warning))
