from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from scgweb.api import IdFilter, StudyViewSet, returns, stored_json, validated
from scgweb.recordings.api.plots import RecordingViewSet
from scgweb.recordings.api.serializers import MappingSerializer
from scgweb.recordings.ingest import mappings
from scgweb.recordings.models import SavedMapping
from scgweb.recordings.schemas.stored import MappingInForce, StoredMapping


class MappingChange(MappingSerializer):
    save_for_study = serializers.BooleanField(
        default=False, help_text="Use it for later files like this one."
    )


class RecordingMapping(RecordingViewSet):
    @returns(MappingInForce)
    @action(detail=True)
    def mapping(self, request: Request, pk: str) -> Response:
        """The `mapping` in force, the open `questions`, and a preview of each of the `channels`."""
        return Response(mappings.describe(self.get_object()))

    @extend_schema(request=MappingChange, responses={202: MappingSerializer})
    @mapping.mapping.put
    def change_mapping(self, request: Request, pk: str) -> Response:
        """Replace the mapping and analyse again. Human work is kept, and follows a corrected rate."""
        recording, mapping = self.get_object(), validated(MappingChange, request)
        mappings.change(recording, mapping, save_for_study=mapping.pop("save_for_study"))
        return Response(mapping, status=202)


class SavedMappingSerializer(serializers.ModelSerializer):
    channel_names = stored_json(list[str])
    mapping = stored_json(StoredMapping)

    class Meta:
        model = SavedMapping
        fields = ["id", "study", "channel_names", "mapping", "created_at"]


class SavedMappingFilter(filters.FilterSet):
    study = IdFilter()


class SavedMappings(mixins.ListModelMixin, mixins.DestroyModelMixin, StudyViewSet):
    """Mappings that a study applies to new files with the same channel names."""

    queryset = SavedMapping.objects.all()
    serializer_class = SavedMappingSerializer
    filterset_class = SavedMappingFilter
