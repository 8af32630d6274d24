"""The recordings that are marked together: one subject's, from one axis at one sensor position."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from django.db.models import F

from analysis.marks import network
from analysis.marks.choice import Choice, choose
from analysis.signals import Channel, Polarity
from scgweb.recordings import storage
from scgweb.recordings.models import Run, Stage
from scgweb.recordings.stage_results import WavesResult


@dataclass(frozen=True)
class Member:
    run: Run
    stored_as: str  # its evidence

    @property
    def evidence(self) -> network.Evidence:
        return _evidence(self.stored_as)


@lru_cache(maxsize=512)
def _evidence(stored_as: str) -> network.Evidence:
    return network.Evidence.from_arrays(storage.load_arrays(stored_as))


def group_key(run: Run, scg: Channel) -> str:
    """Simulated recordings never steer real ones, and evidence of different networks is not mixed."""
    origin = "simulated" if run.recording.simulated else "real"
    return "/".join((network.NAME, origin, scg.sensor))


def groups_of(subject_id: int) -> list[list[Member]]:
    """Of the runs in view."""
    weighed = Stage.objects.filter(
        name="waves",
        state=Stage.State.DONE,
        run__recording__session__subject=subject_id,
        run__recording__excluded=False,
        run__recording__run=F("run"),
    )
    groups: dict[str, list[Member]] = {}
    for stage in weighed.select_related("run__recording").order_by("run__recording"):
        key = WavesResult.from_stored(stage.result).group
        groups.setdefault(key, []).append(Member(stage.run, stage.stored_as))
    return list(groups.values())


def group_of(run: Run) -> list[Member]:
    """The run and those that are marked with it. Empty if its waves have not been weighed."""
    groups = groups_of(run.recording.session.subject_id)
    return next((group for group in groups if any(member.run == run for member in group)), [])


def choices(group: list[Member]) -> dict[Run, Choice]:
    found = _choices(tuple((member.stored_as, member.run.found.polarity) for member in group))
    return {member.run: choice for member, choice in zip(group, found, strict=True)}


@lru_cache(maxsize=64)
def _choices(members: tuple[tuple[str, Polarity], ...]) -> list[Choice]:
    """Every recording of a batch asks the same question."""
    return choose([_evidence(name) for name, _ in members], [polarity for _, polarity in members])


def as_input(group: list[Member]) -> dict[str, Any]:
    """For the fingerprint of a stage that was marked with the group."""
    return {"subject_group": [(member.stored_as, member.run.found.polarity) for member in group]}
