"""The signal quality index of Zia et al. 2020, equations 1 and 2."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.quality.warp import warp_distances
from analysis.quality.windows import WARP_LIMIT_SAMPLES, WINDOW_SAMPLES, standardise
from analysis.signals import Floats

DISTANCE_PENALTY = 25.0  # the paper's lambda
_BEATS_PER_BLOCK = 4096


def sqi_from_distance(distance: ArrayLike, path_length: ArrayLike, samples: int) -> Floats:
    """Equation 1. D/L falls as one over the root of the window, so it is referred to the full window."""
    per_step = np.divide(distance, path_length) * np.sqrt(samples / WINDOW_SAMPLES)
    return np.exp(-DISTANCE_PENALTY * per_step)


def template_sqi(
    beats: Floats,
    templates: Floats,
    *,
    lengths: NDArray[np.intp] | None = None,
    match_extrema: bool = True,
    threads: int | None = 1,
) -> Floats:
    """Equation 2: each beat's mean SQI over the templates, on its first `lengths` samples.

    Rows are at ANALYSIS_FS_HZ, in any unit; `templates` is shaped as for `warp_distances`. A beat of
    length 0 gets NaN, as does every beat when there are no templates.
    """
    lengths = np.full(len(beats), beats.shape[1]) if lengths is None else lengths
    scores = np.full(len(beats), np.nan)
    if templates.shape[-2] == 0:
        return scores
    for length in np.unique(lengths[lengths > 0]):
        alike = np.flatnonzero(lengths == length)
        for first in range(0, len(alike), _BEATS_PER_BLOCK):
            rows = alike[first : first + _BEATS_PER_BLOCK]
            references = templates[rows] if templates.ndim == 3 else templates
            warped = warp_distances(
                standardise(beats[rows, :length]),
                standardise(references[..., :length]),
                band=WARP_LIMIT_SAMPLES,
                match_extrema=match_extrema,
                threads=threads,
            )
            scores[rows] = sqi_from_distance(warped.distance, warped.path_length, length).mean(axis=1)
    return scores
