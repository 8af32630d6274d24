"""Loads and compiles the analysis in a new worker, so that the first upload does not wait for it."""

import logging
from importlib import import_module

from analysis import pipeline
from analysis.quality import assess
from analysis.simulate import make_subject, simulate


def warm_up() -> None:
    try:
        import_module("scgweb.recordings.analyse")
        signals = simulate(make_subject(0), protocol=[("rest", 20.0)]).signals
        beats = pipeline.find_beats(signals, pipeline.Options())
        assess(signals.with_role("scg")[-1], beats.time_s)
    except Exception:
        logging.getLogger(__name__).exception("The worker could not warm up.")
