from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from scgweb.api import StudyViewSet, returns, validated
from scgweb.recordings.results import attention, dashboard, digests
from scgweb.recordings.schemas.dashboard import AgainstTemplates, AttentionPage, Groups, Overview
from scgweb.studies.models import Study


class PageQuery(serializers.Serializer):
    page = serializers.IntegerField(min_value=1, default=1)


class KindQuery(serializers.Serializer):
    simulated = serializers.BooleanField(
        allow_null=True, default=None, help_text="Which to pool. By default the real, if there are any."
    )


class MeasureQuery(KindQuery):
    measure = serializers.ChoiceField(digests.MEASURES, default="quality")


class GroupQuery(MeasureQuery, PageQuery):
    by = serializers.ChoiceField(dashboard.GROUPINGS, default="subject")


class Dashboard(StudyViewSet):
    queryset = Study.objects.all()
    pagination_class = None

    @returns(Overview, MeasureQuery)
    @action(detail=True, url_path="dashboard")
    def overview(self, request: Request, pk: str) -> Response:
        """Counts, the first pages of `attention` and `groups`, `examples` of beats, and `tests`.

        `pending` recordings are not summarised yet, and count in nothing; ask again.
        """
        return Response(dashboard.overview(self.get_object(), **validated(MeasureQuery, request)))

    @returns(AttentionPage, PageQuery)
    @action(detail=True, url_path="dashboard/attention")
    def needing_attention(self, request: Request, pk: str) -> Response:
        """Recordings with their `problems`, the most pressing first."""
        rows = attention.needing_attention(self.get_object())
        return Response(dashboard.page_of(rows, **validated(PageQuery, request)))

    @returns(Groups, GroupQuery)
    @action(detail=True, url_path="dashboard/groups")
    def groups(self, request: Request, pk: str) -> Response:
        """The 5th, 25th, 50th, 75th and 95th `percentiles` of each activity, subject or session."""
        return Response(dashboard.groups(self.get_object(), **validated(GroupQuery, request)))

    @returns(AgainstTemplates, KindQuery)
    @action(detail=True, url_path="dashboard/templates")
    def templates(self, request: Request, pk: str) -> Response:
        """Separation against the number of templates, for `dtfm` and `dtw`, or what is `missing`."""
        return Response(dashboard.against_templates(self.get_object(), **validated(KindQuery, request)))
