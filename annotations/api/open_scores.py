from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from annotations import open_scores
from annotations.models import OpenScore
from annotations.schemas.beats import MachineScores
from scgweb.api import EditSerializer, Number, stored_json, validated
from scgweb.recordings.api.plots import RecordingViewSet
from scgweb.recordings.api.serializers import Moment
from scgweb.recordings.api.timing import mark_field, require_order


class OpenScoreSerializer(EditSerializer):
    user = serializers.CharField(source="author.username", read_only=True)
    time_s = Number(min_value=0)
    score = Number(default=None, allow_null=True, min_value=0, max_value=1)
    ao_ms = mark_field(default=None)
    ac_ms = mark_field(default=None)
    channel = serializers.CharField(required=False, help_text="By default, the analysed SCG channel.")
    machine = stored_json(MachineScores | None, required=False, help_text="In lists only.")

    class Meta:
        model = OpenScore
        read_only_fields = ["created_at"]
        fields = [
            "user",
            "channel",
            "time_s",
            "score",
            "ao_ms",
            "ac_ms",
            *EditSerializer.GUARDS,
            "revision",
            "machine",
            *read_only_fields,
        ]

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if all(attrs[name] is None for name in ("score", "ao_ms", "ac_ms")):
            raise serializers.ValidationError("Give a score or a mark.")
        require_order(attrs)
        return attrs


class OpenScores(RecordingViewSet):
    serializer_class = OpenScoreSerializer
    audited = False  # Revisions are their own log.

    @extend_schema(responses=OpenScoreSerializer(many=True))
    @action(detail=True)
    def scores(self, request: Request, pk: str) -> Response:
        """Everyone's unblinded scores, each beside the machine's values for that beat."""
        return Response(OpenScoreSerializer(open_scores.beside_machine(self.get_object()), many=True).data)

    @extend_schema(responses=OpenScoreSerializer)
    @scores.mapping.put
    def save_score(self, request: Request, pk: str) -> Response:
        """Save your score and marks for the beat at `time_s`, as a new revision."""
        score = open_scores.save(self.get_object(), request.user, **validated(OpenScoreSerializer, request))
        return Response(OpenScoreSerializer(score).data)

    @extend_schema(parameters=[Moment])
    @scores.mapping.delete
    def withdraw_score(self, request: Request, pk: str) -> Response:
        """Withdraw your score for the beat at `time_s`. Its revisions are kept."""
        open_scores.withdraw(self.get_object(), request.user, **validated(Moment, request))
        return Response(status=204)
