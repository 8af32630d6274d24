from dataclasses import dataclass
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.marks.axis import AXIS_MS
from analysis.marks.points import CHOSEN_POINTS, Marks
from scgweb.api import EditSerializer, Number, StudyViewSet, Visible, returns, stored_json, validated
from scgweb.recordings.api.plots import RecordingViewSet
from scgweb.recordings.marks import review_queue, reviews
from scgweb.recordings.models import Recording, Review
from scgweb.recordings.schemas.timing import MarksMs
from scgweb.studies.models import Study

_MOST_THUMBNAILS = 100


def changed_mark() -> Number:
    limits = {"min_value": float(AXIS_MS[0]), "max_value": float(AXIS_MS[-1])}
    return Number(required=False, allow_null=True, help_text="Moves the mark before approving.", **limits)


class VerdictSerializer(EditSerializer):
    reason = serializers.CharField(default="", allow_blank=True, max_length=500, help_text="For excluding.")
    run = serializers.IntegerField(
        default=None, min_value=1, max_value=2**62, help_text="The one you saw; by default the run in view."
    )
    ao_ms, ac_ms = changed_mark(), changed_mark()
    carried_from = Visible(
        model=Recording, required=False, help_text="If the moved marks were carried, and not placed."
    )

    class Meta:
        model = Review
        fields = [
            "verdict",
            "reason",
            "run",
            "ao_ms",
            "ac_ms",
            "carried_from",
            "revision",
            *EditSerializer.GUARDS,
        ]

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if attrs["verdict"] == Review.Verdict.EXCLUDED and not attrs["reason"]:
            raise serializers.ValidationError({"reason": "Say why the recording is excluded."})
        return attrs


class StandingSerializer(serializers.Serializer):
    state = serializers.ChoiceField(["unreviewed", "approved", "lapsed", "excluded"])
    by = serializers.CharField(allow_null=True)
    at = serializers.DateTimeField(allow_null=True)
    reason = serializers.CharField(help_text="Why it was excluded, or why the approval lapsed.")
    marks_ms = stored_json(MarksMs | None, allow_null=True, help_text="The marks that were approved.")
    revision = serializers.IntegerField()
    disputed = serializers.ListField(
        child=serializers.CharField(), help_text="Approved points that the machine would now put elsewhere."
    )


class Withdrawal(serializers.Serializer):
    base_revision = serializers.IntegerField(
        required=False, help_text="The revision you saw. A newer one gives a 409."
    )


def changed_marks(said: dict[str, Any]) -> Marks:
    return {point: said[f"{point}_ms"] for point in CHOSEN_POINTS if f"{point}_ms" in said}


def give(recording: Recording, user: Any, said: dict[str, Any]) -> None:
    guards = {name: said[name] for name in EditSerializer.GUARDS if name in said}
    source = said.get("carried_from")
    if source and source.session.subject_id != recording.session.subject_id:
        raise serializers.ValidationError({"carried_from": "Marks are carried only within a subject."})
    if said["verdict"] == Review.Verdict.EXCLUDED:
        reviews.exclude(recording, user, said["reason"], **guards)
    else:
        reviews.approve(recording, user, said["run"], changed_marks(said), source, **guards)


class Reviews(RecordingViewSet):
    @extend_schema(responses=StandingSerializer)
    @action(detail=True)
    def review(self, request: Request, pk: str) -> Response:
        """Whether a person has approved its marks, or excluded it."""
        return Response(StandingSerializer(reviews.standing_of(self.get_object())).data)

    @extend_schema(request=VerdictSerializer, responses=StandingSerializer)
    @review.mapping.put
    def give_verdict(self, request: Request, pk: str) -> Response:
        """Approve its AO and AC, or exclude it. An excluded recording is kept, and counts in nothing."""
        recording, said = self.get_object(), validated(VerdictSerializer, request)
        give(recording, request.user, said)
        self.audit_remark = f"{said['verdict'].capitalize()} it"
        return Response(StandingSerializer(reviews.standing_of(recording)).data)

    @extend_schema(parameters=[Withdrawal], responses={204: None})
    @review.mapping.delete
    def withdraw_verdict(self, request: Request, pk: str) -> Response:
        """Make it unreviewed again. Marks that were moved stay."""
        reviews.withdraw(self.get_object(), request.user, **validated(Withdrawal, request))
        return Response(status=204)


class Wanted(serializers.Serializer):
    recording = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=2**62),
        default=list,
        max_length=_MOST_THUMBNAILS,
    )


@dataclass(frozen=True)
class ToReview:
    recordings: list[review_queue.Entry]


@dataclass(frozen=True)
class Thumbnails:
    beats: list[review_queue.Thumbnail]


class ReviewQueue(StudyViewSet):
    queryset = Study.objects.all()

    @returns(ToReview)
    @action(detail=True)
    def review(self, request: Request, pk: str) -> Response:
        """The `recordings` by subject, the most doubtful first, each with its `review`."""
        return Response(ToReview(review_queue.entries(self.get_object().pk)))

    @returns(Thumbnails, Wanted)
    @action(detail=True, url_path="averaged-beats")
    def averaged_beats(self, request: Request, pk: str) -> Response:
        """The averaged `beats` of up to 100 recordings, with their marks."""
        study = self.get_object()
        return Response(
            Thumbnails(review_queue.thumbnails(study.pk, validated(Wanted, request)["recording"]))
        )
