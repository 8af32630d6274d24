"""A subject's recordings, marked and approved together."""

from dataclasses import dataclass
from typing import Any

from django.db import transaction
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.errors import InputError
from scgweb.api import StrictSerializer, StudyViewSet, Visible, returns, validated
from scgweb.recordings.api.reviews import VerdictSerializer, changed_mark, changed_marks, give
from scgweb.recordings.api.timing import OfferSerializer, require_order
from scgweb.recordings.lookups import run_in_view
from scgweb.recordings.marks import offers, reviews, subject_beats
from scgweb.recordings.models import Recording
from scgweb.studies.models import Subject

_MOST_VERDICTS = 1000


class SubjectMarks(StrictSerializer):
    recording = Visible(model=Recording, help_text="The one whose averaged beat the marks are on.")
    ao_ms, ac_ms = changed_mark(), changed_mark()

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if not changed_marks(attrs):
            raise serializers.ValidationError("Give ao_ms, ac_ms or both.")
        require_order(attrs)
        return attrs


class RecordingVerdict(VerdictSerializer):
    recording = Visible(model=Recording)

    class Meta(VerdictSerializer.Meta):
        fields = [*VerdictSerializer.Meta.fields, "recording"]


class Verdicts(StrictSerializer):
    recordings = serializers.ListField(child=RecordingVerdict(), min_length=1, max_length=_MOST_VERDICTS)


@dataclass(frozen=True)
class Previews:
    beats: list[subject_beats.Preview]


@dataclass(frozen=True)
class Standings:
    reviews: dict[str, reviews.Standing]


def _of(subject: Subject, recording: Recording) -> Recording:
    if recording.session.subject_id != subject.pk:
        raise InputError(f"Recording {recording.pk} is not this subject's.")
    return recording


class SubjectReview(StudyViewSet):
    queryset = Subject.objects.all()
    pagination_class = None

    @returns(subject_beats.SubjectBeats)
    @action(detail=True)
    def marks(self, request: Request, pk: str) -> Response:
        """The averaged beats of the subject's `recordings` in the order of time, with their marks."""
        return Response(subject_beats.beats_of(self.get_object()))

    @extend_schema(request=SubjectMarks, responses={202: OfferSerializer(many=True)})
    @marks.mapping.put
    def mark(self, request: Request, pk: str) -> Response:
        """Set marks on one recording, and carry them to those that no person has marked or approved."""
        subject, sent = self.get_object(), validated(SubjectMarks, request)
        taken = offers.mark_subject(_of(subject, sent["recording"]), request.user, changed_marks(sent))
        return Response(OfferSerializer(taken, many=True).data, status=202)

    @returns(Previews, SubjectMarks)
    @action(detail=True, url_path="carried-marks", filter_backends=[])
    def carried_marks(self, request: Request, pk: str) -> Response:
        """Where marks on one recording would go in the others. Nothing is changed."""
        subject, asked = self.get_object(), validated(SubjectMarks, request)
        placed = {point: ms for point, ms in changed_marks(asked).items() if ms is not None}
        return Response(
            Previews(subject_beats.preview(run_in_view(_of(subject, asked["recording"])), placed))
        )

    @returns(Standings, request=Verdicts)
    @action(detail=True, methods=["put"])
    def review(self, request: Request, pk: str) -> Response:
        """Give verdicts on several of its recordings: all of them, or none if one is refused."""
        subject, verdicts = self.get_object(), validated(Verdicts, request)["recordings"]
        with transaction.atomic():
            for said in verdicts:
                give(_of(subject, said["recording"]), request.user, said)
        self.audit_remark = f"Reviewed {len(verdicts)} of its recordings"
        standings = reviews.standings(Recording.objects.filter(session__subject=subject))
        return Response(Standings({str(pk): each for pk, each in standings.items()}))
