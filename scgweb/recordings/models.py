import re
from dataclasses import asdict, replace
from typing import Any, ClassVar

from django.db import models

from analysis import __version__
from analysis.errors import InputError
from scgweb.recordings import stages
from scgweb.recordings.priorities import Priority
from scgweb.recordings.run_facts import Parameters, Summary
from scgweb.recordings.stage_results import FactorsResult, PlacementResult, TimingResult
from scgweb.studies.models import Session, Study, User
from scgweb.studies.revisions import Revision

REJECTED, MISPLACED = "rejected", "misplaced"
VIA_RECORDING = "recording__session__subject__study"
_BEFORE_THE_STAGE = "This analysis is from before this step existed. Analyse the recording again to add it."


def is_older(version: str) -> bool:
    """Whether that version of scgweb came before this one."""
    theirs, ours = ([int(part) for part in re.findall(r"\d+", each)] for each in (version, __version__))
    return theirs < ours


class Recording(models.Model):
    study_path = "session__subject__study"

    class Status(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        NEEDS_INPUT = "needs_input"
        READY = "ready"
        FAILED = "failed"

    UNDER_WAY: ClassVar = (Status.QUEUED, Status.RUNNING)

    session = models.ForeignKey(Session, models.CASCADE, related_name="recordings")
    name = models.CharField(max_length=255)
    simulated = models.BooleanField(default=False)
    status = models.CharField(max_length=20, choices=Status, default=Status.QUEUED)
    message = models.TextField(blank=True, help_text="Why it failed, or what it needs.")
    warnings = models.JSONField(default=list)
    fingerprint = models.CharField(max_length=64, db_index=True, help_text="Of all its files' bytes.")
    decoded_with = models.JSONField(default=dict, help_text="The mapping that its channels follow.")
    questions = models.JSONField(default=list, help_text="What it needs, while its status is needs_input.")
    previews = models.JSONField(default=dict, help_text="Its channels, while they cannot be decoded.")
    markers = models.JSONField(default=list, help_text="Events in its files, offered as activity spans.")
    duration_s = models.FloatField(null=True)
    stretch = models.FloatField(
        db_default=1.0, default=1.0, help_text="The files' own rate over the true one."
    )
    date = models.DateField(null=True, blank=True, help_text="Left empty, it is that of its session.")
    time = models.TimeField(null=True, blank=True, help_text="When it began, by the lab's own clock.")
    excluded = models.BooleanField(db_default=False, default=False, help_text="By its standing review.")
    run = models.ForeignKey("Run", models.SET_NULL, null=True, related_name="+", help_text="The run in view.")
    newest_run = models.ForeignKey("Run", models.SET_NULL, null=True, related_name="+")
    uploaded_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-id"]

    @classmethod
    def analysed_in(cls, study_id: int) -> models.QuerySet["Recording"]:
        """The study's recordings that have results in view."""
        return cls.objects.filter(session__subject__study=study_id, run__isnull=False)

    @classmethod
    def scored_in(cls, study_id: int) -> models.QuerySet["Recording"]:
        """Those of them that have an SCG, and count."""
        return cls.analysed_in(study_id).filter(run__has_scg=True, excluded=False)

    @property
    def usable_time(self) -> float | None:
        return self.run.found.usable_time(self.duration_s) if self.run else None

    @property
    def marked_time(self) -> float | None:
        return self.run.found.marked_time(self.duration_s) if self.run else None

    @property
    def study(self) -> Study:
        return self.session.subject.study


class SourceFile(models.Model):
    """The uploaded bytes, unchanged."""

    study_path = VIA_RECORDING

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="files")
    name = models.CharField(max_length=1000)
    stored_as = models.CharField(max_length=200)
    size_bytes = models.BigIntegerField()
    sha256 = models.CharField(max_length=64, db_index=True)

    class Meta:
        ordering = ["id"]


class Channel(models.Model):
    """Describes decoded samples, whose files in the storage have names that start with `stored_as`."""

    study_path = VIA_RECORDING

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="channels")
    name = models.TextField()
    role = models.CharField(max_length=10)
    axis = models.CharField(max_length=1, blank=True)
    position = models.TextField(blank=True)
    unit = models.TextField(blank=True)
    fs_hz = models.FloatField()
    start_s = models.FloatField()
    samples = models.BigIntegerField()
    stored_as = models.CharField(max_length=200)
    format_version = models.PositiveSmallIntegerField()

    class Meta:
        ordering = ["id"]


class SavedMapping(models.Model):
    """Applied to the study's later files that have these same channel names."""

    study_path = "study"

    study = models.ForeignKey(Study, models.CASCADE, related_name="mappings")
    channel_names = models.JSONField()
    mapping = models.JSONField()
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-id"]


class Batch(models.Model):
    """Files that wait to be sorted into recordings."""

    study_path = "study"

    class Status(models.TextChoices):
        OPEN = "open"
        IMPORTING = "importing"
        DONE = "done"
        FAILED = "failed"

    study = models.ForeignKey(Study, models.CASCADE, related_name="batches")
    status = models.CharField(max_length=20, choices=Status, default=Status.OPEN)
    message = models.TextField(blank=True)
    recordings = models.JSONField(default=list, help_text="The confirmed plan, and how each row went.")
    uploaded_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)


class BatchFile(models.Model):
    batch = models.ForeignKey(Batch, models.CASCADE, related_name="files")
    name = models.CharField(max_length=1000)
    stored_as = models.CharField(max_length=200)
    upload = models.CharField(max_length=64, db_default="", default="", help_text="Its sender's id for it.")


class ActivitySpan(Revision):
    study_path = VIA_RECORDING
    time_fields = ("start_s", "end_s")

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="spans")
    start_s = models.FloatField()
    end_s = models.FloatField()
    label = models.CharField(max_length=100)


class BeatEdit(Revision):
    """An expert's word that there is, or is not, a beat at this time; or of what type it is."""

    study_path = VIA_RECORDING
    time_fields = ("time_s",)

    class Kind(models.TextChoices):
        REJECT = "reject"
        ADD = "add"
        TYPE = "type"

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="beat_edits")
    time_s = models.FloatField()
    kind = models.CharField(max_length=10, choices=Kind)
    beat_type = models.CharField(max_length=20, blank=True, db_default="", default="")


class AverageMarks(Revision):
    """An expert's marks on the averaged beat of one channel. Null means that it cannot be identified.

    They count from `time_s`, the time of one clean beat, so they stay on their waves when a later
    run times its beats from another lead, or without the ECG.
    """

    study_path = VIA_RECORDING
    time_fields = ("time_s", "mc_ms", "im_ms", "ao_ms", "ac_ms", "mo_ms")

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="average_marks")
    channel = models.TextField()
    time_s = models.FloatField()
    mc_ms = models.FloatField(null=True)
    im_ms = models.FloatField(null=True)
    ao_ms = models.FloatField(null=True)
    ac_ms = models.FloatField(null=True)
    mo_ms = models.FloatField(null=True)
    points = models.JSONField(default=list, help_text="Those decided here; the rest are the machine's.")
    carried = models.BooleanField(
        default=False, help_text="Computed from a person's marks on another recording."
    )
    unsure = models.JSONField(
        db_default=[], default=list, help_text="Carried points that may be on another wave."
    )
    carried_from = models.ForeignKey(Recording, models.SET_NULL, null=True, related_name="+")


class WindowMarks(Revision):
    """An expert's AO or AC on one window's averaged beat, which holds from that window on.

    They count from `time_s`, a beat of that window. Null means that the point cannot be identified.
    """

    study_path = VIA_RECORDING
    time_fields = ("time_s", "ao_ms", "ac_ms")

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="window_marks")
    channel = models.TextField()
    time_s = models.FloatField()
    ao_ms = models.FloatField(null=True)
    ac_ms = models.FloatField(null=True)
    points = models.JSONField(default=list, help_text="Those decided here.")


class Review(Revision):
    """A person's verdict on a recording."""

    study_path = VIA_RECORDING

    class Verdict(models.TextChoices):
        APPROVED = "approved"
        EXCLUDED = "excluded"

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="reviews")
    verdict = models.CharField(max_length=10, choices=Verdict)
    reason = models.TextField(blank=True)
    channel = models.TextField(blank=True)
    marks_ms = models.JSONField(default=dict, help_text="AO and AC on the averaged beat, as approved.")
    first_run_id = models.BigIntegerField(default=0, help_text="The first run that should have those marks.")


class Run(models.Model):
    """One analysis. Each stage writes its results once; analysing again makes a new run."""

    study_path = VIA_RECORDING

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="runs")
    parameters = models.JSONField(default=dict)
    code_version = models.CharField(max_length=40)
    model_versions = models.JSONField(default=dict)
    summary = models.JSONField(default=dict)
    has_beats = models.BooleanField(db_default=False, default=False, help_text="All of them are in.")
    has_scg = models.BooleanField(db_default=False, default=False)
    backlog_from = models.BigIntegerField(
        null=True, help_text="The first run of the study's backlog that it joined."
    )
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-id"]

    @property
    def asked(self) -> Parameters:
        return Parameters(**self.parameters)

    @property
    def found(self) -> Summary:
        return Summary(**self.summary)

    @property
    def scg_name(self) -> str:
        if (name := self.found.scg) is None:
            raise InputError("This recording has no SCG channel. If it should, give one that role.")
        return name

    @property
    def outdated(self) -> bool:
        return is_older(self.code_version)

    def amend_parameters(self, **changes: Any) -> None:
        """Record, unsaved, what was settled only once the run had started."""
        self.parameters = asdict(replace(self.asked, **changes))

    def stages_by_name(self) -> dict[str, "Stage"]:
        """Today's stages in their order. One that the run is too old to have reads as skipped."""
        rows = {row.name: row for row in self.stages.all()}
        lacking = {"state": Stage.State.SKIPPED, "message": _BEFORE_THE_STAGE}
        return {
            stage.name: rows.get(stage.name) or Stage(run=self, name=stage.name, **lacking)
            for stage in stages.TABLE
        }

    def stage(self, name: str) -> "Stage":
        return self.stages_by_name()[name]

    @property
    def timing(self) -> TimingResult:
        return TimingResult.from_stored(self.stage("timing").result)

    @property
    def placement(self) -> PlacementResult:
        return PlacementResult.from_stored(self.stage("placement").result)

    @property
    def factors(self) -> FactorsResult:
        return FactorsResult.from_stored(self.stage("sgfe").result)

    def found_beats(self) -> models.QuerySet["Beat"]:
        """Its beats, less those that an expert rejected."""
        return self.beats.exclude(reason=REJECTED)


class Stage(models.Model):
    class State(models.TextChoices):
        PENDING = "pending"
        RUNNING = "running"
        DONE = "done"
        SKIPPED = "skipped"
        FAILED = "failed"

    UNFINISHED: ClassVar = (State.PENDING, State.RUNNING)

    run = models.ForeignKey(Run, models.CASCADE, related_name="stages")
    name = models.CharField(max_length=20)
    state = models.CharField(max_length=10, choices=State, default=State.PENDING, db_index=True)
    message = models.TextField(blank=True)
    result = models.JSONField(default=dict)
    stored_as = models.CharField(max_length=200, blank=True, help_text="Its arrays, in the file storage.")
    fingerprint = models.TextField(db_default="", default="", help_text="Of all that it read.")
    took_s = models.FloatField(null=True, help_text="From these, a backlog's time left is estimated.")

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["run", "name"], name="one_stage_of_a_name")]

    @property
    def spec(self) -> stages.StageSpec:
        return stages.named(self.name)

    @property
    def sent(self) -> dict[str, Any]:
        """Its result as the API sends it, which is with the keys that its version had."""
        return {name: value for name, value in self.result.items() if name != "version"}


class Beat(models.Model):
    """Its value fields are named as the columns of analysis.table."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="beats", db_index=False)
    time_s = models.FloatField()
    rr_ms = models.FloatField(null=True)
    sqi = models.FloatField(null=True)
    sqi_own = models.FloatField(null=True)
    sqi_dtw = models.FloatField(null=True)
    correlation = models.FloatField(null=True)
    quality = models.FloatField(null=True)
    base_quality = models.FloatField(null=True, help_text="Quality before any fit to raters' scores.")
    usable = models.BooleanField()
    reason = models.CharField(max_length=20, blank=True)
    ao_ms = models.FloatField(null=True)
    ac_ms = models.FloatField(null=True)
    mc_ms = models.FloatField(null=True)
    im_ms = models.FloatField(null=True)
    mc_confidence = models.FloatField(null=True)
    im_confidence = models.FloatField(null=True)
    ao_confidence = models.FloatField(null=True)
    ac_confidence = models.FloatField(null=True)
    ivct_ms = models.FloatField(null=True)
    lvet_ms = models.FloatField(null=True)
    sgfe_error = models.FloatField(null=True)
    sgfe_ao_ms = models.FloatField(null=True)
    sgfe_ac_ms = models.FloatField(null=True)
    pep_ms = models.FloatField(null=True)
    icg_b_ms = models.FloatField(null=True)
    icg_c_ms = models.FloatField(null=True)
    icg_x_ms = models.FloatField(null=True)
    icg_b_avg_ms = models.FloatField(null=True)
    icg_x_avg_ms = models.FloatField(null=True)
    q_ms = models.FloatField(null=True)
    q_ao_ms = models.FloatField(null=True)
    pep_lvet = models.FloatField(null=True)
    mo_ms = models.FloatField(null=True)
    mo_confidence = models.FloatField(null=True)
    ao_source = models.CharField(max_length=10, null=True)  # noqa: DJ001 - unknown is null, as in the rest
    ac_source = models.CharField(max_length=10, null=True)  # noqa: DJ001 - unknown is null, as in the rest
    s1_ms = models.FloatField(null=True)
    s2_ms = models.FloatField(null=True)
    pulse_foot_ms = models.FloatField(null=True)
    ao_amplitude = models.FloatField(null=True)
    ac_amplitude = models.FloatField(null=True)
    beat_type = models.CharField(max_length=20, null=True)  # noqa: DJ001 - unknown is null, as in the rest
    window_ao_ms = models.FloatField(null=True)
    window_ac_ms = models.FloatField(null=True)
    window_ao_confidence = models.FloatField(null=True)
    window_ac_confidence = models.FloatField(null=True)

    class Meta:
        ordering = ["time_s"]
        constraints = [models.UniqueConstraint(fields=["run", "time_s"], name="no_doubled_beat")]


class TemplateSample(models.Model):
    """Some beats' SQIs against each template alone. results.digests has the format."""

    recording = models.OneToOneField(
        Recording, models.CASCADE, primary_key=True, related_name="template_sample"
    )
    run = models.ForeignKey(Run, models.CASCADE, related_name="+")
    template_set = models.TextField()
    time_s = models.BinaryField()
    sqi = models.BinaryField()


class Digest(models.Model):
    """A recording's beats in brief, for the dashboard. results.digests has the format."""

    recording = models.OneToOneField(Recording, models.CASCADE, primary_key=True, related_name="digest")
    key = models.CharField(max_length=120, help_text="The format's version, and what it was made from.")
    activities = models.JSONField()
    template_set = models.TextField(blank=True)
    template_means = models.BinaryField()
    quality = models.BinaryField()
    sqi = models.BinaryField()
    sqi_own = models.BinaryField()
    sqi_dtw = models.BinaryField()


class Measured(models.Model):
    """A recording's share of the results table. results.measured has the format."""

    recording = models.OneToOneField(Recording, models.CASCADE, primary_key=True, related_name="measured")
    key = models.CharField(max_length=120, help_text="The format's version, and what it was made from.")
    whole = models.JSONField()
    spans = models.JSONField()
    shape = models.BinaryField()


class PackedBeats(models.Model):
    """A finished run's beat rows again, as Parquet, which is read ten times as fast."""

    recording = models.OneToOneField(Recording, models.CASCADE, primary_key=True, related_name="packed_beats")
    run = models.ForeignKey(Run, models.CASCADE, related_name="+")
    format_version = models.PositiveSmallIntegerField()
    key = models.CharField(max_length=120, db_default="", default="", help_text="What it was made from.")
    content = models.BinaryField()


class Job(models.Model):
    """Work that a worker owes. `kind` names its handler, and `target_id` the row it works on."""

    class State(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"

    kind = models.CharField(max_length=20)
    target_id = models.BigIntegerField()
    queue = models.CharField(max_length=10)
    state = models.CharField(max_length=10, choices=State, default=State.QUEUED, db_index=True)
    priority = models.SmallIntegerField(db_default=Priority.CHECKS.value, help_text="The lowest goes first.")
    not_before = models.DateTimeField(null=True, help_text="Set while it waits for other work.")
    attempts = models.PositiveSmallIntegerField(default=0)
    faults = models.PositiveSmallIntegerField(
        db_default=0, default=0, help_text="Of the storage or database."
    )
    due_at = models.DateTimeField(help_text="Queued: when to nudge again. Running: when the lease ends.")

    @property
    def awaited(self) -> bool:
        """Whether it has AWAITED_LEAD, which the jobs that follow from it inherit."""
        return self.priority < 0
