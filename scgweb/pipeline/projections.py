"""The SGFE's projection layers, which the recordings of one subject, session and position share."""

import hashlib
from dataclasses import dataclass

from django.db.models import F

from analysis.sgfe.beats import FEWEST_BEATS
from analysis.sgfe.weights import PROJECTION, Arrays
from scgweb.library.factors import session_of
from scgweb.recordings import storage, traces
from scgweb.recordings.fingerprints import changed, fingerprint
from scgweb.recordings.models import MISPLACED, Channel, Run, Stage
from scgweb.recordings.stage_results import FactorsResult

# A projection is fitted again once its session has grown by half, which keeps the work of n uploads in
# proportion to n. More recordings than the largest number here would hardly change it.
_GROWTH, _ENOUGH_RECORDINGS = 1.5, 24


@dataclass(frozen=True)
class Projection:
    id: str
    channels: list[int]  # that it is fitted to
    stored_as: str = ""  # the arrays that hold it, once it has been fitted


@dataclass(frozen=True)
class Shared:
    """The recordings that share a projection for one of their sensors."""

    members: dict[Run, Channel]
    weights_id: str

    def projection(self) -> Projection:
        """The fullest stored one that still serves, or else one for all the members.

        It stops serving when a recording that it was fitted to leaves, or is read anew.
        """
        present = {channel.pk for channel in self.members.values()}
        encoded = Stage.objects.filter(
            name="sgfe",
            state=Stage.State.DONE,
            run__recording__in=[run.recording_id for run in self.members],
            result__weights_id=self.weights_id,
            result__has_key="version",
        )
        serving = [
            Projection(key, channels, stored_as)
            for fitted, stored_as in encoded.values_list("result__projections", "stored_as")
            for key, channels in fitted.items()
            if present.issuperset(channels)
            and (len(present) < _GROWTH * len(channels) or len(channels) >= _ENOUGH_RECORDINGS)
        ]
        if serving:
            return max(serving, key=lambda each: (len(each.channels), each.id))
        files = sorted(channel.stored_as for channel in self.members.values())
        return Projection(
            hashlib.sha256(" ".join([self.weights_id, *files]).encode()).hexdigest()[:16], sorted(present)
        )


def shared_by(run: Run, channel_name: str, weights_id: str) -> Shared:
    channels = Channel.objects.filter(
        recording__session=run.recording.session_id, recording__run__has_scg=True
    )
    own = Channel.objects.get(recording=run.recording_id, name=channel_name)
    alike = channels.filter(
        role=own.role, axis=own.axis, position=own.position, recording__simulated=run.recording.simulated
    )
    members = {run: own}
    others = alike.none() if run.recording.excluded else alike.filter(recording__excluded=False)
    for channel in others.exclude(recording=run.recording_id).select_related("recording__run__recording"):
        other = channel.recording.run
        assert other is not None
        encodable = other.found.usable + other.found.reasons.get(MISPLACED, 0) >= FEWEST_BEATS
        # Beats that are timed from R and from the vibration do not start at the same point.
        if (
            encodable
            and bool(other.found.ecg) == bool(run.found.ecg)
            and (own.position or channel.name == other.found.scg)
        ):
            members[other] = channel
    return Shared(dict(sorted(members.items(), key=lambda member: member[0].recording_id)), weights_id)


def stored_name(projection_id: str, layer: str) -> str:
    """Of a layer among a stage's arrays."""
    return f"projection.{projection_id}.{layer}"


def layers_of(projection: Projection, shared: Shared, weights: Arrays) -> Arrays:
    from analysis.sgfe.encode import fit_projection

    if projection.stored_as:
        arrays = storage.load_arrays(projection.stored_as)
        return {layer: arrays[stored_name(projection.id, layer)] for layer in PROJECTION}
    return fit_projection(
        weights, [session_of(run, traces.load(channel)) for run, channel in shared.members.items()]
    )


def as_input(run: Run) -> dict[str, str | None]:
    """For a fingerprint: the projection that the run's factors should lie in now."""
    factors = run.factors
    if not factors.space or not run.recording.channels.filter(name=run.found.scg).exists():
        return {"projection": None}
    return {"projection": shared_by(run, run.scg_name, factors.weights_id).projection().id}


def left_behind(subject_id: int) -> list[Run]:
    """The subject's runs in view whose factors lie in another space than their session's."""
    encoded = Stage.objects.filter(
        name="sgfe",
        state=Stage.State.DONE,
        run__recording__session__subject=subject_id,
        run__recording__excluded=False,
        run__recording__run=F("run"),
    )
    serving: dict[tuple[int, str, str], str] = {}
    behind = []
    for stage in encoded.select_related("run__recording"):
        run, factors = stage.run, FactorsResult.from_stored(stage.result)
        if not (factors.space and stage.fingerprint):  # An older version's are analysed again when asked.
            continue
        key = (run.pk, run.scg_name, factors.weights_id)
        if key not in serving:
            shared = shared_by(run, run.scg_name, factors.weights_id)
            members = [
                (other.pk, channel.name, factors.weights_id) for other, channel in shared.members.items()
            ]
            serving |= dict.fromkeys(members, shared.projection().id)
        if changed(stage.fingerprint, fingerprint(projection=serving[key])):
            behind.append(run)
    return behind
