"""From recordings with a respiration channel to a classifier and an evaluation for each subject."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.classify.lung import evaluation
from analysis.classify.lung.events import EVENT_SAMPLES, find_events, make_template
from analysis.classify.lung.model import SubjectModel
from analysis.classify.lung.svm import Flags, fit
from analysis.classify.lung.volume import is_flow, volume_at
from analysis.errors import InputError
from analysis.signals import Channel, Floats

MOST_EVENTS = 600  # for a subject; about the paper's number
_MOST_DRAWN_BINS = 64


@dataclass(frozen=True, eq=False)
class Source:
    """One recording."""

    scg: Channel
    beats_s: Floats
    resp: Channel | None
    respiration: str = "auto"  # or "volume" or "flow"
    inverted: bool = False  # the channel falls on breathing in

    def volume(self, time_s: Floats) -> Floats:
        if self.resp is None:
            return np.full(len(time_s), np.nan)
        flow = is_flow(self.resp) if self.respiration == "auto" else self.respiration == "flow"
        return volume_at(self.resp, time_s, flow=flow) * (-1 if self.inverted else 1)


def labelled_events(sources: Sequence[Source]) -> tuple[Floats, Floats, Flags]:
    """One subject's template, their events in order of time, and which are at high lung volume."""
    longest = max(sources, key=lambda source: len(source.beats_s))
    template = make_template(longest.scg, longest.beats_s)
    rows: list[Floats] = []
    high: list[bool] = []
    # Short recordings come first in the sharing, so that what they cannot use goes to the others.
    shares, left = {}, MOST_EVENTS
    for done, source in enumerate(sorted(sources, key=lambda source: len(source.beats_s))):
        shares[source] = left // (len(sources) - done)
        left -= min(shares[source], len(source.beats_s))
    for source in sources:
        limit = len(rows) + shares[source]
        for time_s, events in find_events(source.scg, template, source.beats_s):
            volume = source.volume(time_s)
            known = np.flatnonzero(np.isfinite(volume))[: limit - len(rows)]
            rows.extend(events[known])
            high.extend(volume[known] > 0)
            if len(rows) == limit:
                break
    return template, np.array(rows, dtype=np.float64).reshape(-1, EVENT_SAMPLES), np.array(high, dtype=bool)


def train(
    subjects: Mapping[str, Sequence[Source]],
    binning: str = "adaptive",
    count: int = 16,
    progress: Callable[[float, str], None] = lambda share, text: None,
) -> tuple[list[SubjectModel], dict[str, Any]]:
    """The models and their evaluation. A subject with too few events is left out, with the reason."""
    counts = sorted({*evaluation.PAPER_COUNTS, count})
    scores: dict[int, list[evaluation.Scores]] = {each: [] for each in counts}
    models, reports, left_out = [], [], []
    for done, (code, sources) in enumerate(subjects.items()):
        progress(done / len(subjects), f"Finding the events of {code}")
        template, events, high = labelled_events(sources)
        if min(high.sum(), (~high).sum()) < evaluation.LEAST_PER_PHASE:
            left_out.append(f"{code} has {high.sum()} events at high lung volume and {(~high).sum()} at low.")
            continue
        for step, each in enumerate(counts):
            progress((done + step / len(counts)) / len(subjects), f"Testing {code} with {each} bins")
            scores[each].append(evaluation.cross_validate(events, high, each))
        classifier = fit(events, high, binning, count)
        models.append(SubjectModel(code, sources[0].scg.axis, sources[0].scg.position, template, classifier))
        reports.append(
            {
                "code": code,
                "scores": scores[count][-1],
                "majority": float(max(high.mean(), 1 - high.mean())),
                "phases": evaluation.phase_averages(evaluation.phase_sums(events, high), high),
                "bins": evaluation.bins_figure(events, min(count, _MOST_DRAWN_BINS)),
            }
        )
    if not models:
        raise InputError(
            f"A subject needs {evaluation.LEAST_PER_PHASE} events in each phase (about a minute). "
            f"{' '.join(left_out[:5])} Add longer recordings, and check that respiration is not flat."
        )
    table = [{"bins": each, **evaluation.table_row(scores[each])} for each in counts]
    return models, {
        "binning": binning,
        "bins": count,
        "table": table,
        "subjects": reports,
        "left_out": left_out,
    }
