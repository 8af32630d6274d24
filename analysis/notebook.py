"""For a notebook: files in, table of beats out."""

import warnings
from collections.abc import Iterable
from os import PathLike
from typing import get_args

import numpy as np
import pandas as pd

from analysis.channels import Options, choose_scg
from analysis.errors import InputError
from analysis.pipeline import analyse
from analysis.readers import read, unnamed
from analysis.signals import Polarity
from analysis.table import FORMATS

AnyPath = str | PathLike[str]


def beat_table(
    files: AnyPath | Iterable[AnyPath],
    *,
    scg: str | None = None,
    ecg: str | None = None,
    use_ecg: bool = True,
    fs_hz: float | None = None,
    polarity: Polarity = "auto",
) -> pd.DataFrame:
    """Find, score and mark the beats of one recording, as `python -m analysis beats` does.

    Args:
        files: The recording's file, or its several files.
        scg: The name of the channel to score. By default, the z axis.
        ecg: The name of the lead to find R peaks in. By default, lead II if it is sound.
        use_ecg: False finds the beats from the vibration alone.
        fs_hz: The sampling rate in Hz, for a file that states none.
        polarity: "upright" if AO is a peak, "inverted" if it is a trough, or "auto" to judge by the signal.

    Returns:
        A row for each beat, with the columns of `analysis.table.COLUMNS`, not rounded. `time_s` counts
        from the first sample and the `_ms` columns from `time_s`; NaN is unknown, and `usable` is a bool.
        Each warning is issued as a UserWarning, and kept in `attrs["warnings"]`.

    Raises:
        InputError: With the cause and the remedy, if the files cannot be analysed.

    Example:
        >>> beats = beat_table("simulated.csv", polarity="upright")
        >>> lvet_ms = beats.loc[beats.usable, "lvet_ms"].median()
    """
    if polarity not in get_args(Polarity):
        raise InputError(f"polarity is {polarity!r}; give one of {', '.join(get_args(Polarity))}.")
    signals = read([files] if isinstance(files, str | PathLike) else files, fs_hz=fs_hz)
    if (names := unnamed(signals)) and not (scg or ecg or signals.with_role("scg", "ecg")):
        raise InputError(f"The channels have no names; say which of {', '.join(names)} are `scg` and `ecg`.")
    options = Options(scg=scg, ecg=ecg, use_ecg=use_ecg)
    found = analyse(signals, options, polarity=polarity)
    columns, said = found.columns, [*signals.warnings, *found.warnings]
    if choose_scg(signals, options) is None:
        said.append("There is no SCG channel, so beats are not scored; name one with `scg`.")
    for warning in said:
        warnings.warn(warning, stacklevel=2)
    table = pd.DataFrame({name: columns.get(name, np.nan if spec else "") for name, spec in FORMATS.items()})
    table["usable"] = table["usable"].astype(bool)
    table.attrs["warnings"] = said
    return table
