"""The axis that is analysed in all of a subject's recordings from one sensor position."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django.db.models import F

from analysis.marks.outward_axis import AxisScores, best_axis
from scgweb.recordings.models import Channel, Recording, Run

# Each kind has the name of the channel that it was done on.
_HUMAN_WORK = ("average_marks", "window_marks", "reviews", "open_scores", "frozen_beats")


@dataclass(frozen=True)
class _Analysed:
    recording_id: int
    simulated: bool
    position: str
    axis: str
    scores: AxisScores
    has_human_work: bool


class SubjectAxes:
    """Of the runs in view that left the channel to the analysis."""

    def __init__(self, subject_id: int) -> None:
        recordings = Recording.objects.filter(session__subject=subject_id, run__has_scg=True)
        worked_on = {
            pair
            for kind in _HUMAN_WORK
            for pair in recordings.values_list("pk", f"{kind}__channel").distinct()
        }
        channels = Channel.objects.filter(recording__in=recordings, role="scg")
        places = {
            (pk, name): place
            for pk, name, *place in channels.values_list("recording", "name", "position", "axis")
        }
        rows: Iterable[Any] = recordings.values(
            "pk", "simulated", "excluded", asked=F("run__parameters"), found=F("run__summary")
        )
        self._analysed = []
        for row in rows:
            channel = (row["pk"], row["found"]["scg"])
            if channel in places and not row["asked"].get("scg"):
                position, axis = places[channel]
                scores = {} if row["excluded"] else row["found"].get("axis_scores", {})
                self._analysed.append(
                    _Analysed(row["pk"], row["simulated"], position, axis, scores, channel in worked_on)
                )

    def axis_for(self, recording: Recording, position: str, scores: AxisScores) -> str | None:
        """A channel that has human work is kept, and the subject's other recordings follow it."""
        alike = [
            each
            for each in self._analysed
            if (each.position, each.simulated) == (position, recording.simulated)
        ]
        kept = {each.recording_id: each.axis for each in alike if each.has_human_work and each.axis in scores}
        if kept:
            return kept.get(recording.pk) or Counter(sorted(kept.values())).most_common(1)[0][0]
        others = [each.scores for each in alike if each.recording_id != recording.pk]
        return best_axis([scores, *others]) if scores else None

    def as_input(self, run: Run) -> dict[str, str | None]:
        """For a fingerprint: the axis that the run should be of now."""
        own = next((each for each in self._analysed if each.recording_id == run.recording_id), None)
        return {"axis": self.axis_for(run.recording, own.position, run.found.axis_scores) if own else None}
