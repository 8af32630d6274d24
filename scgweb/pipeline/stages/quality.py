"""The `quality` stage: each beat's scores, and whether it is usable by the study's rule."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from analysis.agreement import learning
from analysis.beats.finding import Beats
from analysis.beats.hmm import SURE_CONFIDENCE
from analysis.channels import choose_icg, choose_reference
from analysis.marks.outward_axis import AxisScores
from analysis.pipeline import choose_sensor
from analysis.quality.scoring import beat_columns, score_beats
from analysis.results.measures import usable_seconds
from analysis.signals import Floats, Signals
from analysis.table import Columns
from scgweb.library.kinds.templates import templates_for
from scgweb.library.models import TrainedModel
from scgweb.library.versions import active_model
from scgweb.pipeline.stages.beats import options_of
from scgweb.recordings import storage
from scgweb.recordings.marks.subject_axis import SubjectAxes
from scgweb.recordings.models import Run
from scgweb.recordings.run_facts import Summary
from scgweb.recordings.stage_inputs import cutoff_for


@dataclass(frozen=True, eq=False)
class Scored:
    columns: Columns
    summary: Summary
    model_versions: dict[str, str]
    arrays: dict[str, np.ndarray]  # the recording's own template, and the wearer's activity
    axis: str | None  # the subject's, unless a channel was named


def _median(values: Floats) -> float | None:
    return float(np.nanmedian(values)) if np.isfinite(values).any() else None


def _judged_by_study(columns: Columns, beats: Beats, cutoff: float, fit: TrainedModel | None) -> Columns:
    reason, quality = columns["reason"], columns["base_quality"]
    if beats.confidence is not None:
        doubtful = np.isin(reason, learning.SOFT_REASONS) & (beats.confidence < SURE_CONFIDENCE)
        reason = np.where(doubtful, "doubtful", reason)
    if fit:
        fitted = learning.QualityFit(**storage.load_arrays(fit.stored_as))
        quality = fitted.rescore(columns | {"reason": reason})
    reason = learning.verdicts(quality, reason, cutoff)
    return {"quality": quality, "reason": reason, "usable": reason == ""}


def run_stage(run: Run, signals: Signals, beats: Beats) -> Scored:
    recording, icg = run.recording, choose_icg(signals)

    def of_the_subject(position: str, scores: AxisScores) -> str | None:
        return SubjectAxes(recording.session.subject_id).axis_for(recording, position, scores)

    sensor = choose_sensor(signals, options_of(run), beats, of_the_subject)
    scg = sensor.scg
    pcg, pulse = choose_reference(signals, "pcg"), choose_reference(signals, "pulse")
    cutoff, cutoff_from = cutoff_for(run.recording.study, run.asked, run.recording.simulated)
    quality, columns, model_versions = None, beat_columns(beats, None), {}
    if scg and not beats.too_fast:
        templates, fit = templates_for(run.recording), active_model(run.recording, "quality")
        model_versions = {"templates": templates.name} | ({"quality": fit.label} if fit else {})
        by_study = fit is not None or cutoff_from.startswith("study")
        # A cutoff of 1 gives every beat its reason, for the study's own rule to choose from.
        quality = score_beats(scg, beats, templates=templates, cutoff=1 if by_study else cutoff)
        columns = beat_columns(beats, quality) | {"base_quality": quality.quality}
        if by_study:
            columns |= _judged_by_study(columns, beats, cutoff, fit)
    reasons = Counter(columns["reason"].tolist())
    summary = Summary(
        beats=len(beats.time_s),
        usable=reasons.pop("", 0),
        usable_s=round(usable_seconds(beats.time_s, beats.rr_ms, columns["usable"]), 3),
        reasons=dict(reasons.most_common()),
        heart_rate_bpm=beats.heart_rate_bpm,
        cutoff=cutoff,
        cutoff_from=cutoff_from,
        scg=scg.name if scg else None,
        icg=icg.name if icg else None,
        pcg=pcg.name if pcg else None,
        pulse=pulse.name if pulse else None,
        ecg=beats.channel,
        ecg_inverted=beats.inverted,
        warnings=[each.fields() for each in (*beats.warnings, *sensor.warnings)],
        axis_scores=sensor.axis_scores,
        median_quality=_median(columns["quality"]) if quality else None,
        median_sqi=_median(quality.sqi) if quality else None,
        templates_left_out=list(quality.left_out) if quality else [],
    )
    arrays = dict(vars(sensor.activity)) if scg else {}
    if quality and quality.template is not None:
        arrays["template"] = quality.template
    return Scored(
        columns,
        summary,
        model_versions,
        arrays,
        scg.axis if scg and sensor.axis_scores and not run.asked.scg else None,
    )
