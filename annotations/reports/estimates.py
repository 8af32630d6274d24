"""The SGFE's estimates for a campaign's beats. They are not frozen, since maps may be trained afterwards."""

import numpy as np

from analysis.signals import Floats
from annotations.models import Campaign
from annotations.reports.ratings import Ratings
from scgweb.library.factors import ESTIMATES
from scgweb.recordings import beat_rows
from scgweb.recordings.models import Recording


def present(campaign: Campaign, ratings: Ratings) -> tuple[dict[str, Floats], list[str]]:
    """The estimates of the runs in view, counted from each frozen beat's time, and what to say of them."""
    ids = set(ratings.recording_id.tolist())
    mapped = list(
        Recording.objects.filter(pk__in=ids, run__model_versions__has_key="maps").select_related("run")
    )
    if not mapped:
        return {name: np.full(len(ratings.beat_id), np.nan) for name in ESTIMATES}, []
    scale = ratings.time_scale
    frozen_s = ratings.machine["time_s"] * scale
    runs = {each.pk: each.run_id for each in mapped}
    run_ids = np.array([runs.get(pk, 0) for pk in ratings.recording_id.tolist()])
    beats = beat_rows.read_at(run_ids, frozen_s, *ESTIMATES)
    moved_ms = (beats["time_s"] - frozen_s) * 1000
    columns: dict[str, Floats] = {name: (beats[name] + moved_ms) / scale for name in ESTIMATES}
    used = {each.run.model_versions["maps"] for each in mapped if each.run}
    said = [f"The estimates from factors are the present ones, by {', '.join(sorted(used))}."]
    fitted_here = campaign.study.trained_models.filter(
        kind="maps", imported=False, settings__campaign=campaign.pk
    )
    if used & {model.label for model in fitted_here}:
        said.append("Those maps were fitted to this campaign's marks, so agreement with them flatters.")
    return columns, said
