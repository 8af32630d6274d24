"""The recordings that are marked together: one subject's, from one axis at one sensor position."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from django.db.models import F, QuerySet

from analysis.marks import network
from analysis.marks.points import Marks
from analysis.marks.polarity import sign_of_study
from analysis.marks.recording_evidence import RecordingEvidence
from analysis.marks.subject import RecordingChoice, choose_for_subject, guided
from analysis.signals import Channel, Polarity
from scgweb.recordings import storage
from scgweb.recordings.marks.reviews import held_marks
from scgweb.recordings.models import Review, Run, Stage
from scgweb.recordings.stage_results import WavesResult

_Input = tuple[str, Polarity, tuple[tuple[str, float | None], ...]]  # evidence, polarity and approved marks


@dataclass(frozen=True)
class Member:
    run: Run
    stored_as: str  # its evidence
    device: str
    approved_ms: Marks

    @property
    def evidence(self) -> RecordingEvidence:
        return _evidence(self.stored_as)


@dataclass(frozen=True)
class Group:
    members: list[Member]

    @property
    def runs(self) -> list[Run]:
        return [member.run for member in self.members]

    @cached_property
    def study_sign(self) -> int:
        """Version 0.2 did not note the device, so its runs go with the others'."""
        devices = {member.device for member in self.members} - {""}
        return study_signs(self.runs[0].recording.study.pk).get(devices.pop(), 0) if len(devices) == 1 else 0

    @property
    def _inputs(self) -> tuple[_Input, ...]:
        return tuple(
            (each.stored_as, each.run.found.polarity, tuple(sorted(each.approved_ms.items())))
            for each in self.members
        )

    @cached_property
    def choices(self) -> dict[Run, RecordingChoice]:
        """Approved marks guide the others. An approved recording gets what the machine alone would choose."""
        found = _choices(self._inputs, self.study_sign)
        alone = _choices(tuple((name, told, ()) for name, told, _ in self._inputs), self.study_sign)
        return {
            each.run: (alone if each.approved_ms else found)[index] for index, each in enumerate(self.members)
        }

    def as_input(self) -> dict[str, Any]:
        """For the fingerprint of a stage that was marked with the group."""
        return {"subject_group": self._inputs, "study_sign": self.study_sign}


@lru_cache(maxsize=512)
def _evidence(stored_as: str) -> RecordingEvidence:
    return RecordingEvidence.from_arrays(storage.load_arrays(stored_as))


@lru_cache(maxsize=64)
def _choices(members: tuple[_Input, ...], study_sign: int) -> list[RecordingChoice]:
    """Every recording of a batch asks the same question."""
    evidence = [guided(_evidence(name), dict(approved)) for name, _, approved in members]
    told = [polarity for _, polarity, _ in members]
    return choose_for_subject(evidence, told, study_sign)


def result_for(run: Run, scg: Channel, evidence: RecordingEvidence) -> WavesResult:
    """Simulated recordings never steer real ones, and evidence of different networks is not mixed."""
    kind = f"{network.NAME}/{'simulated' if run.recording.simulated else 'real'}"
    return WavesResult(f"{kind}/{scg.sensor}", f"{kind}/{scg.device}", evidence.upright_odds)


def weighed(**lookups: Any) -> QuerySet[Stage]:
    """The `waves` stages that count: those of the runs in view, unless they are excluded."""
    counted = {"run__recording__excluded": False, "run__recording__run": F("run")}
    return Stage.objects.filter(name="waves", state=Stage.State.DONE, **counted, **lookups)


def study_signs(study_id: int) -> dict[str, int]:
    """By device."""
    odds: dict[str, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
    stages = weighed(run__recording__session__subject__study=study_id)
    for subject_id, stored in stages.values_list("run__recording__session__subject", "result"):
        result = WavesResult.from_stored(stored)
        odds[result.device][subject_id].append(result.upright_odds)
    return {device: sign_of_study(people.values()) for device, people in odds.items() if device}


def groups_of(subject_id: int) -> list[Group]:
    groups = defaultdict(list)
    reviews = Review.objects.standing().filter(recording__session__subject=subject_id)
    reviewed = set(reviews.values_list("recording", flat=True))
    stages = weighed(run__recording__session__subject=subject_id).select_related("run__recording")
    for stage in stages.prefetch_related("run__stages").order_by("run__recording"):
        result = WavesResult.from_stored(stage.result)
        approved_ms = held_marks(stage.run) if stage.run.recording_id in reviewed else {}
        groups[result.group].append(Member(stage.run, stage.stored_as, result.device, approved_ms))
    return [Group(members) for members in groups.values()]


def group_of(run: Run) -> Group:
    """Empty if the run is excluded, or its waves have not been weighed."""
    return next(
        (group for group in groups_of(run.recording.session.subject_id) if run in group.runs), Group([])
    )
