"""The `placement` stage: the study's active models judge a recording and what of it is usable."""

from typing import Any

import numpy as np

from analysis.errors import InputError
from analysis.marks import window_marks
from analysis.signals import Signals
from scgweb.library.kinds import NAMES, Arrays, Case, Finding, kind_named
from scgweb.library.versions import active_model
from scgweb.recordings import storage
from scgweb.recordings.models import MISPLACED, Run
from scgweb.recordings.stage_results import Decision, ModelFinding, PlacementResult
from scgweb.recordings.stages import Outcome


def _says(findings: list[Finding]) -> set[bool]:
    return {finding.acceptable for finding in findings if finding.acceptable is not None}


def _decision(findings: list[Finding], labelled: bool) -> tuple[Decision, str]:
    """Beats are set aside only when no sure classifier disagrees."""
    says = _says(findings)
    if len(says) == 1:
        text = next(finding.text for finding in findings if finding.acceptable is not None)
        return ("accepted", text) if True in says else ("refused", f"{text} Its beats are not usable.")
    if says or labelled:
        cause = "the classifiers disagree" if says else "no classifier is sure, or has a say"
        return "uncertain", f"Uncertain: {cause}. The quality cutoff alone decides what is usable."
    return "none", ""


def _set_aside(run: Run) -> tuple[Arrays, dict[str, Any]]:
    reasons = np.array([reason or MISPLACED for reason in run.found_beats().values_list("reason", flat=True)])
    counts = dict(zip(*(column.tolist() for column in np.unique(reasons, return_counts=True)), strict=True))
    unmarked = dict.fromkeys(window_marks.COLUMNS, np.full(len(reasons), np.nan))
    summary = {"usable": 0, "usable_s": 0.0, "marked_s": 0.0, "reasons": counts}
    return {"reason": reasons, "usable": np.zeros(len(reasons), dtype=bool)} | unmarked, summary


def run_stage(run: Run, signals: Signals) -> Outcome:
    if not run.found.scg:
        raise InputError("There is no SCG channel to judge.")
    scg = signals.named(run.scg_name)
    models = []
    findings: list[Finding] = []
    for name in NAMES:
        if (apply := kind_named(name).apply) and (model := active_model(run.recording, name)):
            arrays = storage.load_arrays(model.stored_as)
            try:
                finding = apply(Case(model, arrays, run, signals, scg, misplaced=False in _says(findings)))
            except InputError as error:
                finding = Finding(str(error))
            models.append(model)
            findings.append(finding)
    if not models:
        applied = [name for name in NAMES if kind_named(name).apply]
        if run.recording.study.trained_models.filter(kind__in=applied, active=True).exists():
            raise InputError(
                "The study's active models learnt from simulated data, so are not for real recordings."
            )
        raise InputError("The study has no active classifier or calibration.")

    decision, text = _decision(findings, any("label" in model.settings for model in models))
    columns = {name: values for finding in findings for name, values in finding.columns.items()}
    summary: dict[str, Any] = {}
    if decision == "refused":
        unusable, summary = _set_aside(run)
        columns |= unusable
    listed = [
        ModelFinding(
            kind=model.kind,
            model=model.pk,
            model_label=model.label,
            of_position=model.settings.get("label") == "position",
            text=finding.text,
            label=finding.label,
            acceptable=finding.acceptable,
            details=finding.details,
        )
        for model, finding in zip(models, findings, strict=True)
    ]
    return Outcome(
        PlacementResult(decision, text, listed),
        columns=columns,
        model_versions={model.kind: model.label for model in models},
        summary=summary,
        message=text,
    )
