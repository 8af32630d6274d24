from typing import Any

from django_filters import rest_framework as filters
from rest_framework import viewsets

from scgweb.api import IdFilter, StudyViewSet
from scgweb.recordings.api.serializers import SpanSerializer
from scgweb.recordings.models import ActivitySpan


class ByRecording(filters.FilterSet):
    recording = IdFilter()


class RevisionViewSet(StudyViewSet):
    """Human work in a recording. Its id is the key that its revisions share."""

    filterset_class = ByRecording
    lookup_field = "key"
    lookup_value_regex = "[0-9a-f-]{36}"


class Spans(RevisionViewSet, viewsets.ModelViewSet):
    """Labelled stretches of a recording: rest, recovery, walking, squatting, or the lab's own."""

    queryset = ActivitySpan.objects.standing().order_by("recording_id", "start_s", "id")
    serializer_class = SpanSerializer

    def perform_create(self, serializer: Any) -> None:
        serializer.instance = ActivitySpan.record(None, self.request.user, **serializer.validated_data)

    def perform_update(self, serializer: Any) -> None:
        serializer.instance = serializer.instance.revise(self.request.user, **serializer.validated_data)

    def perform_destroy(self, span: ActivitySpan) -> None:
        span.revise(self.request.user, removed=True)
