"""Which SGFE a study uses, and what the pages show of the factors."""

import hashlib
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
from django.db.models import F

from analysis.sgfe import views
from analysis.sgfe import weights as shipped
from analysis.sgfe.session import Session
from analysis.signals import Channel
from analysis.table import cell
from scgweb.library.kinds import Arrays
from scgweb.library.schemas import FactorComparison, FactorGroup
from scgweb.library.trajectory import trajectory_of
from scgweb.library.versions import active_for
from scgweb.recordings import beat_rows, storage
from scgweb.recordings.lookups import finished_stage, run_in_view
from scgweb.recordings.models import MISPLACED, Recording, Run, Stage
from scgweb.recordings.results import explore
from scgweb.recordings.stage_results import FactorsResult
from scgweb.studies.models import Study

ESTIMATES = ("sgfe_ao_ms", "sgfe_ac_ms")
UNSTATED = "unstated"  # the position of maps from a study that gives none
_MOST_COMPARED = 100


def weights_for(study: Study, *, simulated: bool) -> tuple[Arrays, str]:
    """The study's active SGFE, or else one that ships; and its name.

    Active maps that were fitted to the first base model keep that model in use, until they are dropped.
    """
    if model := active_for(study, "sgfe", simulated=simulated):
        return storage.load_arrays(model.stored_as), model.label
    if maps := active_for(study, "maps", simulated=simulated):
        first = shipped.first_base_weights()
        if storage.load_arrays(maps.stored_as)["weights_id"] == fingerprint(first):
            return first, shipped.FIRST_BASE_NAME
    return shipped.base_weights(), shipped.BASE_NAME


def fingerprint(weights: Arrays) -> str:
    """Factors can be compared, or mapped, only if they come from the very same weights."""
    return hashlib.sha256(b"".join(weights[name].tobytes() for name in sorted(weights))).hexdigest()[:16]


def session_of(run: Run, scg: Channel) -> Session:
    time_s, reasons = zip(*run.found_beats().values_list("time_s", "reason"), strict=True)
    # A misplaced sensor's clean beats are kept: correcting for its position is what the maps are for.
    return Session(
        run.recording.session.subject.code, scg, np.array(time_s), np.isin(reasons, ("", MISPLACED))
    )


def describe(recording: Recording) -> dict[str, Any]:
    run = run_in_view(recording)
    stage = run.stage("sgfe")
    if stage.state != Stage.State.DONE:
        return {"state": stage.state, "message": stage.message}
    arrays = storage.load_arrays(stage.stored_as)
    known = np.isfinite(arrays["error"])
    factors, time_s = arrays["factors"][0][known], arrays["time_s"]
    first, second, r2 = views.best_pair(factors)
    trend = beat_rows.read(
        run.found_beats(),
        "time_s",
        "sgfe_error",
        *ESTIMATES,
        "ao_ms",
        "ac_ms",
        "icg_b_avg_ms",
        "icg_x_avg_ms",
        "pulse_foot_ms",
        "s2_ms",
    )
    return {
        **{name: value for name, value in stage.sent.items() if name not in ("sensors", "projections")},
        "state": stage.state,
        "session": trajectory_of(run),
        "pair": {"factors": [first + 1, second + 1], "r2": r2},
        "trajectory": explore.evenly(
            {"time_s": time_s[known], "x": factors[:, first], "y": factors[:, second]}
        ),
        "examples": {
            "time_s": time_s[arrays["shown"]],
            **{name: arrays[name] for name in ("inputs", "reconstructions")},
        },
        "trend": explore.thinned(trend),
    }


def factor_rows(recording: Recording) -> Iterator[str]:
    arrays = storage.load_arrays(finished_stage(run_in_view(recording), "sgfe").stored_as)
    table = np.column_stack([arrays["time_s"], arrays["factors"][0], arrays["error"]])
    header = ["time_s", *(f"factor_{number}" for number in range(1, table.shape[1] - 1)), "sgfe_error"]
    rows = ([cell(value, ".4f") for value in row] for row in table)
    return (",".join(cells) + "\n" for cells in chain([header], rows))


def compare(study: Study, *, simulated: bool) -> FactorComparison:
    """The newest recordings that the study's present SGFE encoded, in one PCA space."""
    weights, name = weights_for(study, simulated=simulated)
    stages = Stage.objects.filter(
        name="sgfe",
        run__recording__run=F("run"),
        run__recording__simulated=simulated,
        run__recording__excluded=False,
        run__recording__session__subject__study=study,
        result__weights_id=fingerprint(weights),
    )
    newest = stages.select_related("run__recording__session__subject").order_by("-id")[:_MOST_COMPARED]
    found = [
        (stage.run.recording, sensor)
        for stage in newest
        for sensor in FactorsResult.from_stored(stage.result).sensors
    ]
    points, shares = (
        views.principal_plane([np.array(sensor.sample) for _, sensor in found]) if found else ([], None)
    )
    groups: list[FactorGroup] = [
        {
            "recording": each.pk,
            "name": each.name,
            "subject": each.session.subject.code,
            "position": sensor.position,
            "x": plane[:, 0].round(3),
            "y": plane[:, 1].round(3),
        }
        for (each, sensor), plane in zip(found, points, strict=True)
    ]
    return {"model": name, "simulated": simulated, "shares": shares, "groups": groups}
