"""The warp path of one beat, for display. Plain Python, so nothing has to be compiled first."""

from dataclasses import dataclass
from math import inf, sqrt

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.errors import InputError
from analysis.quality.sqi import sqi_from_distance
from analysis.quality.windows import WARP_LIMIT_SAMPLES, standardise
from analysis.signals import Floats

# A path is its summed squares, its last cell (template, beat), and the path before that cell.
_Path = tuple[float, tuple[int, int], "_Path | None"]
_NO_PATH: _Path = (inf, (-1, -1), None)


@dataclass(frozen=True, eq=False)
class Alignment:
    """Step `k` of the path pairs `beat[beat_index[k]]` with `template[template_index[k]]`."""

    beat_index: NDArray[np.intp]
    template_index: NDArray[np.intp]
    matches: NDArray[np.intp]  # a row (beat index, template index) for each matched extremum
    distance: float  # between the standardised waveforms
    sqi: float


def align(
    beat: ArrayLike, template: ArrayLike, *, band: int = WARP_LIMIT_SAMPLES, match_extrema: bool = True
) -> Alignment:
    """Warp a beat onto a template. They start together, and the longer is cut to the shorter.

    Args:
        beat: Samples at 250 Hz, in any unit.
        template: The same.
        band: The furthest that a sample may be moved, in samples of 4 ms.
        match_extrema: True for dynamic-time feature matching (DTFM), False for plain time warping.

    Returns:
        The warping path, the matched extrema, the `distance` and the `sqi`.

    Example:
        >>> similarity = align(beats[0], beats[1]).sqi
    """
    beat, template = np.asarray(beat, dtype=float), np.asarray(template, dtype=float)
    size = min(len(beat), len(template))
    if size == 0 or not np.isfinite([beat[:size], template[:size]]).all():
        raise InputError("Part of this beat was not recorded, so it cannot be aligned; choose another beat.")
    beat, template = standardise(beat[:size]), standardise(template[:size])
    beat_kind, template_kind = _extrema(beat), _extrema(template)
    squares = ((template[:, None] - beat) ** 2).tolist()

    previous: dict[int, _Path] = {-1: (0.0, (-1, -1), None)}
    for i in range(size):
        columns = range(max(0, i - band), min(size, i + band + 1))
        row: dict[int, _Path] = {}
        for j in columns:
            ways = previous.get(j - 1, _NO_PATH), previous.get(j, _NO_PATH), row.get(j - 1, _NO_PATH)
            best = min(ways, key=lambda path: path[0])
            row[j] = (best[0] + squares[i][j], (i, j), best)
        if match_extrema and template_kind[i]:
            candidates = {j for j in columns if beat_kind[j] == template_kind[i] and row[j][0] < inf}
            for j in columns:
                if candidates and j not in candidates:
                    left = row.get(j - 1, _NO_PATH)
                    row[j] = (left[0] + squares[i][j], (i, j), left)
        previous = row

    path = previous[size - 1]
    distance = sqrt(path[0])
    cells = []
    while path[2] is not None:
        cells.append(path[1])
        path = path[2]
    template_index, beat_index = np.array(cells[::-1], dtype=np.intp).T
    kind = template_kind[template_index]
    meeting = np.flatnonzero((kind != 0) & (kind == beat_kind[beat_index]))
    meeting = meeting[np.unique(template_index[meeting], return_index=True)[1]]
    matches = np.column_stack([beat_index[meeting], template_index[meeting]])
    sqi = float(sqi_from_distance(distance, len(cells), size))
    return Alignment(beat_index, template_index, matches, distance, sqi)


def _extrema(values: Floats) -> NDArray[np.int8]:
    """1 at maxima and -1 at minima; a plateau counts at its first sample."""
    before, here, after = values[:-2], values[1:-1], values[2:]
    kind = np.zeros(len(values), dtype=np.int8)
    kind[1:-1][(here > before) & (here >= after)] = 1
    kind[1:-1][(here < before) & (here <= after)] = -1
    return kind
