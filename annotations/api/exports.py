from django.http import StreamingHttpResponse
from rest_framework.request import Request

from annotations.wfdb_export import annotations_zip
from scgweb.api import download, returns_file
from scgweb.recordings.api.plots import RecordingViewSet
from scgweb.recordings.api.recordings import export_name


class WfdbExport(RecordingViewSet):
    @returns_file("application/zip")
    def wfdb(self, request: Request, pk: int) -> StreamingHttpResponse:
        """WFDB annotation files: `.qrs` has the beats, `.auto` the machine's marks, `.marks` people's."""
        recording = self.get_object()
        return download([annotations_zip(recording)], export_name(recording, "wfdb.zip"), "application/zip")
