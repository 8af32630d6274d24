"""The only routes open to an annotator."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.marks.points import POINTS
from annotations.campaigns import items
from annotations.models import Annotation, Campaign, Item
from annotations.schemas.beats import Feedback, OwnItem, OwnQueue
from scgweb.api import EditSerializer, Number, StudyViewSet, returns, validated
from scgweb.recordings.api.timing import mark_field, require_order
from scgweb.schema import schema_of


class JudgementSerializer(EditSerializer):
    """The whole answer: what is left out is empty."""

    score = Number(default=None, allow_null=True, min_value=0, max_value=1)
    mc_ms, im_ms, ao_ms, ac_ms, mo_ms = (mark_field(default=None) for _ in POINTS)
    unidentifiable = serializers.ListField(child=serializers.ChoiceField(POINTS), default=list)
    not_a_beat = serializers.BooleanField(default=False)
    comment = serializers.CharField(default="", allow_blank=True, max_length=2000)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        require_order(attrs)
        if both := [mark for mark in attrs["unidentifiable"] if attrs[f"{mark}_ms"] is not None]:
            raise serializers.ValidationError(f"{both[0].upper()} is both placed and unidentifiable.")
        return {**attrs, "unidentifiable": [mark for mark in POINTS if mark in attrs["unidentifiable"]]}


class AnnotationSerializer(JudgementSerializer):
    draft = serializers.BooleanField(default=False, help_text="Keep it, but leave the item to do.")
    skipped = serializers.BooleanField(default=False)

    class Meta:
        model = Annotation
        read_only_fields = ["suggestions_shown"]
        fields = [*items.JUDGED, "draft", "skipped", "revision", *read_only_fields, *EditSerializer.GUARDS]


class QueueQuery(serializers.Serializer):
    count = serializers.IntegerField(default=20, min_value=0, max_value=100)
    state = serializers.ChoiceField([Item.State.TO_DO, Item.State.SKIPPED], default=Item.State.TO_DO)


class Queue(StudyViewSet):
    queryset = Campaign.objects.none()

    @extend_schema(responses={200: schema_of(OwnItem), 204: None})
    @action(detail=True)
    def next(self, request: Request, pk: str) -> Response:
        """Your next item: its `id`, `traces`, and your `annotation` so far. 204 when you have finished."""
        found = items.upcoming(items.own_rater(request.user, pk), 1)
        return Response(found[0]) if found else Response(status=204)

    @returns(OwnQueue, QueueQuery)
    @action(detail=True)
    def queue(self, request: Request, pk: str) -> Response:
        """Your next `items`, how many you have in each state, and the ids of the `recent` ones."""
        rater = items.own_rater(request.user, pk)
        return Response(
            {"items": items.upcoming(rater, **validated(QueueQuery, request)), **items.progress(rater)}
        )


class Items(StudyViewSet):
    queryset = Item.objects.none()
    audited = False  # Revisions are their own log.

    def get_queryset(self) -> Any:
        return items.own_items(self.request.user)

    @returns(OwnItem)
    def retrieve(self, request: Request, pk: str) -> Response:
        """One of your own items."""
        return Response(items.describe([self.get_object()])[0])

    @extend_schema(request=AnnotationSerializer, responses=AnnotationSerializer)
    @action(detail=True, methods=["put"])
    def annotation(self, request: Request, pk: str) -> Response:
        """Save your answer, as a new revision. Marks are optional, and count from the beat's time."""
        saved = items.save(self.get_object(), request.user, **validated(AnnotationSerializer, request))
        return Response(AnnotationSerializer(saved).data)

    @returns(Feedback)
    @action(detail=True)
    def feedback(self, request: Request, pk: str) -> Response:
        """For a practice item that you have answered, the study team's `reference` answer."""
        return Response(items.feedback(self.get_object()))
