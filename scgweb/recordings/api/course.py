"""A recording through time: its course, its windows, and what the wearer did."""

from dataclasses import dataclass

from django.http import StreamingHttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.marks.axis import AXIS_MS
from analysis.marks.points import CHOSEN_POINTS
from analysis.movement.activity import MOVEMENTS, POSTURES
from analysis.results import course
from analysis.signals import Span
from scgweb.api import EditSerializer, Number, download, returns, returns_file, validated
from scgweb.recordings import beat_rows
from scgweb.recordings.api.plots import RecordingViewSet
from scgweb.recordings.api.recordings import CSV, export_name
from scgweb.recordings.api.serializers import LONGEST_S, Moment
from scgweb.recordings.lookups import activity_of, finished_stage, run_in_view
from scgweb.recordings.marks import windows
from scgweb.recordings.marks.windows import WindowBeat
from scgweb.recordings.models import Stage, WindowMarks


class CourseQuery(serializers.Serializer):
    window_s = Number(
        default=course.DEFAULT_WINDOW_S, min_value=course.SHORTEST_WINDOW_S, max_value=LONGEST_S
    )


def _mark() -> Number:
    limits = {"min_value": float(AXIS_MS[0]), "max_value": float(AXIS_MS[-1])}
    return Number(required=False, allow_null=True, help_text="On that window's averaged beat.", **limits)


class WindowMarksSerializer(EditSerializer):
    time_s = Number(min_value=0, max_value=LONGEST_S, help_text="Any time in the window.")
    ao_ms, ac_ms = _mark(), _mark()

    class Meta:
        model = WindowMarks
        fields = ["time_s", "ao_ms", "ac_ms", "revision", *EditSerializer.GUARDS]


@dataclass(frozen=True)
class RecordingWindows:
    run: int
    windows: list[windows.Window]


@dataclass(frozen=True)
class FoundActivity:
    movement: list[Span]
    posture: list[Span]


class Course(RecordingViewSet):
    @returns_file("text/csv", CourseQuery)
    def course_csv(self, request: Request, pk: int) -> StreamingHttpResponse:
        """A row for each `window_s` seconds, with the columns of the command line's `course`."""
        recording, window_s = self.get_object(), validated(CourseQuery, request)["window_s"]
        run = run_in_view(recording)
        if run.stage("timing").state in Stage.UNFINISHED:
            finished_stage(run, "timing")
        beats = beat_rows.read(run.found_beats(), *course.BEAT_COLUMNS)
        rows = course.course(beats, activity_of(run), recording.duration_s or 0.0, window_s)
        return download(course.course_lines(rows), export_name(recording, "course.csv"), CSV)

    @returns(FoundActivity)
    @action(detail=True)
    def activity(self, request: Request, pk: str) -> Response:
        """Spans of `movement` and of `posture`, as the sensor tells them."""
        found = activity_of(run_in_view(self.get_object()))
        return Response(FoundActivity(found.spans(*MOVEMENTS), found.spans(*POSTURES)))

    @returns(RecordingWindows)
    @action(detail=True)
    def windows(self, request: Request, pk: str) -> Response:
        """The `windows` whose beats are averaged, each with its marks."""
        run = run_in_view(self.get_object())
        return Response(RecordingWindows(run.pk, windows.windows_of(run)))

    @returns(WindowBeat, Moment)
    @action(detail=True, url_path="window-beat")
    def window_beat(self, request: Request, pk: str) -> Response:
        """The averaged beat of the window nearest to `time_s`."""
        return Response(windows.beat_at(self.get_object(), **validated(Moment, request)))

    @extend_schema(request=WindowMarksSerializer, responses={202: WindowMarksSerializer})
    @action(detail=True, methods=["put"], url_path="window-marks")
    def window_marks(self, request: Request, pk: str) -> Response:
        """Correct AO or AC from one window on. Null is "cannot be identified"."""
        recording, sent = self.get_object(), validated(WindowMarksSerializer, request)
        changed_ms = {point: sent.pop(f"{point}_ms") for point in CHOSEN_POINTS if f"{point}_ms" in sent}
        if not changed_ms:
            raise serializers.ValidationError("Give ao_ms or ac_ms. To withdraw your marks, send DELETE.")
        marks = windows.correct_from(recording, request.user, changed_ms=changed_ms, **sent)
        return Response(WindowMarksSerializer(marks).data, status=202)

    @extend_schema(parameters=[Moment], responses={204: None})
    @window_marks.mapping.delete
    def withdraw_window_marks(self, request: Request, pk: str) -> Response:
        """Withdraw the correction that was made in the window at `time_s`."""
        windows.withdraw(self.get_object(), request.user, **validated(Moment, request))
        return Response(status=204)
