"""The home page: how far each of the user's studies is, and what to do next in it."""

from collections import Counter
from dataclasses import dataclass, field

from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.template.defaultfilters import pluralize
from django.urls import reverse

from annotations.models import Campaign, Item
from frontend.views.studies import own_work
from scgweb.recordings.marks import reviews
from scgweb.recordings.models import Recording, Stage
from scgweb.studies.access import TEAM
from scgweb.studies.models import Membership, Study

_STUDY_OF_RECORDING = "session__subject__study"


@dataclass(frozen=True)
class Step:
    words: str
    address: str


@dataclass
class Progress:
    study: Study
    role: str
    statuses: Counter[str] = field(default_factory=Counter)  # of the recordings that are not excluded
    subjects: set[int] = field(default_factory=set)
    excluded: int = 0
    approved: int = 0
    to_review: int = 0
    ratings: int = 0
    ratings_done: int = 0
    ratings_awaited: int = 0

    @property
    def on_team(self) -> bool:
        return self.role in TEAM

    @property
    def recordings(self) -> int:
        return self.statuses.total()

    @property
    def uploaded(self) -> int:
        return self.recordings + self.excluded

    @property
    def analysed(self) -> int:
        """An excluded recording needs no more of it."""
        return self.statuses[Recording.Status.READY] + self.excluded

    @property
    def reviewed(self) -> int:
        return self.approved + self.excluded

    @property
    def reviewable(self) -> int:
        return self.reviewed + self.to_review

    @property
    def next_step(self) -> Step:
        def step(words: str, view: str, query: str = "") -> Step:
            return Step(words, reverse(view, args=[self.study.pk]) + query)

        if not self.recordings:
            return step("Upload recordings", "study")
        if stuck := self.statuses[Recording.Status.NEEDS_INPUT] + self.statuses[Recording.Status.FAILED]:
            return step(f"See to {stuck:,} recording{pluralize(stuck)}", "study", "?show=stuck")
        if self.to_review:
            return step(f"Review {self.to_review:,} recording{pluralize(self.to_review)}", "study-review")
        if self.statuses[Recording.Status.READY] < self.recordings:
            return step("Follow the analysis", "study")
        if self.ratings_awaited:
            return step("Follow the raters", "study-campaigns")
        if len(self.subjects) > 1:
            return step("Compare the results", "study-compare")
        return step("Open the results", "study-results")


def _count_recordings(by_study: dict[int, Progress]) -> None:
    recordings = Recording.objects.filter(session__subject__study__in=by_study)
    standings = reviews.standings(recordings)
    timed = Stage.objects.filter(run__in=recordings.values("run"), name="timing", state=Stage.State.DONE)
    marked = set(timed.filter(run__has_scg=True).values_list("run__recording", flat=True))
    for pk, study, subject, status in recordings.values_list(
        "pk", _STUDY_OF_RECORDING, "session__subject", "status"
    ):
        progress, review = by_study[study], standings.get(pk, reviews.Standing())
        if review.state == "excluded":
            progress.excluded += 1
            continue
        progress.statuses[status] += 1
        progress.subjects.add(subject)
        progress.approved += review.is_settled
        progress.to_review += not review.is_settled and (pk in marked or review.state == "lapsed")


def _count_ratings(by_study: dict[int, Progress]) -> None:
    awaited = Q(state=Item.State.TO_DO, rater__active=True, rater__campaign__state=Campaign.State.OPEN)
    counts = (
        Item.objects.filter(rater__campaign__study__in=by_study)
        .values_list("rater__campaign__study")
        .annotate(
            Count("pk"),
            done=Count("pk", filter=Q(state=Item.State.DONE)),
            awaited=Count("pk", filter=awaited),
        )
        .order_by()
    )
    for study, total, done, to_do in counts:
        progress = by_study[study]
        progress.ratings, progress.ratings_done, progress.ratings_awaited = total, done, to_do


def home(request: HttpRequest) -> HttpResponse:
    memberships = Membership.objects.filter(user=request.user.pk).select_related("study")
    studies = [Progress(member.study, member.role) for member in memberships.order_by("study__name")]
    by_study = {progress.study.pk: progress for progress in studies if progress.on_team}
    _count_recordings(by_study)
    _count_ratings(by_study)
    return render(request, "study/home.html", {"studies": studies, "own_work": own_work(request)})
