from itertools import pairwise
from typing import Any, get_args

from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.beats.types import BeatType
from analysis.marks.points import POINTS
from scgweb.api import (
    EditSerializer,
    Number,
    StrictSerializer,
    StudyViewSet,
    Visible,
    returns,
    validated,
)
from scgweb.recordings import beat_edits
from scgweb.recordings.api.plots import RecordingViewSet
from scgweb.recordings.api.serializers import Stretch
from scgweb.recordings.api.spans import RevisionViewSet
from scgweb.recordings.marks.corrections import remove_marks, set_marks
from scgweb.recordings.marks.offers import accept, offer_to, offers_by
from scgweb.recordings.models import AverageMarks, BeatEdit, Recording
from scgweb.recordings.results import rhythm, timing
from scgweb.recordings.schemas.timing import (
    HmmAgreement,
    HrvTable,
    RecordingTiming,
    RhythmPlots,
    TimedRecordings,
)
from scgweb.studies.models import Subject


def mark_field(**options: Any) -> Number:
    return Number(
        allow_null=True, min_value=-1000, max_value=2000, help_text="From the beat's time.", **options
    )


def require_order(values: dict[str, Any]) -> None:
    placed = [name for name in POINTS if values.get(f"{name}_ms") is not None]
    for earlier, later in pairwise(placed):
        if values[f"{later}_ms"] <= values[f"{earlier}_ms"]:
            raise serializers.ValidationError(
                {f"{later}_ms": f"{later.upper()} must come after {earlier.upper()}."}
            )


class AverageMarksSerializer(EditSerializer):
    mc_ms, im_ms, ao_ms, ac_ms, mo_ms = (mark_field(required=False) for _ in POINTS)

    class Meta:
        model = AverageMarks
        fields = [*(f"{name}_ms" for name in POINTS), "revision", *EditSerializer.GUARDS]

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if not any(f"{name}_ms" in attrs for name in POINTS):
            raise serializers.ValidationError("Give at least one mark. To withdraw yours, send DELETE.")
        require_order(attrs)
        return attrs


class OfferSerializer(serializers.Serializer):
    from_recording = serializers.IntegerField(source="source.recording_id")
    from_name = serializers.CharField(source="source.recording.name")
    author = serializers.CharField(help_text="Who marked that one.")
    recording = serializers.IntegerField(source="run.recording_id")
    marks_ms = serializers.DictField(child=serializers.FloatField())
    unsure = serializers.ListField(
        child=serializers.CharField(), help_text="Points that may be on another wave."
    )


class OffersSerializer(serializers.Serializer):
    incoming = OfferSerializer(
        allow_null=True, help_text="A person's marks on another recording, moved onto this."
    )
    outgoing = OfferSerializer(many=True, help_text="This recording's, moved onto the subject's others.")


class Acceptance(StrictSerializer):
    direction = serializers.ChoiceField(["incoming", "outgoing"])


class RecordingMarks(RecordingViewSet):
    @returns(RecordingTiming)
    @action(detail=True)
    def timing(self, request: Request, pk: str) -> Response:
        """The `average` beat with its marks, and the intervals' `percentiles` and `trend` over time.

        Also the best and runner-up `waves`, which points are `doubtful`, the `polarity`, each mark's
        `sources`, and the recordings that it was `marked_with`.
        """
        return Response(timing.describe(self.get_object()))

    @extend_schema(request=AverageMarksSerializer, responses={202: AverageMarksSerializer})
    @action(detail=True, methods=["put"])
    def marks(self, request: Request, pk: str) -> Response:
        """Mark the averaged beat; a new run makes all beats follow.

        Null is "cannot be identified", and a point that is left out stays the machine's.
        """
        marks = set_marks(self.get_object(), request.user, **validated(AverageMarksSerializer, request))
        return Response(AverageMarksSerializer(marks).data, status=202)

    @extend_schema(responses={204: None})
    @marks.mapping.delete
    def remove_marks(self, request: Request, pk: str) -> Response:
        """Go back to the proposed marks."""
        remove_marks(self.get_object(), request.user)
        return Response(status=204)

    @extend_schema(responses=OffersSerializer)
    @action(detail=True)
    def offers(self, request: Request, pk: str) -> Response:
        """Marks that can be carried between this recording and the subject's others at its position."""
        recording = self.get_object()
        return Response(
            OffersSerializer({"incoming": offer_to(recording), "outgoing": offers_by(recording)}).data
        )

    @extend_schema(request=Acceptance, responses={202: OfferSerializer(many=True)})
    @offers.mapping.post
    def accept_offers(self, request: Request, pk: str) -> Response:
        """Carry them, and analyse those recordings again. Marks that a person placed are never replaced."""
        recording = self.get_object()
        if validated(Acceptance, request)["direction"] == "outgoing":
            offers = offers_by(recording)
        else:
            offers = list(filter(None, [offer_to(recording)]))
        return Response(OfferSerializer(accept(offers, request.user), many=True).data, status=202)

    @returns(HrvTable)
    @action(detail=True)
    def hrv(self, request: Request, pk: str) -> Response:
        """Heart-rate variability: `rows` for the whole recording, each activity span and each 5 minutes."""
        return Response({"rows": rhythm.hrv_table(self.get_object())})

    @returns(RhythmPlots, Stretch)
    @action(detail=True)
    def rhythm(self, request: Request, pk: str) -> Response:
        """The `tachogram`, `poincare` pairs and `spectrum` of a stretch."""
        return Response(rhythm.plots(self.get_object(), **validated(Stretch, request)))

    @returns(HmmAgreement)
    @action(detail=True)
    def hmm(self, request: Request, pk: str) -> Response:
        """How the beats found without the ECG agree with the ECG's, and up to 3,000 paired intervals."""
        return Response(rhythm.agreement(self.get_object()))


class SubjectTiming(StudyViewSet):
    queryset = Subject.objects.all()

    @returns(TimedRecordings)
    @action(detail=True)
    def timing(self, request: Request, pk: str) -> Response:
        """The 5th, 25th, 50th, 75th and 95th percentile of each interval in the subject's `recordings`."""
        return Response(TimedRecordings(recordings=timing.sessions_of(self.get_object())))


class BeatEditSerializer(serializers.ModelSerializer):
    id = serializers.UUIDField(source="key", read_only=True)
    recording = Visible(model=Recording)
    time_s = Number(min_value=0)
    beat_type = serializers.ChoiceField(get_args(BeatType), required=False, allow_blank=True)

    class Meta:
        model = BeatEdit
        fields = ["id", "recording", "time_s", "kind", "beat_type"]


class BeatEdits(mixins.ListModelMixin, mixins.CreateModelMixin, mixins.DestroyModelMixin, RevisionViewSet):
    """Beats that an expert rejected, added or gave a type. A change analyses the recording again."""

    queryset = BeatEdit.objects.standing().order_by("recording_id", "time_s", "id")
    serializer_class = BeatEditSerializer

    def perform_create(self, serializer: Any) -> None:
        serializer.instance = beat_edits.correct(self.request.user, **serializer.validated_data)

    def perform_destroy(self, edit: BeatEdit) -> None:
        beat_edits.undo(self.request.user, edit)
