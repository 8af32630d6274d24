from django.urls import path
from rest_framework.routers import SimpleRouter

from scgweb.recordings.api import (
    batches,
    course,
    dashboard,
    mappings,
    plots,
    recordings,
    results,
    reviews,
    runs,
    selection,
    spans,
    subject_review,
    timing,
)

router = SimpleRouter()
router.register("recordings", recordings.Recordings)
router.register("recordings", plots.Plots, basename="plot")
router.register("recordings", mappings.RecordingMapping, basename="mapping")
router.register("mappings", mappings.SavedMappings)
router.register("batches", batches.Batches)
router.register("recordings", timing.RecordingMarks, basename="timing")
router.register("recordings", course.Course, basename="course")
router.register("subjects", timing.SubjectTiming, basename="subject-timing")
router.register("recordings", reviews.Reviews, basename="review")
router.register("studies", reviews.ReviewQueue, basename="review-queue")
router.register("subjects", subject_review.SubjectReview, basename="subject-review")
router.register("beat-edits", timing.BeatEdits)
router.register("spans", spans.Spans)
router.register("studies", dashboard.Dashboard, basename="dashboard")
router.register("studies", runs.StudyRuns, basename="study-runs")
router.register("studies", results.StudyResults, basename="results")
router.register("subjects", results.SubjectHistory, basename="history")
router.register("studies", selection.Selections, basename="selection")
router.register("stages", runs.Stages, basename="stage")
urlpatterns = [
    path("recordings/<int:pk>/course.csv", course.Course.as_view({"get": "course_csv"}, detail=True)),
    path("recordings/<int:pk>/beats.csv", recordings.Recordings.as_view({"get": "beats_csv"}, detail=True)),
    path("recordings/<int:pk>/beats.xlsx", recordings.Recordings.as_view({"get": "beats_xlsx"}, detail=True)),
    *(
        path(
            f"studies/<int:pk>/{name}",
            results.StudyResults.as_view(dict.fromkeys(("get", "post"), name.replace(".", "_")), detail=True),
        )
        for name in ("results.csv", "results.xlsx", "beats.csv", "beats.parquet")
    ),
    *router.urls,
]
