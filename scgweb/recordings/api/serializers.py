from typing import Any, get_args

from rest_framework import serializers

from analysis.mapping import TIME_UNITS, Question
from analysis.readers.user_mapping import LARGEST_OFFSET_MS
from analysis.signals import Role, Span
from analysis.table import COLUMNS
from analysis.warning import WarningFields, all_from_stored
from scgweb.api import EditSerializer, Number, StrictSerializer, Visible, stored_json
from scgweb.errors import NUL_REFUSAL
from scgweb.parsing import holds_nul
from scgweb.recordings.ingest import uploads
from scgweb.recordings.models import ActivitySpan, Beat, Channel, Recording, Run, SourceFile
from scgweb.recordings.schemas.stored import RunParameters, RunSummary
from scgweb.studies.models import Session, Study
from scgweb.studies.organise import session_for

LONGEST_S = 1e7


def _both_ways(stored: list[WarningFields | str]) -> dict[str, Any]:
    warnings = all_from_stored(stored)
    return {"warnings": list(map(str, warnings)), "coded_warnings": [each.fields() for each in warnings]}


class ChannelSerializer(serializers.ModelSerializer):
    class Meta:
        model = Channel
        fields = ["name", "role", "axis", "position", "unit", "fs_hz", "start_s", "samples"]


class SourceFileSerializer(serializers.ModelSerializer):
    class Meta:
        model = SourceFile
        fields = ["id", "name", "size_bytes", "sha256"]


class RunSerializer(serializers.ModelSerializer):
    outdated = serializers.BooleanField(read_only=True, help_text="An older version of scgweb made it.")
    parameters = stored_json(RunParameters)
    model_versions = stored_json(dict[str, str], help_text="By kind, the models that it used.")
    summary = stored_json(RunSummary)

    class Meta:
        model = Run
        fields = ["id", "created_at", "parameters", "code_version", "outdated", "model_versions", "summary"]

    def to_representation(self, run: Run) -> dict[str, Any]:
        described = super().to_representation(run)
        if "warnings" in run.summary:
            described["summary"] = run.summary | _both_ways(run.found.warnings)
        return described


class RecordingSerializer(serializers.ModelSerializer):
    study = serializers.IntegerField(source="session.subject.study_id", read_only=True)
    subject = serializers.CharField(
        source="session.subject.code", max_length=100, required=False, help_text="A code; made if new."
    )
    session = Visible(model=Session, required=False, source="session_id")
    session_name = serializers.CharField(source="session.name", max_length=100, required=False)
    usable_time = serializers.FloatField(
        read_only=True, allow_null=True, help_text="The share of its length that usable beats cover."
    )
    marked_time = serializers.FloatField(
        read_only=True, allow_null=True, help_text="The share that has AO and AC, in beats or in windows."
    )
    questions = stored_json(list[Question], help_text="What it needs, while its status is needs_input.")
    warnings = stored_json(list[str])
    coded_warnings = stored_json(list[WarningFields], source="warnings")
    markers = stored_json(list[Span], help_text="Events in its files, offered as activity spans.")
    stages = serializers.SerializerMethodField()
    stage_messages = serializers.SerializerMethodField()
    run = RunSerializer(read_only=True, allow_null=True)
    channels = ChannelSerializer(many=True, read_only=True)
    files = SourceFileSerializer(many=True, read_only=True)

    class Meta:
        model = Recording
        read_only_fields = [
            "simulated",
            "status",
            "message",
            "questions",
            "warnings",
            "markers",
            "duration_s",
            "excluded",
            "created_at",
        ]
        fields = [
            *("id", "name", "study", "subject", "session", "session_name", *read_only_fields),
            *("date", "time", "usable_time", "stages", "stage_messages", "run", "channels", "files"),
            *("coded_warnings", "marked_time"),
        ]

    def to_representation(self, recording: Recording) -> dict[str, Any]:
        return super().to_representation(recording) | _both_ways(recording.warnings)

    def get_stages(self, recording: Any) -> dict[str, str]:
        return {name: stage.state for name, stage in recording.newest_run.stages_by_name().items()}

    def get_stage_messages(self, recording: Any) -> dict[str, str]:
        stages = recording.newest_run.stages_by_name()
        return {name: stage.message for name, stage in stages.items() if stage.message}

    def validate_session(self, session: Session) -> Session:
        if session.subject.study_id != self.instance.session.subject.study_id:
            raise serializers.ValidationError("A recording cannot move to another study.")
        return session

    def update(self, recording: Recording, changes: dict[str, Any]) -> Recording:
        session, named = changes.get("session_id", recording.session), changes.get("session", {})
        code = named.get("subject", {}).get("code", session.subject.code)
        session = session_for(recording.study, code, named.get("name", session.name))
        when = {name: changes[name] for name in ("date", "time") if name in changes}
        Recording.objects.filter(pk=recording.pk).update(**when)
        uploads.rename_and_move(recording, changes.get("name", recording.name), session)
        return recording


class UploadedSerializer(RecordingSerializer):
    duplicate = serializers.BooleanField(read_only=True, help_text="The study had these bytes already.")

    class Meta(RecordingSerializer.Meta):
        fields = [*RecordingSerializer.Meta.fields, "duplicate"]


class ChannelMappingSerializer(StrictSerializer):
    role = serializers.ChoiceField(get_args(Role), required=False)
    axis = serializers.ChoiceField(["x", "y", "z"], required=False, allow_blank=True)
    position = serializers.CharField(max_length=50, required=False, allow_blank=True)
    unit = serializers.CharField(max_length=50, required=False, allow_blank=True, help_text="Only a label.")
    inverted = serializers.BooleanField(required=False)
    offset_ms = Number(
        required=False,
        min_value=-LARGEST_OFFSET_MS,
        max_value=LARGEST_OFFSET_MS,
        help_text="Moves it later against the other channels; negative is earlier.",
    )


class MappingSerializer(StrictSerializer):
    """What is left out is taken from the files."""

    channels = serializers.DictField(child=ChannelMappingSerializer(), required=False)
    fs_hz = Number(required=False, min_value=0.01, max_value=1e6, help_text="Of the fastest channel.")
    time_unit = serializers.ChoiceField(TIME_UNITS, required=False)
    time_column = serializers.CharField(required=False, allow_blank=True, help_text="Empty if none is time.")
    date_order = serializers.ChoiceField(["dmy", "mdy"], required=False)
    decimal = serializers.ChoiceField([".", ","], required=False)


class UploadSerializer(serializers.Serializer):
    study = Visible(model=Study)
    subject = serializers.CharField(max_length=100, help_text="A code; the subject is made if new.")
    session = serializers.CharField(max_length=100, default="", allow_blank=True, help_text="Made if new.")
    name = serializers.CharField(max_length=255, default="", allow_blank=True)
    simulated = serializers.BooleanField(default=False)
    date = serializers.DateField(required=False, allow_null=True)
    time = serializers.TimeField(required=False, allow_null=True)
    activity = serializers.CharField(max_length=100, default="", allow_blank=True, help_text="Of all of it.")
    files = serializers.ListField(child=serializers.FileField(allow_empty_file=True), min_length=1)
    mapping = serializers.JSONField(required=False, help_text="JSON, as for recordings/{id}/mapping/.")

    def validate_mapping(self, values: Any) -> dict[str, Any]:
        if holds_nul(values):
            raise serializers.ValidationError(NUL_REFUSAL)
        return MappingSerializer().run_validation(values)


class RunOptions(StrictSerializer):
    scg = serializers.CharField(required=False, allow_null=True, help_text="Null chooses automatically.")
    ecg = serializers.CharField(required=False, allow_null=True, help_text="Null chooses automatically.")
    use_ecg = serializers.BooleanField(required=False, help_text="False finds the beats in the SCG alone.")
    rule = serializers.ChoiceField(["template", "largest"], required=False, help_text="How AO is chosen.")
    polarity = serializers.ChoiceField(
        ["auto", "upright", "inverted"], required=False, help_text="Upright, AO is a peak of the SCG."
    )
    cutoff = Number(
        required=False,
        allow_null=True,
        min_value=0,
        max_value=1,
        help_text="The lowest usable quality. Null follows the study.",
    )


class BeatSerializer(serializers.ModelSerializer):
    class Meta:
        model = Beat
        fields = list(COLUMNS)


class Moment(serializers.Serializer):
    time_s = Number(min_value=0, max_value=LONGEST_S)


class RunChoice(serializers.Serializer):
    run = serializers.IntegerField(
        default=None,
        min_value=1,
        max_value=2**62,
        help_text="An earlier run's id. By default, the run in view.",
    )


class Stretch(serializers.Serializer):
    start_s = Number(default=0.0, min_value=-LONGEST_S, max_value=LONGEST_S)
    end_s = Number(default=LONGEST_S, min_value=0, max_value=LONGEST_S)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if attrs["end_s"] <= attrs["start_s"]:
            raise serializers.ValidationError({"end_s": "The end must come after the start."})
        return attrs


class WindowQuery(Stretch):
    channel = serializers.ListField(child=serializers.CharField(), default=list, max_length=16)
    points = serializers.IntegerField(default=4000, min_value=100, max_value=10_000)
    view = serializers.ChoiceField(["filtered", "raw"], default="filtered")


class SpanSerializer(EditSerializer):
    id = serializers.UUIDField(source="key", read_only=True)
    recording = Visible(model=Recording)
    start_s = Number(min_value=0)
    end_s = Number(min_value=0)

    class Meta:
        model = ActivitySpan
        fields = ["id", "recording", "start_s", "end_s", "label", "revision", *EditSerializer.GUARDS]

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        recording, start_s, end_s = (
            attrs[name] if name in attrs else getattr(self.instance, name)
            for name in ("recording", "start_s", "end_s")
        )
        if self.instance and recording != self.instance.recording:
            raise serializers.ValidationError({"recording": "A span cannot move to another recording."})
        if end_s <= start_s:
            raise serializers.ValidationError({"end_s": "The end must come after the start."})
        if start_s >= (recording.duration_s or LONGEST_S):
            raise serializers.ValidationError({"start_s": "The span starts after the recording has ended."})
        return {**attrs, "end_s": min(end_s, recording.duration_s or LONGEST_S)}
