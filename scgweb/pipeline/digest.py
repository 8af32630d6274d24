"""The job that prepares a run for the dashboard. scgweb.recordings.results.digests has the format."""

import numpy as np

from analysis.filters import SCG_BAND_HZ, condition
from analysis.quality import ANALYSIS_FS_HZ, cut_beats, population_templates, template_sqi
from analysis.quality.windows import window_lengths
from scgweb.recordings import beat_rows, jobs, traces
from scgweb.recordings.lookups import channel_named, stage_arrays
from scgweb.recordings.models import Job, Recording, Run, TemplateSample
from scgweb.recordings.results import explore
from scgweb.recordings.results.digests import METHODS, activities_of, described, refresh

_SAMPLED_BEATS, _SAMPLED_PER_ACTIVITY = 150, 20


def _sample_templates(run: Run) -> TemplateSample | None:
    """Beats from all over the recording, since its spans may change, and some from each present activity."""
    beats = beat_rows.read(run.found_beats(), "time_s", "sqi")
    time_s, scored = beats["time_s"], np.flatnonzero(np.isfinite(beats["sqi"]))
    if not len(scored):
        return None
    labels, activity = activities_of(run.recording_id, time_s)
    chosen = set(explore.at_most(scored, _SAMPLED_BEATS))
    for index in range(1, len(labels)):
        chosen.update(explore.at_most(scored[activity[scored] == index], _SAMPLED_PER_ACTIVITY))
    rows = sorted(chosen)
    scg = traces.load(channel_named(run.recording, run.scg_name))
    waves = np.nan_to_num(cut_beats(condition(scg, SCG_BAND_HZ, fs_hz=ANALYSIS_FS_HZ), time_s[rows]))
    templates, own = population_templates(), stage_arrays(run, "quality").get("template")
    held_out, lengths = () if own is None else templates.same_subject(own), window_lengths(time_s)[rows]
    sqi = np.full((len(rows), len(METHODS), len(templates)), np.nan, dtype="<f4")
    for column, (name, template) in enumerate(zip(templates.names, templates.templates, strict=True)):
        for layer, method in enumerate(METHODS if name not in held_out else ()):
            sqi[:, layer, column] = template_sqi(
                waves, template[None], lengths=lengths, match_extrema=method == "dtfm"
            )
    return TemplateSample(
        recording_id=run.recording_id,
        run=run,
        template_set=templates.name,
        time_s=time_s[rows].astype("<f8").tobytes(),
        sqi=sqi.tobytes(),
    )


def _work(job: Job) -> None:
    in_view = Recording.objects.filter(run=job.target_id)
    recording = in_view.select_related("run").first()
    if recording is None or recording.run is None:
        return
    is_sampled = TemplateSample.objects.filter(run=recording.run).exists()
    sample = None if is_sampled else _sample_templates(recording.run)
    with jobs.writing(job):
        if sample and in_view.exists():
            sample.save()
    for row in described(in_view):
        refresh(row)


def _give_up(job: Job, reason: str) -> None:
    """Nothing to undo: the dashboard digests the recording itself, and counts it as not sampled."""


HANDLER = jobs.Handler(_work, _give_up)
