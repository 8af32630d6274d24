"""The ensemble of Zia et al. 2020, II.I: a template set per subject, and a QDA on each set's SQIs."""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from analysis.classify.examples import Example
from analysis.errors import InputError
from analysis.filters import SCG_BAND_HZ, condition_window
from analysis.quality.assessment import DEFAULT_CUTOFF
from analysis.quality.sqi import sqi_from_distance
from analysis.quality.warp import warp_distances
from analysis.quality.windows import (
    ANALYSIS_FS_HZ,
    WARP_LIMIT_SAMPLES,
    WINDOW_SAMPLES,
    cut_beats,
    standardise,
)
from analysis.signals import Floats

METRICS = ("dtfm", "dtw")
FEWEST_BEATS = 10
MOST_BEATS = 60
_FORMAT_VERSION = 1
_LEAST_POSTERIOR = 1e-9  # so that no one set has a veto
_LONGEST_STRETCH_S = 300.0  # filtered at once, so that a day's recording is never read whole


def chosen_beats(example: Example) -> Floats:
    """Up to MOST_BEATS standardised beats, spread over the example's better ones."""
    time_s, quality = example.time_s, np.nan_to_num(example.quality, nan=DEFAULT_CUTOFF)
    if len(time_s) > FEWEST_BEATS:
        enough = np.sort(quality)[-max(FEWEST_BEATS + 2, min(len(time_s) // 2, MOST_BEATS)) :][0]
        time_s = time_s[quality >= min(DEFAULT_CUTOFF, enough)]
    time_s = time_s[np.linspace(0, len(time_s) - 1, min(len(time_s), MOST_BEATS)).round().astype(int)]
    parts: list[Floats] = [np.empty((0, WINDOW_SAMPLES))]
    stretch = time_s // _LONGEST_STRETCH_S
    for times in (time_s[stretch == each] for each in np.unique(stretch)):
        start_s = np.floor(times.min()) - 1
        signal = condition_window(example.scg, SCG_BAND_HZ, start_s, times.max() + 1, fs_hz=ANALYSIS_FS_HZ)
        parts.append(cut_beats(signal, times - start_s))
    beats = np.vstack(parts)
    return standardise(beats[np.ptp(beats, axis=1) > 0])  # neither flat nor with a gap


def set_sqis(beats: Floats, templates: Floats, metric: str) -> Floats:
    """Equation 1 as (beats, sets, labels). A template of zeros is one that the set lacks, and scores 0."""
    present = templates.any(axis=2)
    warped = warp_distances(
        beats, templates[present], band=WARP_LIMIT_SAMPLES, match_extrema=metric == "dtfm"
    )
    sqis = np.zeros((len(beats), *present.shape))
    sqis[:, present] = sqi_from_distance(warped.distance, warped.path_length, WINDOW_SAMPLES)
    return sqis


class Votes(NamedTuple):
    support: Floats  # (beats, sets, labels): a beat's label is the one with the greatest sum over sets
    posterior: Floats  # (beats, labels), the mean over sets


def cast_votes(sqis: Floats, means: Floats, covariances: Floats, *, published: bool) -> Votes:
    """Equation 5. As published a set votes for one label; otherwise its vote is the log posterior of each."""
    factors = np.linalg.cholesky(covariances)
    offsets = sqis.transpose(1, 2, 0)[:, None] - means[..., None]
    squared = np.square(np.linalg.inv(factors) @ offsets).sum(axis=2).transpose(2, 0, 1)
    likelihood = -squared / 2 - np.log(np.diagonal(factors, axis1=2, axis2=3)).sum(axis=2)
    posterior = softmax(likelihood, axis=2)
    support = (
        np.eye(means.shape[1])[posterior.argmax(axis=2)]
        if published
        else np.log(posterior + _LEAST_POSTERIOR)
    )
    return Votes(support, posterior.mean(axis=1))


@dataclass(frozen=True, eq=False)
class Ensemble:
    labels: tuple[str, ...]
    metric: str
    published: bool
    templates: Floats  # (sets, labels, samples), standardised; zeros where a subject lacks the label
    means: Floats  # (sets, labels, templates)
    covariances: Floats  # (sets, labels, templates, templates)
    beats_needed: int

    def votes(self, beats: Floats) -> Votes:
        sqis = set_sqis(beats, self.templates, self.metric)
        return cast_votes(sqis, self.means, self.covariances, published=self.published)

    def to_arrays(self) -> dict[str, np.ndarray]:
        arrays = {field.name: np.asarray(getattr(self, field.name)) for field in fields(self)}
        return {"version": np.asarray(_FORMAT_VERSION), **arrays}

    @classmethod
    def from_arrays(cls, arrays: dict[str, np.ndarray]) -> "Ensemble":
        if fault := _fault(arrays):
            raise InputError(f"This is not a whole QDA ensemble: {fault}. Export or train it again.")
        return cls(
            labels=tuple(arrays["labels"].tolist()),
            metric=arrays["metric"].item(),
            published=arrays["published"].item(),
            templates=arrays["templates"].astype(float),
            means=arrays["means"].astype(float),
            covariances=arrays["covariances"].astype(float),
            beats_needed=arrays["beats_needed"].item(),
        )


def _fault(arrays: dict[str, NDArray[np.generic]]) -> str:
    if "version" not in arrays or arrays["version"].tolist() != _FORMAT_VERSION:
        return f"its format version is not {_FORMAT_VERSION}"
    sets, labels = (*np.shape(arrays.get("templates", ())), 0, 0)[:2]
    layout = {
        "templates": ("f", (sets, labels, WINDOW_SAMPLES)),
        "means": ("f", (sets, labels, labels)),
        "covariances": ("f", (sets, labels, labels, labels)),
        "labels": ("U", (labels,)),
        "metric": ("U", ()),
        "published": ("b", ()),
        "beats_needed": ("i", ()),
    }
    for name, expected in layout.items():
        if name not in arrays or (arrays[name].dtype.kind, arrays[name].shape) != expected:
            return f"“{name}” is missing or has the wrong shape"
    templates, means, covariances = (arrays[name].astype(float) for name in list(layout)[:3])
    if sets < 1 or labels < 2 or len(set(arrays["labels"].tolist()) - {""}) != labels:
        return "it needs a template set and two or more distinct labels"
    if arrays["metric"].item() not in METRICS or not 1 <= int(arrays["beats_needed"]) <= MOST_BEATS:
        return "its metric or its number of beats is unknown"
    # A standardised sample is at most the root of the window's length, and an SQI at most 1.
    limits = ((templates, WINDOW_SAMPLES**0.5), (means, 1), (covariances, 1))
    if not all((np.abs(values) <= limit).all() for values, limit in limits):
        return "some numbers are missing or out of range"
    if not templates.any(axis=(1, 2)).all() or not means[:, 0].any():
        return "a template set is empty"
    if (
        not np.allclose(covariances, covariances.swapaxes(2, 3))
        or np.linalg.eigvalsh(covariances).min() < 1e-12
    ):
        return "a covariance is not positive definite"
    return ""
