from itertools import chain

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from scgweb.api import StudyViewSet
from scgweb.recordings import runs, stages
from scgweb.recordings.results.backlog import backlog_of
from scgweb.recordings.stage_inputs import stale_in
from scgweb.studies.models import Study


class StageSerializer(serializers.Serializer):
    name, title, purpose, queue = (serializers.CharField() for _ in range(4))
    priority = serializers.IntegerField(help_text="In its queue, the lowest goes first.")
    makes_ready = serializers.BooleanField(help_text="A recording is ready once all such have ended.")


class Stages(viewsets.ViewSet):
    @extend_schema(responses=StageSerializer(many=True))
    def list(self, request: Request) -> Response:
        """The stages of an analysis, in the order they run."""
        return Response(StageSerializer(stages.TABLE, many=True).data)


class OutdatedSerializer(serializers.Serializer):
    recordings = serializers.ListField(child=serializers.IntegerField(), help_text="Their ids.")


class StaleSerializer(OutdatedSerializer):
    causes = serializers.ListField(child=serializers.CharField(), help_text="What has changed, in words.")


class BacklogSerializer(serializers.Serializer):
    recordings, ready, marked, finished = (serializers.IntegerField() for _ in range(4))
    seconds_left = serializers.FloatField(
        allow_null=True, help_text="An estimate; null while no worker is busy."
    )


class StudyRuns(StudyViewSet):
    queryset = Study.objects.all()
    serializer_class = OutdatedSerializer

    @extend_schema(responses=StaleSerializer)
    @action(detail=True)
    def outdated(self, request: Request, pk: str) -> Response:
        """The recordings whose results an older version made, or were made before a setting changed."""
        stale = stale_in(self.get_object())
        causes = dict.fromkeys(chain.from_iterable(stale.values()))
        return Response({"recordings": list(stale), "causes": list(causes)})

    @extend_schema(request=None, responses={202: OutdatedSerializer})
    @outdated.mapping.post
    def analyse_outdated(self, request: Request, pk: str) -> Response:
        """Analyse all those recordings again. Human work and the earlier results are kept."""
        started = runs.analyse_stale(self.get_object())
        return Response({"recordings": [run.recording_id for run in started]}, status=202)

    @extend_schema(responses=BacklogSerializer)
    @action(detail=True)
    def backlog(self, request: Request, pk: str) -> Response:
        """How many recordings are being analysed, and how far they are. All are 0 when none is."""
        return Response(BacklogSerializer(backlog_of(self.get_object().pk)).data)
