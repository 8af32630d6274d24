"""Loads and compiles the analysis in a new worker, so that the first upload does not wait for it."""

import logging
import os
from importlib import import_module
from pathlib import Path

from analysis.beats.finding import find_beats
from analysis.channels import Options
from analysis.pipeline import analyse
from analysis.readers.wfdb_record import import_wfdb
from analysis.simulate import make_subject, simulate
from scgweb import environment
from scgweb.recordings import stages
from scgweb.recordings.priorities import Queue


def load_fast_stages() -> None:
    import_module("scgweb.pipeline.analyse")
    for stage in stages.TABLE:
        if stage.queue == Queue.FAST:
            import_module(stage.module)
    import_module("analysis.readers.text")
    import_wfdb()


def warm_up() -> None:
    try:
        signals = simulate(make_subject(0), protocol=[("rest", 20.0)], axes=["SCG_Z"]).signals
        analyse(signals, Options())
        find_beats(signals, Options(use_ecg=False))
    except Exception:
        logging.getLogger(__name__).exception("The worker could not warm up.")
    if name := os.environ.get(environment.WARM_FILE):
        Path(name).touch()
