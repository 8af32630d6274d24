from pathlib import Path
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.errors import InputError
from annotations.label_import import import_labels
from annotations.label_import_files import read_csv, read_wfdb
from annotations.models import Campaign
from scgweb.api import StrictSerializer, StudyViewSet, Visible, validated
from scgweb.recordings.models import MARKS, Recording
from scgweb.rendering import plain
from scgweb.studies.access import require_owner
from scgweb.studies.models import Study

_LARGEST_MB = 50


class LabelUpload(StrictSerializer):
    file = serializers.FileField(help_text="A CSV table, or a WFDB annotation file.")
    source = serializers.CharField(
        max_length=1000, help_text="Who made the labels, as it should be credited."
    )
    campaign = Visible(model=Campaign, required=False, allow_null=True, help_text="Left out, one is made.")
    name = serializers.CharField(max_length=200, default="", allow_blank=True, help_text="Of a new campaign.")
    rater = serializers.CharField(
        max_length=200, default="", allow_blank=True, help_text="If the file has none."
    )
    recording = Visible(model=Recording, required=False, allow_null=True, help_text="For a WFDB file.")
    mark = serializers.ChoiceField(MARKS, required=False, allow_blank=True, help_text="For a WFDB file.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if attrs["file"].size > _LARGEST_MB * 1e6:
            raise serializers.ValidationError({"file": f"This is over {_LARGEST_MB} MB. Import it in parts."})
        if bool(attrs.get("recording")) != bool(attrs.get("mark")):
            raise serializers.ValidationError(
                "A WFDB file needs both a recording and a mark; a CSV, neither."
            )
        return attrs


def _check_its_own(stem: str, recording: Recording, recordings: QuerySet[Recording]) -> None:
    """On another recording, about half of the marks would still happen to lie near a beat."""
    if stem != recording.name and recordings.filter(name=stem).exists():
        raise InputError(
            f"The file is named after {stem}, but you chose {recording.name}. "
            "Choose that recording, or rename the file."
        )


class LabelImport(StudyViewSet):
    queryset = Study.objects.all()

    @extend_schema(request={"multipart/form-data": LabelUpload}, responses={201: OpenApiTypes.OBJECT})
    @action(detail=True, methods=["post"])
    def labels(self, request: Request, pk: str) -> Response:
        """Import labels as the work of imported raters. A bad row imports nothing. For owners.

        The answer names the `campaign` and `raters`, and counts the labels that were `imported`, that
        found no beat (`unmatched`), and that were practice or empty (`left_out`).
        """
        study = self.get_object()
        require_owner(request.user, study)
        fields = validated(LabelUpload, request)
        file = fields.pop("file")
        path = Path(file.temporary_file_path())
        recordings = Recording.objects.filter(session__subject__study=study)
        recording, mark = fields.pop("recording", None), fields.pop("mark", "")
        if any(row and row.study != study for row in (recording, fields.get("campaign"))):
            raise InputError("The recording and the campaign must belong to this study.")
        if recording:
            _check_its_own(Path(file.name).stem, recording, recordings)
            labels = read_wfdb(path, recording, mark)
        else:
            labels = read_csv(path, list(recordings))
        return Response(plain(import_labels(study, labels, request.user, **fields)), status=201)
