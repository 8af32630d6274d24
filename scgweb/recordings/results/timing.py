"""What the pages show of the `timing` stage."""

from typing import Any

import numpy as np
from django.db.models import F

from analysis.marks import window_marks
from analysis.quality import ANALYSIS_FS_HZ
from scgweb.recordings import beat_rows
from scgweb.recordings.lookups import finished_stage, run_in_view, stage_arrays
from scgweb.recordings.models import Recording, Stage
from scgweb.recordings.results import explore
from scgweb.recordings.schemas.timing import TimedRecording
from scgweb.recordings.stage_results import TimingResult
from scgweb.studies.models import Subject

FROM_THE_SCG = ("ao_ms", "ac_ms", "ivct_ms", "lvet_ms", "q_ao_ms", "pep_lvet", "mo_ms")
INTERVALS = (*FROM_THE_SCG, "q_ms", "icg_b_avg_ms", "icg_x_avg_ms", "s1_ms", "s2_ms", "pulse_foot_ms")


def describe(recording: Recording) -> dict[str, Any]:
    run = run_in_view(recording)
    result = finished_stage(run, "timing").sent
    if "cautions" in result:
        result["cautions"] = list(map(str, run.timing.cautions))
    if "average" in result:
        arrays = stage_arrays(run, "timing")
        result["average"]["values"] = arrays["average"]
        if "ecg_average" in arrays:
            on_its_axis = {"step_s": 1 / ANALYSIS_FS_HZ, "values": arrays["ecg_average"]}
            result["ecg_average"] = result["average"] | on_its_axis
    columns = beat_rows.read(
        run.found_beats(),
        "time_s",
        "usable",
        "ao_confidence",
        "ac_confidence",
        *INTERVALS,
        *window_marks.COLUMNS,
    )
    unusable = columns.pop("usable") == 0
    for name in FROM_THE_SCG:
        columns[name][unusable] = np.nan
    if run.timing.from_windows:
        columns |= window_marks.from_windows(columns)
    columns = {name: columns[name] for name in ("time_s", *INTERVALS)}
    return {**result, "run": run.pk, "basis": run.found.basis, "trend": explore.thinned(columns)}


def sessions_of(subject: Subject) -> list[TimedRecording]:
    stages = Stage.objects.filter(
        name="timing",
        state=Stage.State.DONE,
        run__recording__session__subject=subject,
        run__recording__excluded=False,
        run__recording__run=F("run"),
    ).select_related("run__recording__session")
    return [
        {
            "recording": (recording := stage.run.recording).pk,
            "name": recording.name,
            "simulated": recording.simulated,
            "session": recording.session.name,
            "from_r": bool(stage.run.found.ecg),
            "percentiles": TimingResult.from_stored(stage.result).percentiles,
        }
        for stage in stages.order_by(
            "run__recording__session__date", "run__recording__session", "run__recording__id"
        )
    ]
