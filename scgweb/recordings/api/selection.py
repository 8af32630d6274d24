"""Acting on many recordings at once."""

from dataclasses import dataclass
from typing import Any

from django.db import transaction
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.errors import InputError
from scgweb.api import StrictSerializer, StudyViewSet, returns, validated
from scgweb.recordings import activities, runs
from scgweb.recordings.api.results import selected_ids
from scgweb.recordings.ingest import uploads
from scgweb.recordings.marks import reviews
from scgweb.recordings.models import Recording
from scgweb.recordings.results.study_table import recordings_of
from scgweb.studies.models import Study
from scgweb.studies.organise import session_for

_NEEDS = {
    "analyse": (),
    "move": ("subject", "session"),
    "set_activity": (),
    "exclude": ("reason",),
    "include": (),
}


class Selection(StrictSerializer):
    recordings = selected_ids()
    action = serializers.ChoiceField(list(_NEEDS))
    subject = serializers.CharField(max_length=100, default="", allow_blank=True, help_text="To move to.")
    session = serializers.CharField(max_length=100, default="", allow_blank=True, help_text="To move to.")
    activity = serializers.CharField(
        max_length=100, default="", allow_blank=True, help_text="Of each whole recording. Empty removes it."
    )
    reason = serializers.CharField(max_length=2000, default="", allow_blank=True, help_text="To exclude.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if (needed := _NEEDS[attrs["action"]]) and not any(attrs[name] for name in needed):
            raise serializers.ValidationError(f"Give the {' or the '.join(needed)}.")
        return attrs


@dataclass(frozen=True)
class Done:
    recordings: int


def _act(study: Study, recording: Recording, asked: dict[str, Any], user: Any) -> None:
    match asked["action"]:
        case "analyse":
            runs.start_run(recording, awaited=False)
        case "move":
            code = asked["subject"] or recording.session.subject.code
            session = session_for(study, code, asked["session"] or recording.session.name)
            uploads.rename_and_move(recording, recording.name, session)
        case "set_activity":
            activities.label_whole(recording, asked["activity"], user)
        case "exclude":
            reviews.exclude(recording, user, asked["reason"])
        case "include" if recording.excluded:
            reviews.withdraw(recording, user)


class Selections(StudyViewSet):
    queryset = Study.objects.all()

    @returns(Done, request=Selection)
    @action(detail=True, methods=["post"])
    def selection(self, request: Request, pk: str) -> Response:
        """Analyse again, move, label, exclude or include several recordings: all of them, or none."""
        study, asked = self.get_object(), validated(Selection, request)
        with transaction.atomic():
            chosen = list(
                recordings_of(study, asked["recordings"]).select_related("session__subject").order_by("id")
            )
            if strangers := set(asked["recordings"]) - {recording.pk for recording in chosen}:
                raise InputError(f"The study has no recording {min(strangers)}. Nothing was changed.")
            for recording in chosen:
                _act(study, recording, asked, request.user)
        self.audit_remark = f"{asked['action']}: recordings {', '.join(str(each.pk) for each in chosen)}"
        return Response(Done(len(chosen)))
