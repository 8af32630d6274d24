"""The `sgfe` stage: each beat's generative factors, and AO and AC from them if the study has a map."""

from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from analysis.classify.examples import OFF_CENTRE
from analysis.errors import InputError
from analysis.sgfe.maps import estimate
from analysis.sgfe.weights import Arrays, format_of
from analysis.signals import CENTRE, Channel, Floats, Signals
from scgweb.library import pytorch
from scgweb.library.examples import sensors
from scgweb.library.factors import UNSTATED, fingerprint, session_of, weights_for
from scgweb.library.versions import active_model
from scgweb.pipeline import projections
from scgweb.recordings import beat_rows, jobs, storage
from scgweb.recordings.models import Recording, Run
from scgweb.recordings.results import explore
from scgweb.recordings.stage_results import FactorsResult, SensorFactors
from scgweb.recordings.stages import Outcome

if TYPE_CHECKING:
    from analysis.sgfe.encode import Encoding

_SAMPLED_BEATS = 40
_UNKNOWN_POSITION = "The sensor's position is neither recorded under Channels nor predicted."


def _position(run: Run, recorded: str) -> tuple[str, str]:
    """The sensor's position and how that is known, or no position and why."""
    predicted = {each.label for each in run.placement.findings if each.label and each.of_position}
    if recorded and predicted - {recorded} - ({OFF_CENTRE} if recorded != CENTRE else set()):
        return "", "The recorded position and the classifier's disagree."
    if recorded:
        return recorded, "recorded"
    if len(predicted - {OFF_CENTRE}) == 1 and predicted != {CENTRE, OFF_CENTRE}:
        return (predicted - {OFF_CENTRE}).pop(), "predicted"
    return "", _UNKNOWN_POSITION


def _estimates(run: Run, factors: Floats, weights_id: str, position: str, known_by: str) -> Outcome:
    model = active_model(run.recording, "maps")
    if model is None:
        return Outcome(message="The study has no active maps from factors to AO and AC.")
    arrays = storage.load_arrays(model.stored_as)
    if arrays.pop("weights_id") != weights_id:
        return Outcome(message=f"{model.label} was fitted to another model's factors. Train new maps.")
    if not run.found.ecg:
        return Outcome(message="The maps give times from R, and this analysis has no ECG.")
    if known_by == _UNKNOWN_POSITION and estimate(arrays, UNSTATED, factors):
        position, known_by = UNSTATED, "study's one"
    if not position:
        return Outcome(message=known_by)
    if (found := estimate(arrays, position, factors)) is None:
        return Outcome(message=f"{model.label} has no map for the position {position}.")
    return Outcome(
        columns={f"sgfe_{name}": values for name, values in found.items()},
        model_versions={"maps": model.label},
        message=f"By the map of {model.label} for the {known_by} position, {position}. {model.message}",
    )


def _sample(factors: Floats) -> list[list[float]]:
    known = factors[np.isfinite(factors).all(axis=1)]
    return explore.at_most(known, _SAMPLED_BEATS).astype(float).round(3).tolist()


def run_stage(run: Run, signals: Signals) -> Outcome:
    pytorch.require()
    if not run.found.scg or not run.found.beats:
        raise InputError("There are no SCG beats to encode.")
    if Recording.objects.filter(session=run.recording.session_id, status__in=Recording.UNDER_WAY).exists():
        raise jobs.NotYetError  # The session's projection is fitted once, to all of it.
    from analysis.sgfe.encode import encode

    weights, name = weights_for(run.recording.study, simulated=run.recording.simulated)
    weights_id, scg = fingerprint(weights), signals.named(run.scg_name)
    used: dict[str, Arrays] = {}
    fitted_to: dict[str, list[int]] = {}

    def encoded_with_its_session(channel: Channel) -> "Encoding":
        layers = None
        if format_of(weights) > 1:
            shared = projections.shared_by(run, channel.name, weights_id)
            projection = shared.projection()
            layers = used[projection.id] = projections.layers_of(projection, shared, weights)
            fitted_to[projection.id] = projection.channels
        return encode(weights, session_of(run, channel), projection=layers)

    encoding = encoded_with_its_session(scg)
    position, known_by = _position(run, scg.position)
    encoded = [(position, encoding.factors)]
    for place, other in sensors(signals, scg.name).items():
        if other is not scg:
            with suppress(InputError):
                encoded.append((place, encoded_with_its_session(other).factors))
    mapped = _estimates(run, encoding.factors, weights_id, position, known_by)
    known = np.isfinite(encoding.error)
    result = FactorsResult(
        model=name,
        weights_id=weights_id,
        space=next(iter(used), None),
        projections=fitted_to,
        encoded=int(known.sum()),
        error=encoding.error[known].mean(),
        mean_beat_error=encoding.mean_beat_error,
        window_ms=encoding.window_ms,
        estimated=bool(mapped.columns),
        estimates_note=mapped.message,
        sensors=[SensorFactors(place, _sample(factors)) for place, factors in encoded],
    )
    arrays = {
        "time_s": beat_rows.read(run.found_beats(), "time_s")["time_s"],
        **{
            projections.stored_name(key, layer): values
            for key, layers in used.items()
            for layer, values in layers.items()
        },
        "factors": np.stack([factors for _, factors in encoded]),  # The analysed sensor comes first.
        **{name: getattr(encoding, name) for name in ("error", "shown", "inputs", "reconstructions")},
    }
    return Outcome(
        result,
        arrays,
        {"sgfe_error": encoding.error, **mapped.columns},
        {"sgfe": name, **mapped.model_versions},
        others={"projection": result.space},
    )
