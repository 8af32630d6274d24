"""A session's path through the space of factors, and what to conclude from it."""

from dataclasses import dataclass

import numpy as np
from django.db.models import F

from analysis.sgfe.beats import FACTOR_UNIT_MS, FACTOR_ZERO_MS
from analysis.sgfe.weights import TIMING
from scgweb.recordings.models import Run, Stage
from scgweb.recordings.stage_results import FactorsResult
from scgweb.schema import FloatRows

# About twice the error of a change in held-out people; docs/methods/sgfe.md has the figure.
_LEAST_CHANGE_MS = 20.0


@dataclass(frozen=True, eq=False)
class Step:
    """One recording. Its timing factors are given in ms, as they are anchored to AO and AC."""

    recording: int
    name: str
    heart_rate_bpm: float | None
    ao_ms: float
    ac_ms: float
    beats_ms: FloatRows  # some of its beats, a row of both for each


@dataclass(frozen=True, eq=False)
class Trajectory:
    steps: list[Step]  # by their date and time, or else as they were uploaded
    conclusion: str


def _step(stage: Stage) -> Step:
    analysed = FactorsResult.from_stored(stage.result).sensors[0]
    beats_ms = np.array(analysed.sample)[:, :TIMING] * FACTOR_UNIT_MS + FACTOR_ZERO_MS
    ao_ms, ac_ms = np.median(beats_ms, axis=0)
    recording = stage.run.recording
    return Step(recording.pk, recording.name, stage.run.found.heart_rate_bpm, ao_ms, ac_ms, beats_ms.round(1))


def _conclusion(steps: list[Step]) -> str:
    first, last = steps[0], steps[-1]
    farthest = max(steps, key=lambda step: abs(step.ac_ms - first.ac_ms))
    change_ms = farthest.ac_ms - first.ac_ms
    if abs(change_ms) < _LEAST_CHANGE_MS:
        return f"Closure stays within {_LEAST_CHANGE_MS:g} ms of that in {first.name}, which shows no change."
    direction = "earlier" if change_ms < 0 else "later"
    said = f"In {farthest.name}, closure comes {abs(change_ms):.0f} ms {direction} than in {first.name}."
    if farthest is last:
        return f"{said} That is the last recording, so no return is seen."
    if abs(left_ms := last.ac_ms - first.ac_ms) < _LEAST_CHANGE_MS:
        return f"{said} By {last.name} it is back where it began, within error."
    return f"{said} By {last.name} it is still {abs(left_ms):.0f} ms away, so the return is not complete."


def trajectory_of(run: Run) -> Trajectory | None:
    """Of the recordings whose factors lie in this run's space. None if it is alone there."""
    if not (space := run.factors.space):
        return None
    in_view = Stage.objects.filter(
        name="sgfe", run__recording__session=run.recording.session_id, run__recording__run=F("run")
    )
    stages = (
        in_view.filter(result__space=space, run__recording__excluded=False)
        .select_related("run__recording")
        .order_by("run__recording__date", "run__recording__time", "run__recording__id")
    )
    steps = [_step(stage) for stage in stages]
    return Trajectory(steps, _conclusion(steps)) if len(steps) > 1 else None
