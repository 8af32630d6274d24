from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from annotations.api.campaigns import CampaignViewSet
from annotations.learning import study_quality
from annotations.schemas.learning import AdoptedCutoff, CutoffSuggestion, FitEvaluation
from scgweb.api import Number, StrictSerializer, returns, stored_json, validated
from scgweb.library import versions
from scgweb.library.models import TrainedModel
from scgweb.library.schemas import FromItsFile, FromScores
from scgweb.recordings import runs


class RocQuery(serializers.Serializer):
    threshold = Number(default=0.5, min_value=0, max_value=1, help_text="The lowest acceptable score.")


class Adoption(StrictSerializer):
    analyse_again = serializers.BooleanField(default=False, help_text="Apply it to existing recordings.")


class CutoffAdoption(Adoption):
    cutoff = Number(min_value=0, max_value=1)


class FitAdoption(Adoption):
    active = serializers.BooleanField()


class QualityFitSerializer(serializers.ModelSerializer):
    label = serializers.CharField(read_only=True)
    trained_on = stored_json(FromScores | FromItsFile)
    evaluation = stored_json(FitEvaluation | FromItsFile)

    class Meta:
        model = TrainedModel
        fields = ["id", "label", "version", "active", "simulated", "trained_on", "evaluation", "created_at"]


class AdoptedFitSerializer(QualityFitSerializer):
    analysing = serializers.IntegerField(read_only=True, help_text="How many recordings were queued.")

    class Meta(QualityFitSerializer.Meta):
        fields = [*QualityFitSerializer.Meta.fields, "analysing"]


class Learning(CampaignViewSet):
    @returns(CutoffSuggestion, RocQuery)
    @action(detail=True, filter_backends=[])
    def cutoff(self, request: Request, pk: str) -> Response:
        """The ROC curve of `quality` against the raters' consensus, with a `suggested` cutoff.

        `kept` counts the study's beats at each of `cutoffs`. With too few scores, `roc` is null and
        `message` says what is missing.
        """
        return Response(study_quality.suggest_cutoff(self.get_object(), **validated(RocQuery, request)))

    @returns(AdoptedCutoff, request=CutoffAdoption)
    @cutoff.mapping.post
    def adopt_cutoff(self, request: Request, pk: str) -> Response:
        """Make this the study's cutoff. `analysing` counts the recordings queued. For owners."""
        campaign = self.get_object()
        study = campaign.study
        asked = validated(CutoffAdoption, request)
        study_quality.adopt_cutoff(campaign, asked["cutoff"])
        simulated = study.cutoff_simulated
        queued = runs.analyse_study(study, only_simulated=simulated) if asked["analyse_again"] else 0
        return Response(AdoptedCutoff(cutoff=study.cutoff, simulated=simulated, analysing=queued))

    @extend_schema(responses=QualityFitSerializer(many=True))
    @action(detail=True, pagination_class=None, filter_backends=[])
    def fits(self, request: Request, pk: str) -> Response:
        """The study's fits of `quality`, newest first."""
        fits = self.get_object().study.trained_models.filter(kind=study_quality.KIND)
        return Response(QualityFitSerializer(fits, many=True).data)

    @extend_schema(request=None, responses={201: QualityFitSerializer})
    @fits.mapping.post
    def fit(self, request: Request, pk: str) -> Response:
        """Fit `quality` to this campaign's scores, and test the fit on held-out subjects. For owners."""
        model = study_quality.fit(self.get_object(), request.user)
        return Response(QualityFitSerializer(model).data, status=201)

    @extend_schema(request=FitAdoption, responses=AdoptedFitSerializer)
    @action(detail=True, methods=["patch"], url_path=r"fits/(?P<fit_id>[0-9]{1,18})")
    def adopt_fit(self, request: Request, pk: str, fit_id: str) -> Response:
        """Adopt or drop a fit, which clears a cutoff learnt before. For owners."""
        study = self.get_object().study
        model = get_object_or_404(study.trained_models.filter(kind=study_quality.KIND), pk=fit_id)
        asked = validated(FitAdoption, request)
        versions.set_active(model, asked["active"])
        queued = runs.analyse_study(study, only_simulated=model.simulated) if asked["analyse_again"] else 0
        return Response({**QualityFitSerializer(model).data, "analysing": queued})
