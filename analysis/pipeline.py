"""The steps from signals to marks, in their order.

    prepare           one recording: find its beats, score them, and weigh the waves of each stretch
    choose_together   a subject's recordings: which wave is AO, and which AC
    finish            one recording: follow those waves through every window and beat

`analyse` takes a single recording through all three. The server calls the same functions a stage at a
time, with the study's settings and people's corrections between them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from analysis.beats.finding import Beats, find_beats
from analysis.channels import Options, choose_scg, sensor_axes
from analysis.marks.evidence import gather_evidence
from analysis.marks.fiducials import Fiducials, Rule
from analysis.marks.network import Weights
from analysis.marks.outward_axis import AxisScores, about_the_choice, best_axis, channel_along, score_axes
from analysis.marks.points import CHOSEN_POINTS, Marks
from analysis.marks.recording import mark_recording
from analysis.marks.recording_evidence import RecordingEvidence
from analysis.marks.scored_beats import ScoredBeats
from analysis.marks.subject import RecordingChoice, choose_for_subject
from analysis.marks.timing import Timing, time_beats
from analysis.movement.activity import Activity, find_activity
from analysis.quality import ABNORMAL
from analysis.quality.scoring import beat_columns, score_beats
from analysis.quality.templates import TemplateSet
from analysis.signals import Channel, Polarity, Signals
from analysis.table import Columns
from analysis.warning import CodedWarning, note, serious


@dataclass(frozen=True, eq=False)
class Prepared:
    """It holds no samples, so that those of a whole study can be kept at once."""

    columns: Columns  # the table of beats, up to their quality
    scg: str | None  # the names of the channel that was scored,
    lead: str | None  # and of the lead that the beats were found in
    warnings: tuple[CodedWarning, ...]
    activity: Activity
    axis_scores: AxisScores
    evidence: RecordingEvidence | None = None

    def beats_in(self, signals: Signals) -> ScoredBeats:
        scg = None if self.scg is None else signals.named(self.scg)
        time_s, usable = self.columns["time_s"], self.columns["usable"]
        abnormal = self.columns["reason"] == ABNORMAL
        return ScoredBeats(signals, scg, time_s, usable, abnormal, from_r=self.lead is not None)


@dataclass(frozen=True, eq=False)
class Analysis:
    prepared: Prepared
    choice: RecordingChoice | None
    timing: Timing

    @property
    def columns(self) -> Columns:
        return self.prepared.columns | self.timing.columns

    @property
    def warnings(self) -> list[CodedWarning]:
        """All but the readers'."""
        return [
            *self.prepared.warnings,
            *self._doubts(),
            *self._unmarked(),
            *self._from_windows(),
            *self.timing.cautions,
        ]

    def _doubts(self) -> list[CodedWarning]:
        if self.choice is None:
            return []
        said = []
        for point in self.choice.main.doubtful:
            waves = (self.choice.main.best[point], self.choice.main.runner_up[point])
            chances = " and ".join(f"{wave.ms:.0f} ms is {wave.probability:.0%} likely" for wave in waves)
            said.append(serious("doubtful_wave", f"{point.upper()} may be on the wrong wave: {chances}."))
        return said

    def _from_windows(self) -> list[CodedWarning]:
        said = "Few single beats are legible, so take AO and AC from the course or the window_ columns."
        return [note("from_windows", said)] if self.timing.from_windows else []

    def _unmarked(self) -> list[CodedWarning]:
        found = self.timing.fiducials
        missing = [point.upper() for point in CHOSEN_POINTS if found and found.marks_ms[point] is None]
        said = f"{' and '.join(missing)} cannot be identified on the averaged beat."
        return [serious("unmarked", said)] if missing else []


@dataclass(frozen=True, eq=False)
class Sensor:
    scg: Channel | None  # the channel to score
    axis_scores: AxisScores
    activity: Activity
    warnings: list[CodedWarning]


def choose_sensor(
    signals: Signals, options: Options, beats: Beats, decide: Callable[[str, AxisScores], str | None]
) -> Sensor:
    """`decide` names the outward axis, given the sensor's position and this recording's scores."""
    if (usual := choose_scg(signals, options)) is None:
        return Sensor(None, {}, find_activity([]), [])
    axes = sensor_axes(signals, usual)
    scores = {} if beats.too_fast else score_axes(axes, beats.time_s)
    outward = channel_along(axes, decide(usual.position, scores)) if scores else usual
    scg = usual if options.scg else outward
    return Sensor(scg, scores, find_activity(sensor_axes(signals, outward)), about_the_choice(scg, usual))


def score(
    signals: Signals, options: Options, templates: TemplateSet | None = None, axis: str | None = None
) -> Prepared:
    """The beats and their quality, which is the first half of `prepare`.

    `axis` is that of the subject's recordings together. Without one, the recording decides for itself.
    """
    beats = find_beats(signals, options)
    sensor = choose_sensor(signals, options, beats, lambda _, scores: axis or best_axis([scores]))
    scg = None if beats.too_fast else sensor.scg
    columns = beat_columns(beats, score_beats(scg, beats, templates=templates) if scg else None)
    warnings = (*beats.warnings, *sensor.warnings)
    return Prepared(
        columns, scg.name if scg else None, beats.channel, warnings, sensor.activity, sensor.axis_scores
    )


def prepare(
    signals: Signals, options: Options, templates: TemplateSet | None = None, axis: str | None = None
) -> Prepared:
    scored = score(signals, options, templates, axis)
    return replace(scored, evidence=gather_evidence(scored.beats_in(signals)))


def choose_together(
    evidence: Sequence[RecordingEvidence | None], polarity: Polarity = "auto", study_sign: int = 0
) -> list[RecordingChoice | None]:
    """For the recordings of one subject at one sensor position. Those with no evidence get no choice."""
    known = list(filter(None, evidence))
    choices = iter(choose_for_subject(known, [polarity] * len(known), study_sign))
    return [next(choices) if each else None for each in evidence]


def choose_for(
    beats: ScoredBeats, polarity: Polarity = "auto", weights: Weights | None = None
) -> RecordingChoice | None:
    """For a single recording."""
    return choose_together([gather_evidence(beats, weights)], polarity)[0]


def finish(
    signals: Signals, prepared: Prepared, choice: RecordingChoice | None, rule: Rule = "template"
) -> Analysis:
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


def fiducials_of(
    beats: ScoredBeats, polarity: Polarity = "auto", *, marks_ms: Marks | None = None, rule: Rule = "template"
) -> Fiducials:
    """The SCG's marks alone, for beats that are known already."""
    return mark_recording(beats, choose_for(beats, polarity), marks_ms or {}, (), rule)
