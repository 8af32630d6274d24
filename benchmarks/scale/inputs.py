"""The recordings that are uploaded, all from the corpus's valve patients."""

from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

from analysis.readers import read
from analysis.training.corpus import corpus_folder

FS_HZ = 500
_CHANNELS = ("ECG_II", "SCG_X", "SCG_Y", "SCG_Z")


def _files(header: Path) -> list[Path]:
    return [header, header.with_suffix(".dat")]


def patients(count: int) -> list[list[Path]]:
    return [_files(header) for header in sorted((corpus_folder() / "valve").glob("*.hea"))[:count]]


def repeated_record(hours: float, cache: Path) -> list[Path]:
    """CP-58's ECG and three SCG axes, resampled and repeated end to end, as 16-bit WFDB."""
    name = f"CP-58-repeated-{round(hours * 60)}min"
    header, data = files = _files(cache / f"{name}.hea")
    if header.exists():
        return files
    cache.mkdir(parents=True, exist_ok=True)
    signals = read([corpus_folder() / "valve" / "CP-58.hea"])
    channels = [signals.named(each) for each in _CHANNELS]
    table = np.nan_to_num(np.column_stack([channel.samples for channel in channels]))
    table = resample_poly(table, FS_HZ, round(channels[0].fs_hz), padtype="line")
    gains = 30_000 / np.abs(table).max(axis=0)
    count = round(hours * 3600 * FS_HZ)
    np.resize(np.rint(table * gains).astype("<i2"), (count, len(channels))).tofile(data)
    lines = [
        f"{data.name} 16 {gain:.4f}/{channel.unit} 16 0 0 0 0 {channel.name}"
        for gain, channel in zip(gains, channels, strict=True)
    ]
    header.write_text("\n".join([f"{name} {len(channels)} {FS_HZ} {count}", *lines, ""]))
    return files
