"""The steps from signals to marks, in their order.

    prepare           one recording: find its beats, score them, and weigh the waves of its averaged beat
    choose_together   a subject's recordings: which wave is AO, and which AC
    finish            one recording: follow those waves through every beat

`analyse` takes a single recording through all three. The server calls the same functions a stage at a
time, with the study's settings and people's corrections between them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from analysis.beats.finding import find_beats
from analysis.channels import Options, choose_scg
from analysis.marks.choice import Choice, choose
from analysis.marks.evidence import gather_evidence
from analysis.marks.fiducials import Rule
from analysis.marks.network import Evidence, Weights
from analysis.marks.points import CHOSEN_POINTS
from analysis.marks.scored_beats import ScoredBeats
from analysis.marks.timing import Timing, time_beats
from analysis.quality import ABNORMAL
from analysis.quality.scoring import beat_columns, score_beats
from analysis.quality.templates import TemplateSet
from analysis.signals import Polarity, Signals
from analysis.table import Columns
from analysis.warning import CodedWarning, serious


@dataclass(frozen=True, eq=False)
class Prepared:
    """It holds no samples, so that those of a whole study can be kept at once."""

    columns: Columns  # the table of beats, up to their quality
    scg: str | None  # the names of the channel that was scored,
    lead: str | None  # and of the lead that the beats were found in
    warnings: tuple[CodedWarning, ...]
    evidence: Evidence | None = None

    def beats_in(self, signals: Signals) -> ScoredBeats:
        scg = None if self.scg is None else signals.named(self.scg)
        time_s, usable = self.columns["time_s"], self.columns["usable"]
        abnormal = self.columns["reason"] == ABNORMAL
        return ScoredBeats(signals, scg, time_s, usable, abnormal, from_r=self.lead is not None)


@dataclass(frozen=True, eq=False)
class Analysis:
    prepared: Prepared
    choice: Choice | None
    timing: Timing

    @property
    def columns(self) -> Columns:
        return self.prepared.columns | self.timing.columns

    @property
    def warnings(self) -> list[CodedWarning]:
        """All but the readers'."""
        return [*self.prepared.warnings, *self._doubts(), *self._unmarked(), *self.timing.cautions]

    def _doubts(self) -> list[CodedWarning]:
        if self.choice is None:
            return []
        said = []
        for point in self.choice.doubtful:
            waves = (self.choice.best[point], self.choice.runner_up[point])
            chances = " and ".join(f"{wave.ms:.0f} ms is {wave.probability:.0%} likely" for wave in waves)
            said.append(serious("doubtful_wave", f"{point.upper()} may be on the wrong wave: {chances}."))
        return said

    def _unmarked(self) -> list[CodedWarning]:
        found = self.timing.fiducials
        missing = [point.upper() for point in CHOSEN_POINTS if found and found.marks_ms[point] is None]
        said = f"{' and '.join(missing)} cannot be identified on the averaged beat."
        return [serious("unmarked", said)] if missing else []


def score(signals: Signals, options: Options, templates: TemplateSet | None = None) -> Prepared:
    """The beats and their quality, which is the first half of `prepare`."""
    scg, beats = choose_scg(signals, options), find_beats(signals, options)
    if scg is None or beats.too_fast:
        return Prepared(beat_columns(beats, None), None, beats.channel, beats.warnings)
    quality = score_beats(scg, beats, templates=templates)
    return Prepared(beat_columns(beats, quality), scg.name, beats.channel, beats.warnings)


def prepare(signals: Signals, options: Options, templates: TemplateSet | None = None) -> Prepared:
    scored = score(signals, options, templates)
    return replace(scored, evidence=gather_evidence(scored.beats_in(signals)))


def choose_together(evidence: Sequence[Evidence | None], polarity: Polarity = "auto") -> list[Choice | None]:
    """For the recordings of one subject at one sensor position. Those with no evidence get no choice."""
    known = list(filter(None, evidence))
    choices = iter(choose(known, [polarity] * len(known)))
    return [next(choices) if each else None for each in evidence]


def choose_for(
    beats: ScoredBeats, polarity: Polarity = "auto", weights: Weights | None = None
) -> Choice | None:
    """For a single recording."""
    return choose_together([gather_evidence(beats, weights)], polarity)[0]


def finish(signals: Signals, prepared: Prepared, choice: Choice | None, rule: Rule = "template") -> Analysis:
    return Analysis(prepared, choice, time_beats(prepared.beats_in(signals), choice, rule=rule))


def analyse(
    signals: Signals,
    options: Options,
    *,
    polarity: Polarity = "auto",
    rule: Rule = "template",
    templates: TemplateSet | None = None,
) -> Analysis:
    prepared = prepare(signals, options, templates)
    (choice,) = choose_together([prepared.evidence], polarity)
    return finish(signals, prepared, choice, rule)
