from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from annotations.api.campaigns import CampaignViewSet
from annotations.api.items import JudgementSerializer
from annotations.campaigns import adjudication, items
from annotations.models import Campaign, FinalAnswer, FrozenBeat
from annotations.schemas.beats import AdjudicatedBeat, Disagreements
from scgweb.api import EditSerializer, returns, validated

_BEAT = r"beats/(?P<beat_id>[0-9]{1,18})"


class FinalAnswerSerializer(JudgementSerializer):
    machine_seen = serializers.BooleanField(
        default=None, allow_null=True, help_text="Whether you saw the machine's answer or the raters' names."
    )

    class Meta:
        model = FinalAnswer
        fields = [*items.JUDGED, "machine_seen", "revision", *EditSerializer.GUARDS]


class BeatQuery(serializers.Serializer):
    blind = serializers.BooleanField(default=False, help_text="Leave out the machine and the raters' names.")


class Adjudication(CampaignViewSet):
    def check_object_permissions(self, request: Request, campaign: Campaign) -> None:
        """Analysts adjudicate too."""

    def _beat(self) -> FrozenBeat:
        return get_object_or_404(self.get_object().beats.all(), pk=self.kwargs["beat_id"])

    @returns(Disagreements)
    @action(detail=True)
    def disagreements(self, request: Request, pk: str) -> Response:
        """Up to 200 `open` and `settled` beats, by the `ranges` of the raters' answers."""
        return Response(adjudication.queue(self.get_object()))

    @returns(AdjudicatedBeat, BeatQuery)
    @action(detail=True, url_path=_BEAT)
    def beat(self, request: Request, pk: str, beat_id: str) -> Response:
        """A frozen beat with everyone's `annotations`, the `machine`'s values and the `final` answer."""
        described, blind = adjudication.describe(self._beat()), validated(BeatQuery, request)["blind"]
        return Response(adjudication.without_names_or_machine(described) if blind else described)

    @extend_schema(request=FinalAnswerSerializer, responses=FinalAnswerSerializer)
    @action(detail=True, methods=["put"], url_path=f"{_BEAT}/final")
    def settle(self, request: Request, pk: str, beat_id: str) -> Response:
        """Record the final answer. For a practice beat, it is the feedback that raters get."""
        answer = adjudication.settle(self._beat(), request.user, **validated(FinalAnswerSerializer, request))
        return Response(FinalAnswerSerializer(answer).data)

    @extend_schema(responses={204: None})
    @settle.mapping.delete
    def reopen(self, request: Request, pk: str, beat_id: str) -> Response:
        """Withdraw the final answer. Its revisions are kept."""
        adjudication.reopen(self._beat(), request.user)
        return Response(status=204)
