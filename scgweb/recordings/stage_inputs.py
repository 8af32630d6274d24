"""What each stage reads besides the stage that it needs, and which of a study's results that leaves stale.

What a stage reads of other recordings it reports itself, and scgweb.pipeline.realign keeps up with.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, cast

from django.db.models import F, QuerySet

from analysis import __version__
from analysis.quality import DEFAULT_CUTOFF
from analysis.signals import Polarity
from scgweb.recordings.fingerprints import changed, fingerprint
from scgweb.recordings.models import Recording, Run, Stage, is_older
from scgweb.recordings.run_facts import Parameters
from scgweb.studies.models import Study

Inputs = dict[str, dict[str, Any]]  # by stage, then by name

_CLASSIFIERS = ("qda", "trees", "pep", "lung")
# The inputs that change without starting a run, as they end a sentence "Since then, ...".
_IN_WORDS = {
    "version": "scgweb was upgraded",
    "cutoff": "the study's cutoff changed",
    "templates": "the study's templates changed",
    "quality_fit": "the study's fit of quality changed",
    "polarity": "the study's polarity changed",
    "classifiers": "the study's classifiers or calibration changed",
    "factor_model": "the study's generative model or its maps changed",
}


def cutoff_for(study: Study, asked: Parameters, simulated: bool) -> tuple[float, str]:
    """The run's own cutoff, else the study's, else the default; and which of them it is."""
    if asked.cutoff is not None:
        return asked.cutoff, "recording"
    if study.cutoff is not None and (simulated or not study.cutoff_simulated):
        return study.cutoff, "study (simulated)" if study.cutoff_simulated else "study"
    return DEFAULT_CUTOFF, "default"


def polarity_for(study: Study, asked: Parameters) -> Polarity:
    return cast(Polarity, study.polarity) if asked.polarity == "auto" else asked.polarity


class _StudySettings:
    def __init__(self, study: Study) -> None:
        self.study = study
        active = study.trained_models.filter(active=True).order_by("simulated")
        self.active = list(active.values_list("kind", "pk", "simulated"))

    def inputs(self, asked: Parameters, simulated: bool, subject_code: str) -> Inputs:
        models = {kind: pk for kind, pk, of_simulated in self.active if simulated or not of_simulated}

        def for_this_subject(*kinds: str) -> list[tuple[int, str]]:
            return [(models[kind], subject_code) for kind in kinds if kind in models]

        classifiers = for_this_subject(*_CLASSIFIERS)
        return {
            "quality": {
                "cutoff": cutoff_for(self.study, asked, simulated),
                "templates": for_this_subject("templates"),
                "quality_fit": models.get("quality"),
            },
            "timing": {"polarity": polarity_for(self.study, asked)},
            "placement": {"classifiers": classifiers},
            "sgfe": {"classifiers": classifiers, "factor_model": [models.get("sgfe"), models.get("maps")]},
        }


def inputs_of(run: Run) -> Inputs:
    """As they are now. Each edit of human work is a new row, so ids stand for it."""
    recording, asked = run.recording, run.asked
    settings = _StudySettings(recording.study).inputs(
        asked, recording.simulated, recording.session.subject.code
    )

    def ids(rows: QuerySet[Any]) -> list[int]:
        return sorted(rows.values_list("pk", flat=True))

    settings["beats"] = {
        "version": __version__,
        "signals": ids(recording.channels.all()),
        "channels": [asked.scg, asked.ecg, asked.use_ecg],
        "beat_edits": ids(recording.beat_edits.standing()),
    }
    settings["timing"] |= {
        "rule": asked.rule,
        "marks": ids(recording.average_marks.filter(newest=True)),
        "window_marks": ids(recording.window_marks.standing()),
    }
    settings["timing"]["approval"] = ids(recording.reviews.standing().filter(verdict="approved"))
    if settings["placement"]["classifiers"]:
        settings["placement"]["spans"] = ids(recording.spans.standing())
    return defaultdict(dict, settings)


def stale_in(study: Study, recordings: QuerySet[Recording] | None = None) -> dict[int, list[str]]:
    """By recording, newest first, what has changed since its results were made, in words.

    Those that are being analysed already are left out.
    """
    analysed = Recording.analysed_in(study.pk) if recordings is None else recordings.exclude(run=None)
    settled = analysed.exclude(status__in=Recording.UNDER_WAY)
    kept: dict[int, dict[str, str]] = defaultdict(dict)
    stages = Stage.objects.filter(run__in=settled.filter(run__has_scg=True).values("run")).exclude(
        fingerprint=""
    )
    for run_id, name, made_from in stages.values_list("run", "name", "fingerprint"):
        kept[run_id][name] = made_from
    settings, stale = _StudySettings(study), {}
    named = {
        "asked": F("run__parameters"),
        "version": F("run__code_version"),
        "code": F("session__subject__code"),
    }
    rows: Iterable[Any] = settled.values("pk", "run", "simulated", **named)
    for row in rows:
        causes = ["version"] if is_older(row["version"]) else []
        for name, inputs in settings.inputs(
            Parameters(**row["asked"]), row["simulated"], row["code"]
        ).items():
            if name in kept[row["run"]]:
                causes += changed(kept[row["run"]][name], fingerprint(**inputs))
        if causes:
            stale[row["pk"]] = [_IN_WORDS[cause] for cause in dict.fromkeys(causes)]
    return stale


def in_words(causes: Iterable[str]) -> str:
    return ", and ".join(dict.fromkeys(causes))
