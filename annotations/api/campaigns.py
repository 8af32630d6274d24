from typing import Any

from django.http import StreamingHttpResponse
from django.shortcuts import get_object_or_404
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.marks.points import POINTS
from annotations.campaigns import dealing, lifecycle, making, practice, preview
from annotations.models import Campaign, Rater
from annotations.reports import tables
from annotations.schemas.beats import AddedPractice, SamplePreview
from scgweb.api import (
    CSV,
    IdFilter,
    Number,
    StrictSerializer,
    StudyViewSet,
    Visible,
    download,
    returns,
    returns_file,
    validated,
)
from scgweb.recordings.api.serializers import LONGEST_S
from scgweb.recordings.models import Recording
from scgweb.recordings.results.layers import LAYERS
from scgweb.studies import accounts
from scgweb.studies.access import require_owner
from scgweb.studies.accounts_api import Link
from scgweb.studies.deletion import Deletable
from scgweb.studies.models import OneTimeLink, Role, Study
from scgweb.studies.serializers import Username

MOST_BEATS_AT_ONCE = 10_000
_GROUP_BEATS = 10
_SAMPLE_SETTINGS = {"study", "seed", "balance", "sample", "unit", "group_beats"}
_LONGEST_INSTRUCTIONS = 10_000


class MoreBeats(StrictSerializer):
    beats = serializers.IntegerField(min_value=1, max_value=MOST_BEATS_AT_ONCE, write_only=True)
    recordings = serializers.ListField(child=Visible(model=Recording), default=list, write_only=True)


class CampaignSerializer(MoreBeats, serializers.ModelSerializer):
    study = Visible(model=Study)
    recordings = serializers.ListField(
        child=Visible(model=Recording),
        default=list,
        allow_empty=False,
        write_only=True,
        error_messages={"empty": "Choose one or more, or leave this out for all."},
    )
    raters = serializers.ListField(child=Username(), default=list, write_only=True)
    raters_per_beat = serializers.IntegerField(min_value=1, max_value=1000, default=None, allow_null=True)
    practice_beats = serializers.IntegerField(min_value=0, max_value=100, default=0, write_only=True)
    repeat_percent = serializers.IntegerField(min_value=0, max_value=50, default=0)
    seed = serializers.IntegerField(min_value=0, max_value=2**31 - 1, default=0)
    collect = serializers.ListField(
        child=serializers.ChoiceField(["score", *POINTS]),
        min_length=1,
        default=list(making.DEFAULT_COLLECT),
    )
    layers = serializers.ListField(
        child=serializers.ChoiceField(LAYERS),
        default=list,
        help_text="What raters may see besides the beat and its ECG. Null in a campaign of scgweb 0.1.",
    )
    group_beats = serializers.IntegerField(
        min_value=1, max_value=30, default=_GROUP_BEATS, help_text="In an average, or in a run."
    )
    instructions = serializers.CharField(default="", allow_blank=True, max_length=_LONGEST_INSTRUCTIONS)

    class Meta:
        model = Campaign
        read_only_fields = ["source", "state", "beats_erased", "created_at"]
        fields = [
            *("id", "study", "name", "beats", "recordings", "balance", "seed", "raters", "raters_per_beat"),
            *("collect", "repeat_percent", "practice_beats", "show_suggestions", *read_only_fields),
            *("sample", "unit", "group_beats", "layers", "instructions"),
        ]

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        singly = attrs.get("unit", Campaign.Unit.BEAT) == Campaign.Unit.BEAT
        layers = [name for name in LAYERS if name in attrs["layers"]]
        return {**attrs, "layers": layers, "group_beats": 1 if singly else attrs["group_beats"]}

    def create(self, values: dict[str, Any]) -> Campaign:
        require_owner(self.context["request"].user, values["study"])
        return making.create(**values)


class CampaignChange(StrictSerializer):
    name = serializers.CharField(required=False, max_length=200)
    instructions = serializers.CharField(required=False, allow_blank=True, max_length=_LONGEST_INSTRUCTIONS)
    state = serializers.ChoiceField(
        Campaign.State.values, required=False, help_text="Closed stops the raters, and locked stops everyone."
    )


class PracticeBeat(StrictSerializer):
    recording = Visible(model=Recording)
    time_s = Number(min_value=0, max_value=LONGEST_S)


class RaterSerializer(serializers.ModelSerializer):
    total, done, skipped, to_do = (serializers.IntegerField(read_only=True) for _ in range(4))

    class Meta:
        model = Rater
        fields = ["name", "kind", "source", "active", "total", "done", "skipped", "to_do"]


class RaterChange(serializers.Serializer):
    user = Username()
    active = serializers.BooleanField(default=True, help_text="False deals their unanswered beats to others.")


class CampaignViewSet(StudyViewSet):
    """A base for the study team's routes under campaigns/{id}/. Only owners change anything."""

    queryset = Campaign.objects.select_related("study")

    def check_object_permissions(self, request: Request, campaign: Campaign) -> None:
        if request.method not in SAFE_METHODS:
            require_owner(request.user, campaign.study)


class CampaignFilter(filters.FilterSet):
    study = IdFilter()


class Campaigns(
    mixins.ListModelMixin, mixins.CreateModelMixin, mixins.RetrieveModelMixin, Deletable, CampaignViewSet
):
    """Blinded rating studies. Left out, `recordings` and `raters_per_beat` mean all of them."""

    serializer_class = CampaignSerializer
    filterset_class = CampaignFilter

    def _owned(self) -> Campaign:
        campaign: Campaign = super()._owned()
        if self.action == "destroy":
            dealing.require_unlocked(campaign)
        return campaign

    @extend_schema(request=CampaignChange)
    def partial_update(self, request: Request, pk: str) -> Response:
        """Rename it, change the raters' instructions, or close, lock or open it."""
        campaign, changes = self.get_object(), validated(CampaignChange, request)
        if "state" in changes:
            self.audit_remark = f"It is now {changes['state']}"
        return Response(CampaignSerializer(lifecycle.change(campaign, **changes)).data)

    @returns(SamplePreview, request=CampaignSerializer)
    @action(detail=False, methods=["post"], audited=False)
    def preview(self, request: Request) -> Response:
        """The sample that these settings would draw: counts of its beats, and some `examples`."""
        design = validated(CampaignSerializer, request)
        require_owner(request.user, design["study"])
        settings = {name: design[name] for name in design.keys() & _SAMPLE_SETTINGS}
        recordings = making.sources(design["study"], design["recordings"])
        return Response(preview.describe(Campaign(**settings), recordings, design["beats"]))

    @returns(AddedPractice, request=PracticeBeat)
    @action(detail=True, methods=["post"], url_path="practice")
    def add_practice(self, request: Request, pk: str) -> Response:
        """Make the beat nearest to `time_s` a practice `beat`. Its final answer is the raters' feedback."""
        campaign = self.get_object()
        beat = practice.add(campaign, **validated(PracticeBeat, request))
        return Response(AddedPractice(campaign=campaign.pk, beat=beat.pk))

    @extend_schema(responses={204: None})
    @action(detail=True, methods=["delete"], url_path=r"practice/(?P<beat_id>[0-9]{1,18})")
    def remove_practice(self, request: Request, pk: str, beat_id: str) -> Response:
        """Remove a practice beat that no rater has answered."""
        practice.remove(get_object_or_404(self.get_object().beats.all(), pk=beat_id))
        return Response(status=204)

    @extend_schema(responses=RaterSerializer(many=True))
    @action(detail=True, pagination_class=None, filter_backends=[])
    def raters(self, request: Request, pk: str) -> Response:
        """The raters and their progress."""
        return Response(RaterSerializer(making.with_progress(self.get_object().raters.all()), many=True).data)

    @extend_schema(request=RaterChange, responses={204: None})
    @raters.mapping.post
    def set_rater(self, request: Request, pk: str) -> Response:
        """Add a member of the study as a rater, or stand one down. Beats not yet shown are dealt again."""
        campaign, change = self.get_object(), validated(RaterChange, request)
        making.set_raters(campaign, [change["user"]], active=change["active"])
        return Response(status=204)

    @extend_schema(request=MoreBeats, responses={204: None})
    @action(detail=True, methods=["post"], url_path="beats")
    def add_beats(self, request: Request, pk: str) -> Response:
        """Draw more beats, from the campaign's recordings and any given here."""
        campaign, more = self.get_object(), validated(MoreBeats, request)
        making.add_beats(campaign, more["beats"], more["recordings"])
        return Response(status=204)

    @returns(Link)
    @action(detail=True, methods=["post"])
    def invitations(self, request: Request, pk: str) -> Response:
        """A `url` with which one person joins as a blinded rater, within 7 days."""
        campaign = self.get_object()
        dealing.require_open(campaign)
        details = {
            "study": campaign.study,
            "role": Role.ANNOTATOR,
            "campaign_id": campaign.pk,
            "issuer": request.user,
        }
        path = accounts.issue_link(OneTimeLink.Purpose.JOIN, **details)
        return Response(Link(url=request.build_absolute_uri(path)))

    @returns_file("text/csv")
    def annotations_csv(self, request: Request, pk: int) -> StreamingHttpResponse:
        """A row for each rater and item."""
        campaign = self.get_object()
        return download(tables.annotations_csv(campaign), f"{campaign.name}-annotations.csv", CSV)

    @returns_file("text/csv")
    def consensus_csv(self, request: Request, pk: int) -> StreamingHttpResponse:
        """A row for each beat: the final answer, or else the raters' mean score and median marks."""
        campaign = self.get_object()
        return download(tables.consensus_csv(campaign), f"{campaign.name}-consensus.csv", CSV)
