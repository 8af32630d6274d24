"""The viewer's layers for the study team: around one beat, and around the averaged beat."""

import numpy as np
from django.http import Http404

from scgweb.recordings import beat_rows, traces
from scgweb.recordings.lookups import run_in_view
from scgweb.recordings.models import Recording
from scgweb.recordings.results import explore, layers
from scgweb.recordings.schemas.plots import AverageScene, MappedBeats, Scene

_AVERAGED_BEATS, _OVERLAID_BEATS, _MAPPED_BEATS = 100, 12, 240


def _scene(recording: Recording, time_s: np.ndarray, views: layers.Views) -> Scene:
    run, signals = run_in_view(recording), traces.load_signals(recording)
    return {
        "run": run.pk,
        "scale": layers.ordinary_scale(signals.named(run.scg_name), time_s),
        "lanes": [lane.shown(0) for lane in layers.lanes_of(signals, run.found, time_s, views)],
    }


def _beats(recording: Recording, *columns: str) -> dict[str, np.ndarray]:
    beats = beat_rows.read(run_in_view(recording).found_beats(), "time_s", *columns)
    if not len(beats["time_s"]):
        raise Http404("This recording has no beats.")
    return beats


def around_beat(recording: Recording, time_s: float) -> Scene:
    all_s = _beats(recording)["time_s"]
    return _scene(recording, all_s, layers.Views.around(np.abs(all_s - time_s).argmin(keepdims=True)))


def around_average(recording: Recording) -> AverageScene:
    beats = _beats(recording, "usable", "ao_ms", "ac_ms")
    usable, every = np.flatnonzero(beats.pop("usable")), np.arange(len(beats["time_s"]))
    mapped = explore.at_most(every, _MAPPED_BEATS)
    # Taken from the mapped beats where possible, so that a long recording is read in few places.
    clean = next(filter(len, (np.intersect1d(mapped, usable), usable, mapped)))
    averaged = explore.at_most(clean, _AVERAGED_BEATS)
    views = layers.Views(averaged[None], explore.at_most(averaged, _OVERLAID_BEATS)[None], mapped[None])
    time_s, ao_ms, ac_ms = (beats[name][mapped].round(2) for name in ("time_s", "ao_ms", "ac_ms"))
    rows = MappedBeats(time_s=time_s, ao_ms=ao_ms, ac_ms=ac_ms)
    return {**_scene(recording, beats["time_s"], views), "mapped": rows}
