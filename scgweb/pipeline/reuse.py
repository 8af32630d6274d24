"""A new run takes over each stage of the run in view whose fingerprint still holds."""

from dataclasses import replace

from analysis.marks.timing import COLUMNS as TIMING_COLUMNS
from scgweb.pipeline import projections
from scgweb.recordings import beat_rows, stages
from scgweb.recordings.fingerprints import changed, fingerprint
from scgweb.recordings.marks import subject_groups
from scgweb.recordings.marks.subject_axis import SubjectAxes
from scgweb.recordings.models import Beat, Job, Run, Stage, TemplateSample
from scgweb.recordings.run_facts import Summary
from scgweb.recordings.stage_inputs import Inputs

# What the stages after `ready` write. The other columns and models are those of `beats` and `quality`.
_COLUMNS = {
    "timing": TIMING_COLUMNS,
    "placement": ("pep_ms",),
    "sgfe": ("sgfe_error", "sgfe_ao_ms", "sgfe_ac_ms"),
}
_MODELS = {"waves": ("waves",), "placement": ("qda", "trees", "pep", "lung"), "sgfe": ("sgfe", "maps")}


def reusable(source: Run | None, inputs: Inputs) -> dict[str, Stage]:
    """By name. `beats` and `quality` are one job, so they are reused together or not at all."""
    if source is None:
        return {}
    others = {
        "quality": SubjectAxes(source.recording.session.subject_id).as_input(source),
        "timing": subject_groups.group_of(source).as_input(),
        "sgfe": projections.as_input(source),
    }
    holding: dict[str, Stage] = {}
    for name, stage in source.stages_by_name().items():
        ended = stage.state in (Stage.State.DONE, Stage.State.SKIPPED)
        now = fingerprint(**inputs[name], **others.get(name, {}))
        if ended and stage.spec.needs in (None, *holding) and not changed(stage.fingerprint, now):
            holding[name] = stage
    # A refusal is written over the beats' own verdicts.
    if "quality" not in holding or (source.placement.decision == "refused" and "placement" not in holding):
        holding = {"hmm": holding["hmm"]} if "hmm" in holding else {}
    # To be skipped again costs nothing, and the reason may have gone.
    return {
        name: stage
        for name, stage in holding.items()
        if stage.state == Stage.State.DONE or stage.spec.makes_ready
    }


def _made_anew(owned: dict[str, tuple[str, ...]], reused: dict[str, Stage]) -> set[str]:
    return {each for stage in stages.TABLE if stage.name not in reused for each in owned.get(stage.name, ())}


def copy_beats(job: Job, run: Run, reused: dict[str, Stage]) -> tuple[Summary, dict[str, str]]:
    """With the columns of the reused stages. Returns the summary and the models that go with them."""
    source = reused["quality"].run
    left_out = {"id", "run", *_made_anew(_COLUMNS, reused)}
    beat_rows.copy(job, source, run, [each.name for each in Beat._meta.fields if each.name not in left_out])
    dropped = _made_anew(_MODELS, reused)
    summary = source.found if "timing" in reused else replace(source.found, marked_s=None)
    return summary, {kind: name for kind, name in source.model_versions.items() if kind not in dropped}


def take_over(run: Run, reused: dict[str, Stage]) -> None:
    for name, stage in reused.items():
        kept = ("state", "message", "result", "stored_as", "fingerprint")
        run.stages.filter(name=name).update(**{field: getattr(stage, field) for field in kept})
    if "quality" in reused:
        TemplateSample.objects.filter(run=reused["quality"].run).update(run=run)
