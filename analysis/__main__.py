"""The command line: `python -m analysis inspect`, `beats`, `course` and `summary`."""

import argparse
import json
import os
import re
import sys
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import numpy as np

from analysis import kernel_cache
from analysis.errors import InputError
from analysis.mapping import TIME_UNITS, ChannelMapping, Mapping, NeedsInputError, Question
from analysis.readers import read, unnamed
from analysis.signals import Channel, Role, Signals
from analysis.table import csv_lines, rows_of

if TYPE_CHECKING:
    from analysis.pipeline import Analysis

_MOST_CHOICES = 6  # a longer list is a menu of common values, and no help in a sentence
_FLAGS = {
    "fs_hz": "give the rate with --fs HZ",
    "time_unit": "give the unit with --time-unit",
    "time_column": "name it with --time-column NAME ('' for none)",
    "date_order": "give the order with --date-order",
    "decimal": "give the mark with --decimal",
    "channels": "say which is which with --scg NAME and --ecg NAME",
}


def main(argv: Sequence[str] | None = None) -> int:
    args = _parser().parse_args(argv)
    kernel_cache.ensure_a_place()
    try:
        if args.command == "summary":
            _print_summary(args)
        else:
            _print_recording(args)
        sys.stdout.flush()
    except InputError as error:
        message = _asking(error.questions) if isinstance(error, NeedsInputError) else str(error)
        message = " ".join(message.splitlines())
        names_file = any(file.name in message for file in args.files)
        print(message if names_file else f"{args.files[0].name}: {message}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # as under `head`; Python would complain again when it flushes on exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _print_recording(args: argparse.Namespace) -> None:
    signals = _read(args)
    if args.command != "inspect":
        _check_named(signals, args)
    _warn(signals.warnings)
    if args.command == "inspect":
        _print_channels(signals)
    elif args.command == "beats":
        sys.stdout.writelines(csv_lines(rows_of(_analysed(signals, args).columns)))
    else:
        _print_course(signals, args)


def _print_summary(args: argparse.Namespace) -> None:
    from analysis.results.folder import summarise
    from analysis.study.dropped_files import DroppedFiles

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    table = summarise(
        DroppedFiles.under(args.files),
        report=partial(print, file=sys.stderr),
        jobs=max(1, args.jobs or cores),
        fs_hz=args.fs,
        polarity=args.polarity,
    )
    sys.stdout.writelines(table.csv_lines())
    failed = [row["recording"] for row in table.rows if row["status"] == "failed"]
    if len(failed) == len(table.rows):
        raise InputError("No recording could be analysed; the lines above say why.")
    if failed:
        _warn([f"{len(failed)} of {len(table.rows)} recordings failed: {', '.join(failed)}."])


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m analysis", description="Analyse a seismocardiogram.")
    commands = parser.add_subparsers(dest="command", required=True)
    inspect = commands.add_parser("inspect", help="describe the channels, as JSON")
    beats = commands.add_parser("beats", help="list every beat with its quality and timing, as CSV")
    course = commands.add_parser("course", help="list AO, AC and movement through the recording, as CSV")
    course.add_argument(
        "--window", metavar="SECONDS", type=float, default=30.0, help="the length of a row (default: 30)"
    )
    for command in (inspect, beats, course):
        command.add_argument("files", metavar="FILE", nargs="+", type=Path, help="the files of one recording")
        _add_answers(command)
    for command in (beats, course):
        _add_choices(command)
    summary = commands.add_parser("summary", help="a row of results for each recording in folders, as CSV")
    summary.add_argument("files", metavar="PATH", nargs="+", type=Path, help="folders, zips or files")
    summary.add_argument("--fs", metavar="HZ", type=float, help="the sampling rate of files that state none")
    summary.add_argument("--jobs", metavar="N", type=int, help="processes to use; by default, one a core")
    for command in (beats, course, summary):
        command.add_argument(
            "--polarity",
            choices=("auto", "upright", "inverted"),
            default="auto",
            help="whether AO is a peak of the SCG (upright) or a trough; by default the signal decides",
        )
    return parser


def _add_choices(command: argparse.ArgumentParser) -> None:
    command.add_argument("--scg", metavar="NAME", help="the channel to score")
    ecg = command.add_mutually_exclusive_group()
    ecg.add_argument("--ecg", metavar="NAME", help="the lead to find R peaks in")
    ecg.add_argument(
        "--no-ecg", action="store_true", help="ignore the ECG, and find beats from the vibration"
    )
    command.add_argument(
        "--ao-rule",
        choices=("template", "largest"),
        default="template",
        help="follow one peak of the averaged beat (the default), or take each beat's largest extremum",
    )
    command.add_argument(
        "--templates", choices=("valve", "healthy"), default="valve", help="whose beats the SQI compares with"
    )


def _add_answers(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("what the files leave open").add_argument
    add("--fs", metavar="HZ", type=float, help="sampling rate, if the file states none or contradicts itself")
    add("--true-fs", metavar="HZ", type=float, help="the fastest channel's rate, whatever the file states")
    add("--time-column", metavar="NAME", help="the column that holds time, or '' for none")
    add("--time-unit", choices=TIME_UNITS, help="the unit of a numeric time column")
    add("--date-order", choices=("dmy", "mdy"), help="whether dates start with the day or the month")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add(
        "--map",
        metavar="NAME=WORDS",
        type=_channel_mapping,
        action="append",
        default=[],
        help="describe a channel, as in 'column 2=scg,z,position=left,unit=mg,inverted'; may be repeated",
    )


def _channel_mapping(text: str) -> tuple[str, ChannelMapping]:
    name, _, words = text.partition("=")
    told: dict[str, Any] = {}
    for word in map(str.strip, words.split(",")):
        key, is_pair, value = word.partition("=")
        if is_pair and key in ("position", "unit"):
            told[key] = value
        elif key == "offset_ms" and re.fullmatch(r"[-+]?\d+\.?\d*", value):
            told[key] = float(value)
        elif word.lower() in get_args(Role):
            told["role"] = word.lower()
        elif word.lower() in ("x", "y", "z"):
            told["axis"] = word.lower()
        elif word.lower() == "inverted":
            told["inverted"] = True
        else:
            raise argparse.ArgumentTypeError(
                f"{word!r} is none of {', '.join(get_args(Role))}, "
                "x, y, z, inverted, position=WORD, unit=WORD, offset_ms=NUMBER"
            )
    return name, ChannelMapping(**told)


def _read(args: argparse.Namespace) -> Signals:
    mapping = Mapping(
        dict(args.map), args.true_fs, args.time_unit, args.time_column, args.date_order, args.decimal
    )
    return read(args.files, fs_hz=args.fs, mapping=mapping)


def _asking(questions: Sequence[Question]) -> str:
    """One sentence with everything that is missing, and the flag that gives each."""
    clauses = []
    for question in questions:
        values = [
            f"{value:.6g}" if isinstance(value, float) else repr(value) for value, _ in question.choices
        ]
        likely = f" ({' or '.join(values)})" if 0 < len(values) <= _MOST_CHOICES else ""
        cause = re.sub(r"\. [A-Z][^.]*\?$", "", question.text).rstrip(".?")  # the flag does the asking
        clauses.append(f"{cause}; {_FLAGS[question.field]}{likely}")
    return "; ".join(clauses) + "."


def _check_named(signals: Signals, args: argparse.Namespace) -> None:
    if not signals.channels:
        raise InputError("There are only annotations and no signals; give the recording itself.")
    names = unnamed(signals)
    if names and not (args.scg or args.ecg or signals.with_role("scg", "ecg")):
        raise InputError(
            f"The channels have no names ({', '.join(map(repr, names[:20]))}); {_FLAGS['channels']}."
        )


def _print_channels(signals: Signals) -> None:
    channels = [_describe(channel) for channel in signals.channels]
    print(json.dumps({"channels": channels, "warnings": signals.warnings}, indent=2))


def _describe(channel: Channel) -> dict[str, Any]:
    present = np.isfinite(channel.samples)
    return {
        "name": channel.name,
        "unit": channel.unit,
        "role": channel.role,
        "fs": channel.fs_hz,
        "samples": len(channel.samples),
        "mean": float(np.mean(channel.samples, where=present, dtype=np.float64)) if present.any() else None,
    }


def _analysed(signals: Signals, args: argparse.Namespace) -> "Analysis":
    # Imported here so that `inspect` does not wait for SciPy and numba.
    from analysis.channels import Options, choose_scg
    from analysis.pipeline import analyse
    from analysis.quality.templates import shipped_templates

    options, report = (
        Options(scg=args.scg, ecg=args.ecg, use_ecg=not args.no_ecg),
        partial(print, file=sys.stderr),
    )
    templates = shipped_templates(args.templates)
    found = analyse(signals, options, polarity=args.polarity, rule=args.ao_rule, templates=templates)
    report(
        f"{len(found.columns['time_s'])} beats from {found.prepared.lead or 'the vibration, without an ECG'}"
    )
    if found.prepared.scg:
        report(f"Scoring {found.prepared.scg}")
    elif choose_scg(signals, options) is None:
        _warn(["There is no SCG channel, so beats are not scored; name one with --scg."])
    if found.choice and args.polarity == "auto":
        sign, sure = (
            "inverted" if found.choice.main.inverted else "upright",
            found.choice.main.polarity_probability,
        )
        report(f"The SCG appears {sign} ({sure:.0%} sure); --polarity overrules this")
    _warn(found.warnings)
    return found


def _print_course(signals: Signals, args: argparse.Namespace) -> None:
    from analysis.results.course import course, course_lines

    found = _analysed(signals, args)
    sys.stdout.writelines(
        course_lines(course(found.columns, found.prepared.activity, signals.duration_s, args.window))
    )


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


if __name__ == "__main__":
    sys.exit(main())
