from django.http import StreamingHttpResponse
from rest_framework.request import Request

from annotations.reports.tables import open_scores_csv
from annotations.reports.wfdb_export import annotations_zip
from scgweb.api import CSV, StudyViewSet, download, returns_file
from scgweb.recordings.api.plots import RecordingViewSet
from scgweb.recordings.api.recordings import export_name
from scgweb.recordings.api.results import file_name
from scgweb.studies.models import Study


class WfdbExport(RecordingViewSet):
    @returns_file("application/zip")
    def wfdb(self, request: Request, pk: int) -> StreamingHttpResponse:
        """WFDB annotation files: `.qrs` has the beats, `.auto` the machine's marks, `.marks` people's."""
        recording = self.get_object()
        return download([annotations_zip(recording)], export_name(recording, "wfdb.zip"), "application/zip")


class OpenScoresExport(StudyViewSet):
    queryset = Study.objects.all()

    @returns_file("text/csv")
    def scores(self, request: Request, pk: int) -> StreamingHttpResponse:
        """The scores and marks that were given unblinded, on the recordings' own pages."""
        study = self.get_object()
        return download(open_scores_csv(study), file_name(study, "unblinded-scores.csv"), CSV)
