from dataclasses import dataclass
from pathlib import Path
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.readers.limits import MAX_UPLOAD_BYTES
from analysis.study.planned import Plan
from scgweb.api import StudyViewSet, Visible, returns, stored_json, validated
from scgweb.recordings.ingest import batches
from scgweb.recordings.models import Batch
from scgweb.recordings.schemas.stored import BatchRow
from scgweb.studies.models import Study


class BatchSerializer(serializers.ModelSerializer):
    study = Visible(model=Study)
    recordings = stored_json(list[BatchRow], help_text="The confirmed plan, and how each row went.")

    class Meta:
        model = Batch
        read_only_fields = ["status", "message", "recordings"]
        fields = ["id", "study", *read_only_fields]


class BatchFiles(serializers.Serializer):
    files = serializers.ListField(child=serializers.FileField(allow_empty_file=True), min_length=1)
    folder = serializers.CharField(
        default="", allow_blank=True, max_length=700, help_text="Such as S01/day1."
    )


class Piece(serializers.Serializer):
    piece = serializers.FileField(allow_empty_file=True)
    name = serializers.CharField(
        max_length=1000, trim_whitespace=False, help_text="The file's, with its folder."
    )
    upload = serializers.RegexField(r"^[A-Za-z0-9_-]{1,64}\Z", help_text="Your id for this file.")
    offset = serializers.IntegerField(min_value=0, max_value=MAX_UPLOAD_BYTES)
    size = serializers.IntegerField(
        min_value=0,
        max_value=MAX_UPLOAD_BYTES,
        help_text="Of the whole file.",
        error_messages={"max_value": f"A file may hold {MAX_UPLOAD_BYTES / 1e9:g} GB. Compress or split it."},
    )


@dataclass(frozen=True)
class Received:
    received: int


class PlannedRecording(serializers.Serializer):
    name = serializers.CharField(max_length=255)
    subject = serializers.CharField(max_length=100)
    session = serializers.CharField(max_length=100, default="", allow_blank=True)
    activity = serializers.CharField(
        max_length=100, required=False, allow_blank=True, help_text="Of all of it."
    )
    files = serializers.ListField(child=serializers.CharField(trim_whitespace=False), min_length=1)


class BatchImport(serializers.Serializer):
    recordings = PlannedRecording(
        many=True, required=False, help_text="Left out, the plan is taken as it is."
    )


class Batches(mixins.CreateModelMixin, mixins.RetrieveModelMixin, mixins.DestroyModelMixin, StudyViewSet):
    """Many recordings at once: make a batch, add files or zips, read its plan, then import it."""

    queryset = Batch.objects.all()
    serializer_class = BatchSerializer
    audited = False  # Each recording is logged as it is made.

    def perform_create(self, serializer: Any) -> None:
        serializer.save(uploaded_by=self.request.user)

    def perform_destroy(self, batch: Batch) -> None:
        batches.discard(batch)

    @extend_schema(request={"multipart/form-data": BatchFiles}, responses={204: None})
    @action(detail=True, methods=["post"])
    def files(self, request: Request, pk: str) -> Response:
        """Add files. One named manifest.csv says whose the others are."""
        batch, sent = self.get_object(), validated(BatchFiles, request)
        files = [
            (f"{sent['folder']}/{file.name}", Path(file.temporary_file_path())) for file in sent["files"]
        ]
        batches.add_files(batch, files)
        return Response(status=204)

    @returns(Received, request={"multipart/form-data": Piece})
    @action(detail=True, methods=["post"])
    def pieces(self, request: Request, pk: str) -> Response:
        """Add a file piece by piece, so that it can be resumed. The next piece starts at `received`."""
        batch, sent = self.get_object(), validated(Piece, request)
        piece = Path(sent.pop("piece").temporary_file_path())
        return Response(Received(batches.add_piece(batch, piece=piece, **sent)))

    @returns(Plan)
    @action(detail=True)
    def plan(self, request: Request, pk: str) -> Response:
        """The `recordings` that an import would make, the files `ignored`, and `notes`."""
        return Response(batches.plan_of(self.get_object())[1])

    @extend_schema(request=BatchImport, responses={202: BatchSerializer})
    @action(detail=True, methods=["post"], url_path="import")
    def start_import(self, request: Request, pk: str) -> Response:
        """Import the plan, or your version of it. Poll the batch for each recording's `outcome`."""
        batch = self.get_object()
        batches.start_import(batch, validated(BatchImport, request).get("recordings"))
        return Response(BatchSerializer(batch).data, status=202)
