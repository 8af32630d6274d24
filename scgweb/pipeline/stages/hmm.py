"""The `hmm` stage: the beats found in the vibration alone, checked against the ECG's."""

from dataclasses import replace

from analysis.beats import compare_beats
from analysis.beats.finding import find_beats
from analysis.errors import InputError
from analysis.quality import REASONS
from analysis.signals import Signals
from scgweb.pipeline.stages.beats import options_of
from scgweb.recordings import beat_rows
from scgweb.recordings.models import Run
from scgweb.recordings.results import explore
from scgweb.recordings.stage_results import HmmResult
from scgweb.recordings.stages import Outcome

_PAIRS = ("time_s", "reference_rr_ms", "found_rr_ms")


def run_stage(run: Run, signals: Signals) -> Outcome:
    if not run.found.ecg:
        return Outcome(
            message="The beats come from the vibration; there are no ECG beats to compare them with."
        )
    if not run.found.scg:
        raise InputError("There is no SCG channel to find beats in.")
    if "too_fast" in run.found.reasons:
        raise InputError(REASONS["too_fast"])
    found = find_beats(signals, replace(options_of(run), ecg=None, use_ecg=False))
    agreement = compare_beats(beat_rows.read(run.found_beats(), "time_s")["time_s"], found.time_s)
    figures = {name: value for name, value in vars(agreement).items() if name not in _PAIRS}
    pairs = explore.evenly({name: getattr(agreement, name) for name in _PAIRS})
    return Outcome(HmmResult(beats=len(found.time_s), intervals=len(agreement.time_s), **figures), pairs)
