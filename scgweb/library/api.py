from typing import Any

from django.http import StreamingHttpResponse
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.errors import InputError
from scgweb.api import (
    CSV,
    IdFilter,
    StudyViewSet,
    Visible,
    download,
    returns,
    returns_file,
    stored_json,
    validated,
)
from scgweb.library import exchange, factors, schemas, training, versions
from scgweb.library.advice import advice_on
from scgweb.library.kinds import NAMES, kind_named
from scgweb.library.models import TrainedModel
from scgweb.parsing import within_time
from scgweb.recordings import runs
from scgweb.recordings.api.plots import RecordingViewSet
from scgweb.recordings.api.recordings import export_name
from scgweb.recordings.lookups import run_in_view
from scgweb.recordings.models import Recording
from scgweb.rendering import plain
from scgweb.studies.access import require_owner
from scgweb.studies.deletion import Deletable
from scgweb.studies.models import Study


class ListedModel(serializers.ModelSerializer):
    label = serializers.CharField(read_only=True)
    settings = stored_json(schemas.Settings)

    class Meta:
        model = TrainedModel
        fields = [
            *("id", "study", "kind", "version", "label", "status", "progress", "message"),
            *("active", "simulated", "imported", "settings", "created_at"),
        ]


class AdviceSerializer(serializers.Serializer):
    verdict = serializers.ChoiceField(["better", "no_better", "unknown"])
    headline, detail = serializers.CharField(), serializers.CharField()
    gain = serializers.FloatField(allow_null=True, help_text="Over the trivial answer, on held-out data.")
    interval = serializers.ListField(
        child=serializers.FloatField(), allow_null=True, help_text="95%, over subjects."
    )


class WholeModel(ListedModel):
    advice = serializers.SerializerMethodField()
    trained_on = stored_json(schemas.FromRecordings | schemas.FromScores | schemas.FromItsFile)
    evaluation = stored_json(schemas.Evaluation)

    @extend_schema_field(AdviceSerializer(allow_null=True))
    def get_advice(self, model: TrainedModel) -> dict[str, Any] | None:
        return plain(advice_on(model))

    class Meta(ListedModel.Meta):
        fields = [*ListedModel.Meta.fields, "advice", "trained_on", "evaluation"]


class NewModel(serializers.Serializer):
    study = Visible(model=Study)
    kind = serializers.ChoiceField(NAMES)
    recordings = serializers.ListField(
        child=Visible(model=Recording), default=None, help_text="Left out, all."
    )
    settings = serializers.DictField(default=dict, help_text="The kind's own; see the manual.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        kind = kind_named(attrs["kind"])
        if kind.train is None:
            raise InputError("This kind is trained from a campaign's scores. Use campaigns/{id}/fits/.")
        return {**attrs, "settings": kind.settings(context=self.context).run_validation(attrs["settings"])}


class Activation(serializers.Serializer):
    active = serializers.BooleanField()
    analyse_again = serializers.BooleanField(
        default=False, help_text="Also analyse the study's recordings again."
    )


class ModelFile(serializers.Serializer):
    study = Visible(model=Study)
    file = serializers.FileField()


class ModelFilter(filters.FilterSet):
    study = IdFilter()
    kind = filters.CharFilter()


class Models(mixins.ListModelMixin, mixins.RetrieveModelMixin, Deletable):
    """A study's library. A model that is ready never changes; training again makes a new version."""

    queryset = TrainedModel.objects.all()
    filterset_class = ModelFilter

    def get_serializer_class(self) -> Any:
        return ListedModel if self.action == "list" else WholeModel

    @extend_schema(request=NewModel)
    def create(self, request: Request) -> Response:
        """Start training. Poll the model until its `status` is `ready`, then read its `evaluation`."""
        return Response(
            WholeModel(training.start(user=request.user, **validated(NewModel, request))).data, status=201
        )

    @extend_schema(request=Activation)
    def partial_update(self, request: Request, pk: str) -> Response:
        """Activate the model for the study, or stop using it. For owners."""
        model = self.get_object()
        require_owner(request.user, model.study)
        change = validated(Activation, request)
        versions.set_active(model, change["active"])
        if change["analyse_again"]:
            runs.analyse_study(model.study, only_simulated=model.simulated)
        return Response(WholeModel(model).data)

    @extend_schema(request=None, responses={204: None})
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, pk: str) -> Response:
        """Stop its training."""
        training.cancel(self.get_object())
        return Response(status=204)

    @returns_file("application/json")
    @action(detail=True)
    def export(self, request: Request, pk: str) -> StreamingHttpResponse:
        """The whole model as plain JSON."""
        model = self.get_object()
        return download([exchange.export(model)], f"{model.label}.json", "application/json")

    @extend_schema(request={"multipart/form-data": ModelFile}, responses={201: WholeModel})
    @action(detail=False, methods=["post"], url_path="import")
    def import_file(self, request: Request) -> Response:
        """Add an exported model to a study, inactive."""
        fields = validated(ModelFile, request)
        with within_time("the model"):
            model = exchange.import_model(user=request.user, **fields)
        return Response(WholeModel(model).data, status=201)


class Placement(RecordingViewSet):
    @returns(schemas.PlacementVerdict)
    @action(detail=True)
    def placement(self, request: Request, pk: str) -> Response:
        """The stage's `state` and `message`; when done, its `decision` and each model's `findings`."""
        stage = run_in_view(self.get_object()).stage("placement")
        return Response({"state": stage.state, "message": stage.message, **stage.sent})


class Factors(RecordingViewSet):
    @returns(schemas.Encoded | schemas.NotEncoded)
    @action(detail=True)
    def factors(self, request: Request, pk: str) -> Response:
        """The sgfe stage's `state`; when done, the `trajectory`, `examples` and the estimates' `trend`."""
        return Response(factors.describe(self.get_object()))

    @returns_file("text/csv")
    def factors_csv(self, request: Request, pk: int) -> StreamingHttpResponse:
        """Each beat's factors and reconstruction error."""
        recording = self.get_object()
        return download(factors.factor_rows(recording), export_name(recording, "factors.csv"), CSV)


class ComparisonQuery(serializers.Serializer):
    simulated = serializers.BooleanField(default=False, help_text="Compare the simulated recordings instead.")


class StudyFactors(StudyViewSet):
    queryset = Study.objects.all()

    @returns(schemas.FactorComparison, ComparisonQuery)
    @action(detail=True)
    def factors(self, request: Request, pk: str) -> Response:
        """`groups` of beats, one for each recording and sensor position, in one PCA space."""
        return Response(factors.compare(self.get_object(), **validated(ComparisonQuery, request)))
