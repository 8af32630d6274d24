"""The quality of the beats that were found, as columns of the table of beats."""

from dataclasses import replace

import numpy as np

from analysis.beats.finding import Beats
from analysis.beats.hmm import SURE_CONFIDENCE
from analysis.beats.types import averaged
from analysis.quality.assessment import ABNORMAL, DEFAULT_CUTOFF, Quality, assess
from analysis.quality.templates import TemplateSet
from analysis.signals import Channel, Floats
from analysis.table import Columns

_SCORES = ("sqi", "sqi_own", "sqi_dtw", "correlation", "quality", "usable", "reason")


def score_beats(
    scg: Channel, beats: Beats, *, templates: TemplateSet | None = None, cutoff: float = DEFAULT_CUTOFF
) -> Quality:
    """The quality of each beat. One found without an ECG is usable only if it is also sure to be a beat."""
    quality = assess(scg, beats.time_s, templates=templates, cutoff=cutoff)
    abnormal = ~averaged(beats.types)
    quality = replace(
        quality, usable=quality.usable & ~abnormal, reason=np.where(abnormal, ABNORMAL, quality.reason)
    )
    if beats.confidence is None:
        return quality
    sure = beats.confidence >= SURE_CONFIDENCE
    return replace(
        quality,
        # Doubtful beats were picked for resembling the template, so the resemblance proves little.
        quality=np.where(sure, quality.quality, np.minimum(quality.quality, beats.confidence)),
        usable=quality.usable & sure,
        reason=np.where(quality.usable & ~sure, "doubtful", quality.reason),
        template=quality.template if sure.sum() >= np.clip(len(sure) / 10, 4, 100) else None,
    )


def beat_columns(beats: Beats, quality: Quality | None) -> Columns:
    """The table of beats up to their quality, if they have one. `time_beats` adds the rest."""
    if quality is None:
        scores = unscored_columns(beats.time_s, "too_fast" if beats.too_fast else "no_scg")
    else:
        scores = {name: getattr(quality, name) for name in _SCORES}
    return {"time_s": beats.time_s, "rr_ms": beats.rr_ms, "beat_type": beats.types, **scores}


def unscored_columns(time_s: Floats, reason: str) -> Columns:
    return {"time_s": time_s, "usable": np.zeros(len(time_s), bool), "reason": np.full(len(time_s), reason)}
