from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from annotations.api.campaigns import CampaignViewSet
from annotations.campaigns import lifecycle
from annotations.schemas.report import Report
from scgweb.api import returns


class Agreement(CampaignViewSet):
    @returns(Report)
    @action(detail=True)
    def agreement(self, request: Request, pk: str) -> Response:
        """How the raters agree with each other and the machine on the `score` and the `marks`.

        Each statistic is a `value` with the `low` and `high` ends of its 95% interval. With too little
        data they are null, and a `note` or the `cautions` say why. Lists of values follow `beats.id`.
        """
        return Response(lifecycle.report_of(self.get_object()))
