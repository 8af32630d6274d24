"""The one table of stages. Workers, pages and the API all read it; scgweb.pipeline has the code."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from scgweb.recordings.priorities import Priority, Queue
from scgweb.recordings.stage_results import StageResult


@dataclass(frozen=True)
class StageSpec:
    name: str  # in the API, and of its file in scgweb/pipeline/stages/
    title: str
    purpose: str
    queue: Queue
    priority: Priority
    needs: str | None = None  # the stage whose results it reads

    @property
    def makes_ready(self) -> bool:
        """Those that do share one job, which ends by bringing the run into view."""
        return self.priority == Priority.READY

    @property
    def module(self) -> str:
        return f"scgweb.pipeline.stages.{self.name}"

    @property
    def runner(self) -> str:
        return f"{self.module}.run_stage"


# In the order they run; a stage may use what those above it wrote.
TABLE = (
    StageSpec("beats", "Beats", "Finding the beats", Queue.FAST, Priority.READY),
    StageSpec("quality", "Quality", "Scoring the beats", Queue.FAST, Priority.READY, "beats"),
    StageSpec(
        "waves",
        "Averaged beat",
        "Weighing the waves of the averaged beat",
        Queue.FAST,
        Priority.WAVES,
        "quality",
    ),
    StageSpec("timing", "Timing", "Marking AO and AC", Queue.FAST, Priority.MARKS, "waves"),
    StageSpec(
        "placement",
        "Sensor position",
        "Checking the sensor's position",
        Queue.FAST,
        Priority.VERDICTS,
        "timing",
    ),
    StageSpec(
        "hmm", "Check without ECG", "Finding the beats without the ECG", Queue.SLOW, Priority.CHECKS, "beats"
    ),
    StageSpec("sgfe", "Factors", "Summing each beat up as factors", Queue.SLOW, Priority.FACTORS, "quality"),
)


def named(name: str) -> StageSpec:
    return next(stage for stage in TABLE if stage.name == name)


@dataclass(frozen=True)
class Outcome:
    """What a stage after `ready` returns."""

    result: StageResult | dict[str, Any] = field(default_factory=dict)  # small, and kept in the stage's row
    arrays: dict[str, Any] = field(default_factory=dict)
    columns: dict[str, np.ndarray] = field(default_factory=dict)  # a value for each of run.found_beats()
    model_versions: dict[str, str] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)  # changes to the fields of the run's Summary
    message: str = ""
    then: Callable[[], None] | None = None  # called in the transaction that ends the stage
    others: dict[str, Any] = field(
        default_factory=dict
    )  # what it read of other recordings, for its fingerprint


# A released name.
SLOW_STAGES = {stage.name: stage.runner for stage in TABLE if not stage.makes_ready}
