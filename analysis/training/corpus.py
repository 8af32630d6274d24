"""The real recordings that training and benchmarks run on, found through SCGWEB_CORPUS."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from warnings import catch_warnings

from analysis.readers import read
from analysis.readers.wfdb_record import import_wfdb
from analysis.signals import Floats, Signals


class ValveRecord(NamedTuple):
    name: str
    signals: Signals
    r_s: Floats  # the authors' R labels; the ends of a record may be unlabelled
    ao_s: Floats  # the authors' AO marks, which are no gold standard


def corpus_folder() -> Path:
    folder = os.environ.get("SCGWEB_CORPUS")
    if not folder:
        raise SystemExit("Set SCGWEB_CORPUS to the folder of real recordings.")
    return Path(folder)


def label_times_s(header: Path, extension: str, fs_hz: float) -> Floats:
    """The times of a WFDB record's annotations, rhythm notes left out."""
    with catch_warnings(action="ignore", category=DeprecationWarning):  # wfdb's use of pandas
        labels = import_wfdb().rdann(str(header.with_suffix("")), extension)
    return labels.sample[[symbol != "+" for symbol in labels.symbol]] / (labels.fs or fs_hz)


def valve_records() -> Iterator[ValveRecord]:
    """The patients of valve/ (Yang et al. 2021), in order of name."""
    headers = sorted((corpus_folder() / "valve").glob("*.hea"))
    if not headers:
        raise SystemExit("SCGWEB_CORPUS holds no valve/*.hea records.")
    for header in headers:
        signals = read([header])
        r_s, ao_s = (label_times_s(header, kind, signals.channels[0].fs_hz) for kind in ("atr", "ao"))
        yield ValveRecord(header.stem, signals, r_s, ao_s)
