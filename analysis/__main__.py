"""The command line: `python -m analysis inspect` and `python -m analysis beats`."""

import argparse
import json
import os
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from analysis.errors import InputError
from analysis.readers import read
from analysis.signals import Channel, Signals
from analysis.table import COLUMNS, csv_lines


def main(argv: Sequence[str] | None = None) -> int:
    args = _parser().parse_args(argv)
    try:
        signals = read(args.files, fs_hz=args.fs)
        _warn(signals.warnings)
        if args.command == "inspect":
            _print_channels(signals)
        else:
            _print_beats(signals, args)
        sys.stdout.flush()
    except InputError as error:
        names_file = any(file.name in str(error) for file in args.files)
        print(error if names_file else f"{args.files[0].name}: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # as under `head`; Python would complain again when it flushes on exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m analysis", description="Analyse a seismocardiogram.")
    commands = parser.add_subparsers(dest="command", required=True)
    inspect = commands.add_parser("inspect", help="describe the channels, as JSON")
    beats = commands.add_parser("beats", help="list every beat with its quality, as CSV")
    for command in (inspect, beats):
        command.add_argument("files", metavar="FILE", nargs="+", type=Path, help="the files of one recording")
        command.add_argument("--fs", metavar="HZ", type=float, help="sampling rate, if the file states none")
    beats.add_argument("--scg", metavar="NAME", help="the channel to score")
    ecg = beats.add_mutually_exclusive_group()
    ecg.add_argument("--ecg", metavar="NAME", help="the lead to find R peaks in")
    ecg.add_argument("--no-ecg", action="store_true", help="ignore the ECG (not available yet)")
    return parser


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


def _print_beats(signals: Signals, args: argparse.Namespace) -> None:
    # Imported here so that `inspect` does not wait for SciPy and numba.
    from analysis.pipeline import Options, choose_scg, find_beats
    from analysis.quality import assess

    options = Options(scg=args.scg, ecg=args.ecg, use_ecg=not args.no_ecg)
    scg = choose_scg(signals, options)
    beats = find_beats(signals, options)
    print(f"{len(beats.time_s)} beats from {beats.channel}", file=sys.stderr)
    _warn(beats.warnings)

    count = len(beats.time_s)
    columns: dict[str, Any] = {"time_s": beats.time_s, "rr_ms": beats.rr_ms}
    if scg is None:
        _warn(["There is no SCG channel, so beats are not scored; name one with --scg."])
        columns |= {"usable": [False] * count, "reason": ["no SCG channel"] * count}
    else:
        print(f"Scoring {scg.name}", file=sys.stderr)
        quality = assess(scg, beats.time_s)
        scores = ("sqi", "sqi_own", "quality", "usable", "reason", "sqi_dtw", "correlation")
        columns |= {name: getattr(quality, name) for name in scores}
    rows = zip(*(columns.get(name, [None] * count) for name in COLUMNS), strict=True)
    sys.stdout.writelines(csv_lines(rows))


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


if __name__ == "__main__":
    sys.exit(main())
