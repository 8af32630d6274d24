from collections import defaultdict
from pathlib import Path
from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.errors import InputError
from analysis.marks.points import POINTS
from annotations.imports.label_files import Label, read_csv, read_wfdb
from annotations.imports.label_import import Imported, import_labels
from annotations.models import Campaign
from scgweb.api import StrictSerializer, StudyViewSet, Visible, returns, validated
from scgweb.errors import NotReadyError
from scgweb.parsing import within_time
from scgweb.recordings.models import Recording
from scgweb.rendering import plain
from scgweb.studies.access import require_owner
from scgweb.studies.models import Study

_LARGEST_MB = 50
_MOST_FAULTS = 20


class LabelUpload(StrictSerializer):
    file = serializers.FileField(required=False, help_text="A CSV table, or a WFDB annotation file.")
    files = serializers.ListField(
        child=serializers.FileField(),
        required=False,
        help_text="Instead, many WFDB annotation files, each named after its recording.",
    )
    source = serializers.CharField(
        max_length=1000, help_text="Who made the labels, as it should be credited."
    )
    campaign = Visible(model=Campaign, required=False, allow_null=True, help_text="Left out, one is made.")
    name = serializers.CharField(max_length=200, default="", allow_blank=True, help_text="Of a new campaign.")
    rater = serializers.CharField(
        max_length=200, default="", allow_blank=True, help_text="If the file has none."
    )
    recording = Visible(model=Recording, required=False, allow_null=True, help_text="For a WFDB file.")
    mark = serializers.ChoiceField(
        POINTS,
        required=False,
        allow_blank=True,
        help_text="For WFDB files. With `files` it may be their ending.",
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        files = attrs.get("files") or []
        if bool(files) == ("file" in attrs) or (files and attrs.get("recording")):
            raise serializers.ValidationError({"file": "Give one `file`, or many `files` and no recording."})
        if sum(file.size for file in files or [attrs["file"]]) > _LARGEST_MB * 1e6:
            raise serializers.ValidationError({"file": f"This is over {_LARGEST_MB} MB. Import it in parts."})
        if not files and bool(attrs.get("recording")) != bool(attrs.get("mark")):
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


def _read_many(files: list[Any], recordings: QuerySet[Recording], mark: str) -> list[Label]:
    by_name = defaultdict(list)
    for recording in recordings.select_related("run"):
        by_name[recording.name.casefold()].append(recording)
    labels, faults = [], []
    for file in files:
        stem, _, ending = file.name.casefold().rpartition(".")
        try:
            if len(by_name[stem]) != 1:
                raise InputError(f"{len(by_name[stem]) or 'No'} recordings of the study have this name.")
            if not (meant := ending if ending in POINTS else mark):
                raise InputError("Its ending names no mark. Choose what it marks.")
            labels += read_wfdb(Path(file.temporary_file_path()), by_name[stem][0], meant)
        except (InputError, NotReadyError) as error:
            faults.append(f"{file.name}: {error}")
    if faults:
        raise InputError(f"{' '.join(faults[:_MOST_FAULTS])} Nothing was imported.")
    return labels


class LabelImport(StudyViewSet):
    queryset = Study.objects.all()

    @returns(Imported, request={"multipart/form-data": LabelUpload}, status=201)
    @action(detail=True, methods=["post"])
    def labels(self, request: Request, pk: str) -> Response:
        """Import labels as the work of imported raters. A bad row imports nothing. For owners.

        The answer names the `campaign` and `raters`, and counts the labels that were `imported`, that
        found no beat (`unmatched`), and that were practice or empty (`left_out`).
        """
        study = self.get_object()
        require_owner(request.user, study)
        fields = validated(LabelUpload, request)
        file, files = fields.pop("file", None), fields.pop("files", None)
        recordings = Recording.objects.filter(session__subject__study=study)
        recording, mark = fields.pop("recording", None), fields.pop("mark", "")
        if any(row and row.study != study for row in (recording, fields.get("campaign"))):
            raise InputError("The recording and the campaign must belong to this study.")
        with within_time("the labels"):
            if files:
                labels = _read_many(files, recordings, mark)
            elif recording:
                _check_its_own(Path(file.name).stem, recording, recordings)
                labels = read_wfdb(Path(file.temporary_file_path()), recording, mark)
            else:
                labels = read_csv(Path(file.temporary_file_path()), list(recordings))
        return Response(plain(import_labels(study, labels, request.user, **fields)), status=201)
