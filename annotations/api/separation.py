from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from annotations.models import Campaign
from annotations.reports.separation import against_raters
from annotations.schemas.learning import AgainstRaters
from scgweb.api import StudyViewSet, returns, validated
from scgweb.recordings.api.dashboard import KindQuery


class Separation(StudyViewSet):
    queryset = Campaign.objects.all()
    pagination_class = None

    @returns(AgainstRaters, KindQuery)
    @action(detail=True)
    def separation(self, request: Request, pk: str) -> Response:
        """The `curve` of the activities' separation against the number of raters, or what is `missing`."""
        return Response(against_raters(self.get_object(), **validated(KindQuery, request)))
