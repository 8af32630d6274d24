"""The library's maps from SGFE factors to AO and AC. They live here because they may learn from raters."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from rest_framework import serializers

from analysis.agreement.advice import Advice, Measure, advise
from analysis.errors import InputError, counted
from analysis.sgfe.weights import FACTORS, TIMING
from analysis.signals import Floats
from annotations.models import Campaign, Rater
from annotations.reports import ratings
from scgweb.api import StrictSerializer
from scgweb.library import factors
from scgweb.library.kinds import Arrays, Kind, Trained, Training
from scgweb.recordings import beat_rows, jobs, storage
from scgweb.recordings.lookups import run_in_view
from scgweb.recordings.models import Recording, Run, Stage

_Targets = Callable[[Run], tuple[Floats, ...]]  # R-to-AO and R-to-AC for each of the run's beats
# Each with its columns for AO and AC, its name, and what a recording needs for it.
_REFERENCES = {
    "icg": (("icg_b_avg_ms", "icg_x_avg_ms"), "the ICG", "an ICG"),
    "sounds": (
        ("pulse_foot_ms", "s2_ms"),
        "the pulse's foot and the second heart sound",
        "heart sounds or a pulse",
    ),
}


class Settings(StrictSerializer):
    campaign = serializers.IntegerField(
        default=None, allow_null=True, help_text="Fit to its consensus marks; null fits to the `reference`."
    )
    reference = serializers.ChoiceField(
        ["icg", "sounds"], default="icg", help_text="The ICG's B and X, or the pulse's foot and S2."
    )


def _columns(*names: str) -> _Targets:
    return lambda run: tuple(beat_rows.read(run.found_beats(), *names).values())


def _consensus_marks(campaign: Campaign) -> _Targets:
    rated = ratings.load(campaign)
    frozen = campaign.beats.in_bulk(rated.beat_id.tolist())
    scale = np.array([frozen[pk].time_scale for pk in rated.beat_id])
    marks_ms = np.stack([rated.consensus(name) * scale for name in ("ao_ms", "ac_ms")])

    def targets(run: Run) -> tuple[Floats, ...]:
        time_s = beat_rows.read(run.found_beats(), "time_s")["time_s"]
        found = np.full((2, len(time_s)), np.nan)
        own = rated.recording_id == run.recording_id
        marked_s = (rated.machine["time_s"] * scale)[own]
        now_s = beat_rows.read_at(run.pk, marked_s)["time_s"]
        known = np.isfinite(now_s)
        moved_marks_ms = marks_ms[:, own] + (marked_s - now_s) * 1000
        found[:, np.searchsorted(time_s, now_s[known])] = moved_marks_ms[:, known]
        return tuple(found)

    return targets


def _encoded(training: Training, weights_id: str) -> Iterator[Stage]:
    runs = [
        run
        for each in training.recordings
        if each.status != Recording.Status.NEEDS_INPUT
        for run in (each.run_id, each.newest_run_id)
    ]
    if waiting := Stage.objects.filter(run__in=runs, name="sgfe", state__in=Stage.UNFINISHED).count():
        raise jobs.NotYetError(f"Waiting for {counted(waiting, 'recording')} to be encoded")
    for number, recording in enumerate(training.recordings):
        training.progress(number / len(training.recordings), f"Reading the factors of {recording.name}")
        stage = run_in_view(recording).stage("sgfe")
        if stage.state == Stage.State.DONE and stage.run.found.ecg:
            if stage.run.factors.weights_id != weights_id:
                raise InputError(
                    f"{recording.name} was encoded by another model. Analyse it again, or leave it out."
                )
            yield stage


def _errors(evaluation: dict[str, Any]) -> str:
    said = []
    for mark in ("ao", "ac"):
        errors_ms = sorted(round(error) for error in evaluation[mark]["rmse_ms"] if error is not None)
        ends = " to ".join(map(str, dict.fromkeys([*errors_ms[:1], *errors_ms[-1:]])))
        said.append(f"R-to-{mark.upper()} " + (f"is off by {ends} ms" if ends else "has no map"))
    return f"On held-out subjects, {' and '.join(said)} (RMSE, over the positions)."


def _train(training: Training) -> Trained:
    from analysis.sgfe.maps import MapSession, fit_maps

    model, campaign = training.model, None
    if (pk := model.settings["campaign"]) is not None and not (
        campaign := model.study.campaigns.filter(pk=pk).first()
    ):
        raise InputError(f"This study has no campaign {pk}. Choose one of its own, or the ICG.")
    columns, source, needed = _REFERENCES[model.settings.get("reference", "icg")]
    targets = _consensus_marks(campaign) if campaign else _columns(*columns)
    if campaign:
        source, needed = f"the consensus of {campaign.name}", "marks in that campaign"
    weights, name = factors.weights_for(model.study, simulated=model.simulated)
    weights_id, sessions = factors.fingerprint(weights), []
    for stage in _encoded(training, weights_id):
        subject, marks_ms = stage.run.recording.session.subject.code, targets(stage.run)
        for sensor, encoded in zip(
            stage.run.factors.sensors, storage.load_arrays(stage.stored_as)["factors"], strict=True
        ):
            if np.isfinite(marks_ms).any():
                sessions.append(MapSession(subject, sensor.position or factors.UNSTATED, encoded, *marks_ms))
    # A study that never names a position has one. In a study that does, the unnamed ones are unknown.
    sessions = [each for each in sessions if each.position != factors.UNSTATED] or sessions
    if not sessions:
        raise InputError(
            f"Maps need encoded recordings with an ECG and {needed}. Add some, or fit to another reference."
        )
    if len({each.subject for each in sessions}) <= FACTORS:
        # The factors of shape differ from person to person, and so few people cannot show how.
        sessions = [replace(each, factors=each.factors * (np.arange(FACTORS) < TIMING)) for each in sessions]
    arrays, evaluation = fit_maps(sessions)
    return Trained(
        {**arrays, "weights_id": np.array(weights_id)},
        evaluation,
        f"Fitted to {source}, from the factors of {name}. {_errors(evaluation)}",
        simulated=bool(campaign and campaign.raters.filter(kind=Rater.Kind.SIMULATED).exists()),
        recordings=training.of_subjects({each.subject for each in sessions}),
    )


def _check(arrays: Arrays) -> None:
    from analysis.sgfe.maps import check

    if arrays["weights_id"].shape or arrays["weights_id"].dtype.kind != "U":
        raise ValueError("no weights_id")
    check({name: values for name, values in arrays.items() if name != "weights_id"})


def _advise(evaluation: dict[str, Any]) -> Advice:
    own, trivial, subjects = (
        [row[name] for row in evaluation["by_subject"]] for name in ("error", "trivial_error", "subject")
    )
    measure = Measure(
        "On held-out subjects, the RMS error of AO and AC",
        "the other subjects' mean",
        ".1f",
        " ms",
        lower_is_better=True,
    )
    return advise(measure, own, trivial, subjects)


KIND = Kind(
    "Maps from factors to AO and AC",
    "For each sensor position, a linear map from the beats' factors to a reference or raters' marks.",
    _check,
    Settings,
    _train,
    advise=_advise,
)
