"""The `waves` stage: what this recording alone says of AO and AC. `timing` makes the choice."""

from analysis.errors import InputError
from analysis.marks import network
from analysis.marks.evidence import gather_evidence
from analysis.signals import Signals
from scgweb.recordings import beat_rows
from scgweb.recordings.marks import subject_groups
from scgweb.recordings.models import Run
from scgweb.recordings.stages import Outcome


def run_stage(run: Run, signals: Signals) -> Outcome:
    scg = signals.named(run.scg_name)
    evidence = gather_evidence(beat_rows.scored_beats(run, signals))
    if evidence is None:
        raise InputError("There are too few beats, or nothing in them repeats, so no waves can be told.")
    result = subject_groups.result_for(run, scg, evidence)
    return Outcome(result, evidence.to_arrays(), model_versions={"waves": network.NAME})
