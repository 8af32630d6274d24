"""Read a recording's files into `Signals`. `formats` lists the modules that read them."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

from analysis.errors import InputError
from analysis.mapping import Mapping
from analysis.readers import formats, limits, sources, user_mapping
from analysis.readers.binary import spans_from
from analysis.readers.combine import NamedPart, combine, gather
from analysis.readers.contract import NoSamplesError, Part, Request
from analysis.readers.stitch import with_pauses
from analysis.signals import Signals
from analysis.warning import note, serious

__all__ = ["read", "unnamed"]

LOWEST_HEART_FS_HZ = 40.0


def read(
    paths: Iterable[str | PathLike[str]],
    *,
    fs_hz: float | None = None,
    mapping: Mapping | None = None,
    scratch: Path | None = None,
) -> Signals:
    """Read the files of one recording, or raise NeedsInputError with all that they leave open.

    Args:
        paths: The files. One of annotations alone has no channels.
        fs_hz: The sampling rate in Hz of files that state none or contradict themselves.
        mapping: Answers, which outrank the files.
        scratch: Where archives are expanded, and removed again.

    Returns:
        The `channels`, in their files' units, with activity `spans` and `warnings`.

    Example:
        >>> scg = read(["simulated.csv"]).with_role("scg")[0]
    """
    files = list(dict.fromkeys(Path(path).absolute() for path in paths))
    request = Request(mapping or Mapping(), fs_hz)
    user_mapping.check(request)
    _check_files(files)
    files += [each for file in files for each in formats.kept_beside(file) if each not in files]
    with TemporaryDirectory(dir=scratch) as folder:
        found, companions = sources.find(files, Path(folder))
        parts = _read_sources(found, request)
        notes = [(file.name, _read_companion(file)) for file in companions]
        parts = _with_their_pauses(parts, companions)
    _check_one_record(
        [part for source, part in zip(found, parts, strict=True) if source.format == "wfdb_record"]
    )
    offset_given = any(told.offset_ms is not None for told in request.mapping.channels.values())
    signals = user_mapping.apply(
        request.mapping, combine(parts + notes, offset_given=offset_given), [part for _, part in parts]
    )

    name = found[0].label
    limits.check_size(name, len(signals.channels), 0, None)
    limits.check_total(name, sum(len(channel.samples) for channel in signals.channels))
    for channel in signals.channels:
        limits.check_size(name, 1, len(channel.samples), channel.fs_hz)
    return replace(signals, warnings=signals.warnings + _remarks(name, signals, request))


def unnamed(signals: Signals) -> list[str]:
    """The channels that have neither a name in their file nor a role."""
    placeholder = re.compile(r"(column|signal) \d+( \(.*\))?")
    return [channel.name for channel in signals.with_role("other") if placeholder.fullmatch(channel.name)]


def _check_files(files: Sequence[Path]) -> None:
    if not files:
        raise InputError("No file was given; choose the files of one recording.")
    for file in files:
        if not file.is_file():
            raise InputError(f"{file.name} is not a file that exists; check its name and folder.")
    if sum(file.stat().st_size for file in files) > limits.MAX_UPLOAD_BYTES:
        raise InputError(
            f"The recording in {files[0].name} is over the limit of {limits.MAX_UPLOAD_BYTES / 1e9:g} GB; "
            "compress or split it."
        )


def _read_sources(found: Sequence[sources.Source], request: Request) -> list[NamedPart]:
    """Phone apps save a file even for a sensor that gave nothing, which must not spoil the others."""
    empty: list[NoSamplesError] = []

    def read_one(source: sources.Source) -> Part:
        read_part = formats.reader(source.format)
        try:
            with sources.blaming(source.path):
                part = read_part(source.path, request)
        except NoSamplesError as error:
            empty.append(error)
            return Part((), (note("file_left_out", f"{source.label} holds no signal and was left out."),))
        return part

    parts = gather([(source.label, partial(read_one, source)) for source in found])
    if empty and not any(part.channels for _, part in parts):
        raise empty[0]
    return parts


def _read_companion(file: Path) -> Part:
    """The markers of a file that holds no signals, or a warning if it might hold some."""
    if file.suffix.lower() == ".dat":
        return Part((), (serious("file_not_read", f"No header names {file.name}, which was not read."),))
    if file.suffix.lower() != ".csv":
        return Part(())
    from analysis.readers.text import sidecar_spans  # polars is slow to import

    with sources.blaming(file):
        markers = [(span.start_s, 0.0, span.label) for span in sidecar_spans(file)]
    return Part((), (), spans_from(markers, math.inf), origin_s=0.0, absolute=True)


def _with_their_pauses(parts: list[NamedPart], companions: Sequence[Path]) -> list[NamedPart]:
    for file in (file for file in companions if file.name.lower() == "time.csv"):
        from analysis.readers.text import sidecar_pauses

        with sources.blaming(file):
            pauses = sidecar_pauses(file)
        parts = [(name, with_pauses(part, pauses, file.name)) for name, part in parts]
    return parts


def _check_one_record(records: Sequence[tuple[str, Part]]) -> None:
    """WFDB records with the same signals and no start time are different recordings."""
    seen: dict[tuple[str, ...], str] = {}
    for name, part in records:
        other = seen.setdefault(tuple(channel.name for channel in part.channels), name)
        if other != name and not part.absolute:
            raise InputError(f"{other} and {name} are separate WFDB records; upload them separately.")


def _remarks(name: str, signals: Signals, request: Request) -> tuple[str, ...]:
    if not signals.channels:
        return (
            serious(
                "no_signals",
                f"{name} holds only annotations and no signals; give it together with its recording.",
            ),
        )
    remarks = []
    if unknown := [each for each in unnamed(signals) if each not in request.mapping.channels]:
        remarks.append(
            note("unnamed_channels", f"There is no name, and so no role, for {', '.join(unknown[:20])}.")
        )
    rates_hz = [channel.fs_hz for channel in signals.channels]
    heart_hz = [channel.fs_hz for channel in signals.with_role("scg", "gyro", "ecg")]
    if (fastest_hz := max(heart_hz or rates_hz)) < LOWEST_HEART_FS_HZ:
        remarks.append(
            serious(
                "rate_too_low",
                f"{name} is sampled at {fastest_hz:.3g} Hz, too slowly to show a heartbeat; "
                "check the sampling rate and the unit of time.",
            )
        )
    fs_hz = None if request.mapping.fs_hz else request.fs_hz
    if fs_hz and not any(math.isclose(rate_hz, fs_hz, rel_tol=1e-3) for rate_hz in rates_hz):
        remarks.append(
            serious(
                "given_rate_ignored",
                f"The file's own rate, {rates_hz[0]:g} Hz, was used instead of the given {fs_hz:g} Hz.",
            )
        )
    return tuple(remarks)
