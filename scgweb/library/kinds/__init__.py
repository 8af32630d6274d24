"""The kinds of model. Each module here has a `KIND`, and keeps its heavy imports inside functions.

A kind also has a settings form, frontend/templates/library/settings/NAME.html, and a script,
frontend/static/js/library/kinds/NAME.js, that shows its evaluation and its findings.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, Protocol

import numpy as np

from analysis.agreement.advice import Advice
from analysis.signals import Channel, Signals
from scgweb.library.models import TrainedModel
from scgweb.recordings.models import Recording, Run

Arrays = dict[str, np.ndarray]  # numbers and text only, never objects

# Active models are applied in this order, so each sees the findings of those before it.
NAMES = ("templates", "qda", "trees", "pep", "lung", "sgfe", "maps", "quality")
_ELSEWHERE = {"maps": "annotations.learning.factor_maps"}


class Progress(Protocol):
    def __call__(self, share: float, text: str, live: dict[str, Any] | None = None) -> None:
        """Tell the page, which shows `live` as the evaluation so far. Raises once cancelled."""


@dataclass(frozen=True)
class Training:
    model: TrainedModel
    recordings: list[Recording]  # each has a run in view, with an SCG
    progress: Progress

    def of_subjects(self, codes: Collection[str]) -> list[Recording]:
        return [each for each in self.recordings if each.session.subject.code in codes]


@dataclass(frozen=True)
class Trained:
    arrays: Arrays
    evaluation: dict[str, Any]
    headline: str  # the held-out result in one sentence
    simulated: bool = False  # its labels were, even if its recordings were not
    recordings: list[Recording] = field(default_factory=list)  # those it learnt from, if not all


@dataclass(frozen=True)
class Case:
    """A recording that an active model is to judge."""

    model: TrainedModel
    arrays: Arrays
    run: Run
    signals: Signals
    scg: Channel
    misplaced: bool  # by the classifiers applied so far


@dataclass(frozen=True)
class Finding:
    text: str  # plain words
    details: dict[str, Any] = field(default_factory=dict)  # small; for the kind's script
    label: str | None = None  # a classifier's verdict, or None when uncertain
    acceptable: bool | None = None  # its say in what is usable, or None if it has none
    columns: Arrays = field(default_factory=dict)  # a value for each of run.found_beats()


@dataclass(frozen=True)
class Kind:
    title: str
    description: str
    check: Callable[[Arrays], object]  # raises on arrays that are not a whole model of this kind
    settings: Any = None  # a serializer class; None if it is not trained from recordings
    train: Callable[[Training], Trained] | None = None
    apply: Callable[[Case], Finding] | None = None  # in the placement stage
    advise: Callable[[dict[str, Any]], Advice] | None = None  # from its evaluation


def kind_named(name: str) -> Kind:
    return import_module(_ELSEWHERE.get(name, f"{__name__}.{name}")).KIND
