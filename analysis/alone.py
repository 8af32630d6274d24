"""One recording, analysed by itself from its signals to its table of beats."""

from collections.abc import Callable, Iterator
from typing import Any, Literal

from analysis.beats.finding import find_beats
from analysis.channels import Options, choose_scg
from analysis.marks.choice import Choice
from analysis.marks.plausibility import cautions_about
from analysis.marks.timing import choose_alone, time_beats
from analysis.quality.scoring import abnormal_in, scored_columns
from analysis.quality.templates import shipped_templates
from analysis.signals import Polarity, Signals
from analysis.table import Columns

Say = Callable[[str], object]


def _doubts(choice: Choice) -> Iterator[str]:
    for point in choice.doubtful:
        waves = (choice.best[point], choice.runner_up[point])
        chances = " and ".join(f"{wave.ms:.0f} ms is {wave.probability:.0%} likely" for wave in waves)
        yield f"{point.upper()} may be on the wrong wave: {chances}."


def beat_columns(
    signals: Signals,
    options: Options,
    *,
    warn: Say,
    report: Say,
    polarity: Polarity = "auto",
    rule: Literal["template", "largest"] = "template",
    templates: str = "valve",
) -> Columns:
    """`report` is told of progress. The readers' warnings are the caller's to pass on."""
    scg, beats = choose_scg(signals, options), find_beats(signals, options)
    report(f"{len(beats.time_s)} beats from {beats.channel or 'the vibration, without an ECG'}")
    for warning in beats.warnings:
        warn(warning)
    if scg is None:
        warn("There is no SCG channel, so beats are not scored; name one with --scg.")
    elif beats.too_fast:
        scg = None
    else:
        report(f"Scoring {scg.name}")
    columns = scored_columns(scg, beats, shipped_templates(templates))
    usable, choice = columns["usable"], None
    known: dict[str, Any] = {"from_r": beats.source == "ecg", "abnormal": abnormal_in(columns)}
    if scg is not None:
        choice = choose_alone(signals, scg, beats.time_s, usable, polarity=polarity, **known)
    if choice is not None:
        if polarity == "auto":
            sign = "inverted" if choice.inverted else "upright"
            report(
                f"The SCG appears {sign} ({choice.polarity_probability:.0%} sure); --polarity overrules this"
            )
        for doubt in _doubts(choice):
            warn(doubt)
    timing = time_beats(signals, scg, beats.time_s, usable, choice, rule=rule, **known)
    marks_ms = timing.fiducials.marks_ms if timing.fiducials is not None else {}
    if missing := [point.upper() for point in ("ao", "ac") if point in marks_ms and marks_ms[point] is None]:
        warn(f"{' and '.join(missing)} cannot be identified on the averaged beat.")
    for caution in cautions_about(timing.columns["lvet_ms"], beats.time_s):
        warn(caution)
    return columns | timing.columns
