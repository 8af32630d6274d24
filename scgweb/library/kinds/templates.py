"""A study's own template set for the SQI: one template for each subject."""

from typing import Any

import numpy as np
from rest_framework import serializers

from analysis.agreement.advice import Advice, Measure, advise
from analysis.errors import InputError
from analysis.filters import SCG_BAND_HZ, condition
from analysis.quality import (
    ANALYSIS_FS_HZ,
    TemplateSet,
    cut_beats,
    population_templates,
    template_sqi,
    woody_template,
)
from analysis.quality.templates import shipped_templates
from analysis.signals import Floats
from scgweb.api import StrictSerializer
from scgweb.library.kinds import Arrays, Kind, Trained, Training
from scgweb.library.versions import active_model
from scgweb.recordings import beat_rows, storage, traces
from scgweb.recordings.activities import activities_at
from scgweb.recordings.lookups import channel_named, run_in_view
from scgweb.recordings.models import Recording

FEWEST_SUBJECTS, FEWEST_BEATS = 3, 10
_MOST_BEATS = 300


class Settings(StrictSerializer):
    source = serializers.ChoiceField(
        ["study", "healthy"], default="study", help_text="Healthy takes the shipped set of healthy people."
    )
    activity = serializers.CharField(
        default="", allow_blank=True, max_length=100, help_text="Only its beats."
    )


def _template_set(arrays: Arrays, name: str = "imported") -> TemplateSet:
    return TemplateSet(arrays["templates"], tuple(arrays["subjects"].tolist()), name)


def templates_for(recording: Recording) -> TemplateSet:
    """The study's active set without this subject's template, or else the one that ships."""
    model = active_model(recording, "templates")
    if model is None:
        return population_templates()
    arrays = storage.load_arrays(model.stored_as)
    # An imported set's codes are another study's.
    others = (arrays["subjects"] != recording.session.subject.code) | model.imported
    return _template_set({name: values[others] for name, values in arrays.items()}, model.label)


def _usable_beats(recording: Recording, activity: str) -> Floats:
    run = run_in_view(recording)
    time_s = beat_rows.read(run.beats.filter(usable=True), "time_s")["time_s"]
    if activity:
        time_s = time_s[activities_at(recording, time_s) == activity]
    if not len(time_s):
        return cut_beats(np.empty(0), time_s)
    scg = traces.load(channel_named(recording, run.scg_name))
    spread_s = time_s[:: len(time_s) // _MOST_BEATS + 1]
    beats = cut_beats(condition(scg, SCG_BAND_HZ, fs_hz=ANALYSIS_FS_HZ), spread_s)
    return beats[np.isfinite(beats).all(axis=1)]


def _without_twins(shipped: TemplateSet, template: Floats) -> Floats:
    twins = shipped.same_subject(template)
    return shipped.templates[[name not in twins for name in shipped.names]]


def _train(training: Training) -> Trained:
    beats: dict[str, Floats] = {}
    sources = {}
    for number, recording in enumerate(training.recordings):
        training.progress(number / len(training.recordings), f"Cutting the beats of {recording.name}")
        found, code = (
            _usable_beats(recording, training.model.settings["activity"]),
            recording.session.subject.code,
        )
        # Sessions may differ in sensor and unit, so a subject's fullest recording stands for them.
        if len(found) >= max(FEWEST_BEATS, len(beats.get(code, ())) + 1):
            beats[code], sources[code] = found, recording
    from_study = training.model.settings.get("source", "study") == "study"
    if from_study and len(beats) < FEWEST_SUBJECTS:
        raise InputError(
            f"A template set needs {FEWEST_SUBJECTS} subjects with {FEWEST_BEATS} usable beats each, "
            f"and these recordings have {len(beats)}. Add recordings, or widen the activity."
        )
    if not beats:
        raise InputError(
            f"The set is tried on recordings with {FEWEST_BEATS} usable beats, and none has them. Add one."
        )
    templates = np.stack([woody_template(each) for each in beats.values()])
    chosen = TemplateSet(templates, tuple(beats), "study") if from_study else shipped_templates("healthy")
    rows = []
    for index, (code, own) in enumerate(beats.items()):
        references = (
            np.delete(templates, index, axis=0) if from_study else _without_twins(chosen, templates[index]),
            _without_twins(population_templates(), templates[index]),
        )
        held_out, with_shipped = (np.median(template_sqi(own, each)) for each in references)
        shape = templates[index] / np.abs(templates[index]).max()
        rows.append(
            {
                "subject": code,
                "beats": len(own),
                "sqi": held_out,
                "shipped_sqi": with_shipped,
                "template": shape,
            }
        )
    medians = [np.median([row[name] for row in rows]) for name in ("sqi", "shipped_sqi")]
    headline = (
        f"{len(chosen)} templates{'' if from_study else ' of healthy people'}. "
        f"Held-out subjects' usable beats have a median SQI of {medians[0]:.2f}, "
        f"against {medians[1]:.2f} with the shipped set."
    )
    arrays = {"templates": chosen.templates, "subjects": np.array(chosen.names)}
    return Trained(arrays, {"subjects": rows}, headline, recordings=[sources[code] for code in beats])


def _check(arrays: Arrays) -> None:
    if set(arrays) != {"templates", "subjects"} or len(_template_set(arrays)) < FEWEST_SUBJECTS:
        raise ValueError("not a template set")


def _advise(evaluation: dict[str, Any]) -> Advice:
    own, shipped, subjects = (
        [row[name] for row in evaluation["subjects"]] for name in ("sqi", "shipped_sqi", "subject")
    )
    return advise(Measure("Held-out subjects' SQI", "the default set", ".3f"), own, shipped, subjects)


KIND = Kind(
    "SQI template set",
    "Scores the SQI against the study's own subjects, or healthy people, instead of the shipped patients.",
    _check,
    Settings,
    _train,
    advise=_advise,
)
