"""The `beats` stage: every heartbeat, with the experts' corrections applied."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from analysis.beats.corrections import edit_beats, retype_beats
from analysis.beats.finding import Beats, find_beats
from analysis.beats.types import BeatType
from analysis.channels import Options
from analysis.signals import Floats, Signals
from scgweb.recordings.models import BeatEdit, Run


@dataclass(frozen=True, eq=False)
class Corrected:
    beats: Beats
    rejected_s: Floats  # beats that were found, and that an expert rejected
    edits: dict[str, list[float]] | None  # by kind, the times of the corrections


def options_of(run: Run) -> Options:
    return Options(scg=run.asked.scg, ecg=run.asked.ecg, use_ecg=run.asked.use_ecg)


def run_stage(run: Run, signals: Signals) -> Corrected:
    found = find_beats(signals, options_of(run))
    edits = list(BeatEdit.objects.standing().filter(recording=run.recording).order_by("time_s"))
    if not edits:
        return Corrected(found, np.empty(0), None)
    times_s = {kind: [edit.time_s for edit in edits if edit.kind == kind] for kind in BeatEdit.Kind.values}
    beats = edit_beats(found, rejected_s=times_s["reject"], added_s=times_s["add"])
    retyped = [(edit.time_s, cast(BeatType, edit.beat_type)) for edit in edits if edit.beat_type]
    beats = retype_beats(beats, retyped)
    return Corrected(beats, np.setdiff1d(found.time_s, beats.time_s), times_s)
