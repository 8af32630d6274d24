from typing import Any

from rest_framework import serializers

from scgweb.api import Visible
from scgweb.studies.models import ApiToken, Membership, Role, Session, Study, Subject, User


class Username(serializers.SlugRelatedField):
    default_error_messages = {
        "does_not_exist": "There is no user called {value}. Check the spelling, or send an invitation link."
    }

    def __init__(self, **kwargs: Any) -> None:
        if not kwargs.get("read_only"):
            kwargs["queryset"] = User.objects.all()
        super().__init__(slug_field="username", **kwargs)

    def to_internal_value(self, data: Any) -> User:
        return super().to_internal_value(serializers.CharField().run_validation(data))


class StudySerializer(serializers.ModelSerializer):
    class Meta:
        model = Study
        fields = ["id", "name", "description", "simulated", "created_at"]
        read_only_fields = ["simulated"]


class MemberSerializer(serializers.ModelSerializer):
    user = Username()

    class Meta:
        model = Membership
        fields = ["id", "user", "role"]


class InvitationSerializer(serializers.Serializer):
    role = serializers.ChoiceField(Role.choices)
    url = serializers.URLField(read_only=True)


class StaysInPlace(serializers.ModelSerializer):
    """The `belongs_to` is chosen once: moving a row could carry it out of its study."""

    belongs_to: str

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if self.instance and attrs.get(self.belongs_to) not in (
            None,
            getattr(self.instance, self.belongs_to),
        ):
            raise serializers.ValidationError({self.belongs_to: "This cannot be changed."})
        return attrs


class SubjectSerializer(StaysInPlace):
    belongs_to = "study"
    study = Visible(model=Study)

    class Meta:
        model = Subject
        fields = ["id", "study", "code", "notes"]


class SessionSerializer(StaysInPlace):
    belongs_to = "subject"
    subject = Visible(model=Subject)

    class Meta:
        model = Session
        fields = ["id", "subject", "name", "date", "notes"]


class TokenSerializer(serializers.ModelSerializer):
    token = serializers.CharField(read_only=True, required=False, help_text="Shown only when made.")

    class Meta:
        model = ApiToken
        fields = ["id", "name", "created_at", "token"]
