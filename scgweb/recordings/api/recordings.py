from pathlib import Path
from typing import Any

from django.core.files.storage import default_storage
from django.http import FileResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.table import COLUMNS, csv_lines
from scgweb.api import CSV, IdFilter, download, returns_file, validated
from scgweb.recordings import runs
from scgweb.recordings.api import serializers
from scgweb.recordings.ingest import uploads
from scgweb.recordings.lookups import channel_named, run_in_view, runs_with_beats
from scgweb.recordings.models import Recording, Run
from scgweb.recordings.results import exports
from scgweb.studies.deletion import Deletable


def export_name(recording: Recording, ending: str) -> str:
    return f"{'simulated-' if recording.simulated else ''}{recording.name}-{ending}"


def _beats_name(run: Run, suffix: str) -> str:
    earlier = "" if run.pk == run.recording.run_id else f"-run-{run.pk}"
    return export_name(run.recording, f"beats{earlier}.{suffix}")


class RecordingFilter(filters.FilterSet):
    study = IdFilter("session__subject__study")
    subject = filters.CharFilter("session__subject__code")
    session = IdFilter()
    status = filters.ChoiceFilter(choices=Recording.Status.choices)


class Recordings(mixins.ListModelMixin, mixins.RetrieveModelMixin, mixins.UpdateModelMixin, Deletable):
    """Uploaded recordings and the state of their analysis."""

    queryset = Recording.objects.select_related("session__subject", "run", "newest_run").prefetch_related(
        "newest_run__stages", "channels", "files"
    )
    serializer_class = serializers.RecordingSerializer
    filterset_class = RecordingFilter

    def _described(self, recording: Recording, status: int) -> Response:
        return Response(self.get_serializer(self.get_queryset().get(pk=recording.pk)).data, status=status)

    def _chosen_run(self) -> Run:
        recording, pk = self.get_object(), validated(serializers.RunChoice, self.request)["run"]
        if pk is None:
            return run_in_view(recording)
        return get_object_or_404(runs_with_beats(recording), pk=pk)

    @extend_schema(
        request={"multipart/form-data": serializers.UploadSerializer},
        responses=dict.fromkeys((200, 201), serializers.UploadedSerializer),
    )
    def create(self, request: Request) -> Response:
        """Upload the files of one recording. Poll the recording until its `status` is `ready`.

        If the study already has these bytes, the answer is a 200 with that recording and `duplicate: true`.
        """
        fields = validated(serializers.UploadSerializer, request)
        fields["files"] = [(file.name, Path(file.temporary_file_path())) for file in fields["files"]]
        recording, is_new = uploads.add_recording(user=request.user, **fields)
        self.audited = False  # add_recording has logged it, as it does for batches and folders.
        response = self._described(recording, 201 if is_new else 200)
        response.data["duplicate"] = not is_new
        return response

    @extend_schema(responses=serializers.RunSerializer(many=True))
    @action(detail=True, pagination_class=None, filter_backends=[])
    def runs(self, request: Request, pk: str) -> Response:
        """Every analysis of the recording, newest first."""
        return Response(serializers.RunSerializer(self.get_object().runs.all(), many=True).data)

    @extend_schema(request=serializers.RunOptions, responses={202: serializers.RecordingSerializer})
    @runs.mapping.post
    def analyse(self, request: Request, pk: str) -> Response:
        """Analyse again. Options that are left out stay as they were, and human work is kept."""
        recording = self.get_object()
        options = validated(serializers.RunOptions, request, partial=True)
        for name in filter(None, (options.get("scg"), options.get("ecg"))):
            channel_named(recording, name)
        runs.start_run(recording, **options)
        return self._described(recording, 202)

    @extend_schema(parameters=[serializers.Stretch], responses=serializers.BeatSerializer(many=True))
    @action(detail=True, filter_backends=[])
    def beats(self, request: Request, pk: str) -> Response:
        """The beats of the run in view."""
        beats = run_in_view(self.get_object()).beats
        stretch = validated(serializers.Stretch, request)
        page = beats.filter(time_s__range=(stretch["start_s"], stretch["end_s"])).values(*COLUMNS)
        return self.get_paginated_response(self.paginate_queryset(page))

    @returns_file("text/csv", serializers.RunChoice)
    def beats_csv(self, request: Request, pk: int) -> StreamingHttpResponse:
        """Every beat, with the command line's columns."""
        run = self._chosen_run()
        return download(csv_lines(run.beats.values_list(*COLUMNS).iterator()), _beats_name(run, "csv"), CSV)

    @returns_file(exports.XLSX, serializers.RunChoice)
    def beats_xlsx(self, request: Request, pk: int) -> StreamingHttpResponse:
        """Every beat, and a sheet that says where they came from."""
        run = self._chosen_run()
        return download([exports.beats_xlsx(run)], _beats_name(run, "xlsx"), exports.XLSX)

    @returns_file("application/octet-stream")
    @action(detail=True, url_path=r"files/(?P<file_id>[0-9]{1,18})")
    def file(self, request: Request, pk: str, file_id: str) -> FileResponse:
        """An uploaded file, byte for byte."""
        source: Any = get_object_or_404(self.get_object().files.all(), pk=file_id)
        return FileResponse(
            default_storage.open(source.stored_as),
            as_attachment=True,
            filename=source.name,
            content_type="application/octet-stream",
        )
