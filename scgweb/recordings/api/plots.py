from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from scgweb.api import StudyViewSet, returns, validated
from scgweb.recordings.api import serializers
from scgweb.recordings.models import Recording
from scgweb.recordings.results import explore, scenes
from scgweb.recordings.schemas.plots import AverageScene, BeatInContext, Overlay, QualityTrend, Scene, Window


class RecordingViewSet(StudyViewSet):
    """A base for routes under recordings/{id}/."""

    queryset = Recording.objects.select_related("run").prefetch_related("channels")
    pagination_class = None


class Plots(RecordingViewSet):
    @returns(Window, serializers.WindowQuery)
    @action(detail=True)
    def window(self, request: Request, pk: str) -> Response:
        """`traces` of the channels in about `points` points each, and the `beats` if at most 400.

        Value `i` of a trace is at `start_s + i * step_s`. When `decimated`, minima and maxima alternate.
        """
        recording, query = self.get_object(), validated(serializers.WindowQuery, request)
        return Response(explore.window(recording, filtered=query.pop("view") == "filtered", **query))

    @returns(QualityTrend)
    @action(detail=True)
    def trend(self, request: Request, pk: str) -> Response:
        """Quality and heart rate over time: a point for each beat, or medians of `beats_per_point`."""
        return Response(explore.trend(self.get_object()))

    @returns(Overlay, serializers.Stretch)
    @action(detail=True)
    def overlay(self, request: Request, pk: str) -> Response:
        """The recording's `template`, and up to 60 `beats` spread evenly over the stretch."""
        return Response(explore.overlay(self.get_object(), **validated(serializers.Stretch, request)))

    @returns(BeatInContext, serializers.Moment)
    @action(detail=True)
    def beat(self, request: Request, pk: str) -> Response:
        """The beat nearest to `time_s`: its values, `traces`, and DTFM `alignment` to the template."""
        return Response(explore.beat_in_context(self.get_object(), **validated(serializers.Moment, request)))

    @returns(Scene, serializers.Moment)
    @action(detail=True)
    def layers(self, request: Request, pk: str) -> Response:
        """What the viewer draws around the nearest beat: the ordinary `scale`, and `lanes` of `rows`.

        A row's values are counts of `per_count`, and value `i` is at `start_ms + i * step_ms`.
        """
        return Response(scenes.around_beat(self.get_object(), **validated(serializers.Moment, request)))

    @returns(AverageScene)
    @action(detail=True, url_path="average-layers")
    def average_layers(self, request: Request, pk: str) -> Response:
        """The same for the averaged beat, with the times and marks of the `mapped` beats."""
        return Response(scenes.around_average(self.get_object()))
