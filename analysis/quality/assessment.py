"""From an SCG channel and beat times to a verdict on every beat."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.errors import InputError
from analysis.filters import SCG_BAND_HZ, condition
from analysis.quality.own import FEWEST_BEATS, fit_own
from analysis.quality.sqi import template_sqi
from analysis.quality.templates import TemplateSet, population_templates
from analysis.quality.windows import (
    ANALYSIS_FS_HZ,
    SAMPLE_MS,
    WARP_LIMIT_MS,
    WINDOW_MS,
    WINDOW_SAMPLES,
    WINDOW_START_MS,
    cut_beats,
    window_lengths,
)
from analysis.quality.windows import WARP_LIMIT_SAMPLES as MARGIN
from analysis.quality.woody import woody_average
from analysis.signals import Channel, Floats

DEFAULT_CUTOFF = 0.5

REASONS = {
    "gap": "Part of this beat was not recorded.",
    "edge": "This beat is cut off by the start or end of the SCG.",
    "flat": "The SCG is flat here.",
    "few_beats": "There are too few beats to learn what this recording's beats look like.",
    "no_pattern": "Nothing in the SCG repeats with the heartbeat here.",
    "motion": "A disturbance much larger than the heartbeat, such as motion, covers this beat.",
    "noise": "Noise hides this beat, or its shape is unlike that of the beats around it.",
}


@dataclass(frozen=True, eq=False)
class Quality:
    """Arrays have one entry for each beat time, and NaN where the value is unknown."""

    sqi: Floats  # DTFM against the template set
    sqi_dtw: Floats  # the same with plain DTW
    sqi_own: Floats  # DTFM against the local template of this recording
    correlation: Floats  # with that local template
    quality: Floats  # the best estimate, from 0 to 1
    usable: NDArray[np.bool_]
    reason: NDArray[np.str_]  # a key of REASONS, or "" when usable
    window_ms: Floats  # how much of the beat was scored
    features: dict[str, Floats]
    template: Floats | None  # of the whole recording, in signal units at ANALYSIS_FS_HZ
    template_start_ms: float
    left_out: tuple[str, ...]  # templates of the set that are this same subject


def assess(
    scg: Channel,
    time_s: ArrayLike,
    *,
    templates: TemplateSet | None = None,
    cutoff: float = DEFAULT_CUTOFF,
    threads: int | None = 1,
) -> Quality:
    """Score the beats at `time_s`. Those with `quality` of at least `cutoff` are usable."""
    times = np.asarray(time_s, dtype=float)
    if times.ndim != 1 or not np.isfinite(times).all() or (np.diff(times) < 0).any():
        raise InputError("Beat times must be finite and in rising order; sort them and drop missing ones.")
    if not 0 <= cutoff <= 1:
        raise InputError(f"The quality cutoff is {cutoff}; give a number from 0 to 1.")
    templates = population_templates() if templates is None else templates
    lengths = window_lengths(times)
    wide = cut_beats(
        condition(scg, SCG_BAND_HZ, fs_hz=ANALYSIS_FS_HZ),
        times,
        start_ms=WINDOW_START_MS - WARP_LIMIT_MS,
        length_ms=WINDOW_MS + 2 * WARP_LIMIT_MS,
    )
    beats = wide[:, MARGIN:-MARGIN]
    known = ~(np.isnan(beats) & (np.arange(WINDOW_SAMPLES) < lengths[:, None])).any(axis=1)
    np.nan_to_num(wide, copy=False)
    reason = np.where(known, "few_beats", "gap").astype("U12")
    quality, sqi_own, correlation, snr = np.full((4, len(times)), np.nan)
    template = None
    if known.sum() >= FEWEST_BEATS:
        fit = fit_own(wide[known], lengths[known])
        snr[known], correlation[known] = fit.signal_to_noise, fit.correlation
        sqi_own[known] = template_sqi(beats[known], fit.templates[:, None], lengths=lengths[known])
        quality = snr / (snr + 0.5)
        reason[known] = "noise"
        template = woody_average(wide[known][:1000], MARGIN).template
    usable = quality >= cutoff
    reason[usable] = ""
    left_out = () if template is None else templates.same_subject(template)
    others = templates.templates[[name not in left_out for name in templates.names]]
    return Quality(
        sqi=template_sqi(beats, others, lengths=lengths * known, threads=threads),
        sqi_dtw=template_sqi(beats, others, lengths=lengths * known, match_extrema=False, threads=threads),
        sqi_own=sqi_own,
        correlation=correlation,
        quality=quality,
        usable=usable,
        reason=reason,
        window_ms=lengths * SAMPLE_MS,
        features={"signal_to_noise": snr},
        template=template,
        template_start_ms=WINDOW_START_MS,
        left_out=left_out,
    )
