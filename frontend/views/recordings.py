from dataclasses import dataclass

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from analysis.quality import REASONS
from analysis.signals import ACTIVITIES, POSITIONS
from analysis.warning import all_from_stored
from annotations.models import Campaign
from frontend.views.studies import study_context
from scgweb.recordings import stages
from scgweb.recordings.api.recordings import Recordings
from scgweb.recordings.api.runs import StageSerializer
from scgweb.recordings.api.serializers import RecordingSerializer
from scgweb.recordings.lookups import runs_with_beats
from scgweb.recordings.marks import reviews
from scgweb.recordings.models import Recording, Run
from scgweb.recordings.stage_inputs import in_words, stale_in
from scgweb.studies.access import find

_LISTED_RUNS = 20
_SEARCHED_BEATS = 600
_GOOD_STRETCH_BEATS = 7


@dataclass(frozen=True)
class Caution:
    text: str
    link: str = ""
    address: str = ""


def _cautions(recording: Recording, approved: bool) -> list[Caution]:
    """What the analysis itself doubts, each with the tab that settles it."""

    def caution(text: str, link: str, tab_name: str) -> Caution:
        return Caution(text, link, reverse(f"recording-{tab_name}", args=[recording.pk]))

    if not recording.run:
        return []
    found = []
    if not recording.run.found.scg:
        text = "There is no SCG channel, so the beats have no quality."
        found.append(caution(text, "Check the channels' roles", "channels"))
    if (placement := recording.run.placement).decision == "refused":
        found.append(caution(placement.text, "See why", "placement"))
    if (doubts := recording.run.timing.doubts) and not approved:
        found.append(caution(" ".join(doubts), "Check the averaged beat", "timing"))
    return found


def _opening_s(run: Run) -> float:
    """The middle of the first good stretch, since recordings often start with sensor handling."""
    beats = list(run.found_beats().values_list("time_s", "usable")[:_SEARCHED_BEATS])
    for first in range(len(beats) - _GOOD_STRETCH_BEATS):
        if all(usable for _, usable in beats[first : first + _GOOD_STRETCH_BEATS]):
            return float(beats[first + _GOOD_STRETCH_BEATS // 2][0])
    return 0.0


def tab(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    recording = find(Recordings.queryset, request.user, pk)
    if name == "signals" and recording.status == Recording.Status.NEEDS_INPUT and not recording.duration_s:
        return redirect("recording-channels", pk)
    summary = recording.run.found if recording.run else None
    reasons = summary.reasons if summary else {}
    run_stages = recording.run.stages_by_name() if recording.run else {}
    review = reviews.standing_of(recording)
    warnings = all_from_stored(recording.warnings, summary.warnings if summary else None)
    cautions = _cautions(recording, review.state == "approved")
    context = {
        "tab_name": name,
        "stale": in_words(stale_in(recording.study, Recording.objects.filter(pk=pk)).get(pk, ())),
        "labels": dict.fromkeys(
            recording.spans.standing().order_by("start_s").values_list("label", flat=True)
        ),
        "cautions": cautions + [Caution(each) for each in warnings if each.is_serious],
        "notes": [each for each in warnings if not each.is_serious],
        "opening_s": _opening_s(recording.run) if recording.run and name == "signals" else 0,
        **study_context(request, recording.session.subject.study_id),
        "recording": recording,
        "described": RecordingSerializer(recording).data,
        "summary": summary,
        "reasons": [(REASONS.get(code, code), count) for code, count in reasons.items()],
        "stages": run_stages,
        "stage_table": StageSerializer(stages.TABLE, many=True).data,
        "earlier_runs": runs_with_beats(recording).exclude(pk=recording.run_id or 0)[:_LISTED_RUNS],
        "review": review,
        "open_campaigns": Campaign.objects.filter(
            study=recording.session.subject.study_id, state=Campaign.State.OPEN, source=""
        ),
        "positions": POSITIONS,
        "activities": ACTIVITIES,
    }
    return render(request, f"recording/{name}.html", context)
