"""The columns of the results table, with what a data dictionary says of each."""

from dataclasses import dataclass
from typing import Literal

from analysis.marks.plausibility import LVET_MS_PER_BPM, REFERENCE_RATE_BPM

Kind = Literal["number", "flag", "category", "date", "text"]
# How several recordings make one row: their median, their sum, whether any has it, each different text,
# or the value that they share.
Pooling = Literal["median", "sum", "any", "list", "same"]


@dataclass(frozen=True)
class Column:
    name: str
    label: str
    group: str
    description: str = ""
    unit: str = ""
    kind: Kind = "number"
    decimals: int | None = 1  # None keeps five significant digits
    pooling: Pooling = "median"
    measure: bool = False  # it can be compared between subjects and over time
    from_r: bool = False  # it counts from the R peak, so means little without an ECG
    marked: bool = False  # it rests on the SCG's marks


def _text(name: str, label: str, group: str, description: str, pooling: Pooling = "list") -> Column:
    return Column(name, label, group, description, kind="text", pooling=pooling)


def _flag(name: str, label: str, group: str, description: str) -> Column:
    return Column(name, label, group, f"1 if {description}", kind="flag", decimals=0, pooling="any")


def _count(name: str, label: str, group: str, description: str) -> Column:
    return Column(name, label, group, description, decimals=0, pooling="sum")


def _measure(name: str, label: str, group: str, unit: str, description: str, decimals: int = 1) -> Column:
    return Column(name, label, group, description, unit, decimals=decimals, measure=True)


def _interval(
    name: str, label: str, description: str, *, from_r: bool = False, marked: bool = True
) -> Column:
    unit, decimals = ("ms", 1) if name.endswith("_ms") else ("", 3)
    said = f"{description}. The median of the beats that have it"
    flags = {"from_r": from_r, "marked": marked}
    return Column(name, label, "Intervals", said, unit, "number", decimals, "median", True, **flags)


def spread_name(name: str) -> str:
    return f"{name.removesuffix('_ms')}_iqr{'_ms' if name.endswith('_ms') else ''}"


def count_name(name: str) -> str:
    return f"{name.removesuffix('_ms')}_beats"


def _spread_and_count(of: Column) -> tuple[Column, Column]:
    group = "Spreads and counts"
    spread = f"The interquartile range of the beats' {of.name}"
    return (
        Column(spread_name(of.name), f"{of.label}, IQR", group, spread, of.unit, decimals=of.decimals),
        _count(count_name(of.name), f"{of.label}, beats", group, f"How many beats have {of.name}"),
    )


NAMES = (
    _text("subject", "Subject", "Names", "The subject's code", "same"),
    _text("session", "Session", "Names", "The session's name", "same"),
    _text("recording", "Recording", "Names", "The recording's name", "same"),
)
_WHEN = (
    Column("date", "Date", "When", "Of the recording, or else of its session", kind="date", pooling="same"),
    _text("time", "Time", "When", "The time of day at which the recording began", "same"),
    _text("activity", "Activity", "When", "The label of the span, or those of the recording's spans"),
    _text("movement", "Movement", "When", "still, light or walking, for most of the time, by the sensor"),
    _text("posture", "Posture", "When", "lying, reclined or upright, for most of the time, by gravity"),
    Column("start_s", "Start", "Length", "Where the span begins in its recording", "s", pooling="same"),
    Column("duration_s", "Length", "Length", "The time recorded", "s", pooling="sum"),
    _count("recordings", "Recordings", "Length", "How many recordings the row is made of"),
    _count("beats", "Beats", "Length", "The beats found, less any that a person rejected"),
    _count("abnormal_beats", "Abnormal beats", "Length", "Those premature, paced or of a different shape"),
    _count("usable_beats", "Usable beats", "Length", "Those whose SCG is usable"),
    Column("usable_s", "Usable seconds", "Length", "The time that they cover", "s", pooling="sum"),
)
_MAIN = (
    _measure("heart_rate_bpm", "Heart rate", "Main", "bpm", "The median of the beats' rates"),
    _measure(
        "usable_time", "Usable time", "Main", "", "The share of the time, pooled, that usable beats cover", 3
    ),
    _measure(
        "marked_time",
        "Marked time",
        "Main",
        "",
        "The share of the time that has AO and AC, in beats or in windows",
        3,
    ),
    _measure("quality", "Quality", "Main", "", "The median quality of all beats, from 0 to 1", 3),
)
INTERVALS = (
    _interval("lvet_ms", "LVET", "Left ventricular ejection time, from AO to AC"),
    _interval("q_ao_ms", "PEP, Q-to-AO", "Pre-ejection period, from the onset of the QRS to AO"),
    _interval("pep_lvet", "PEP/LVET", "Q-to-AO over LVET"),
    _interval("ivct_ms", "IVCT", "Isovolumic contraction time, from MC to AO"),
    _interval("ao_ms", "R-to-AO", "Aortic opening, from the beat's time", from_r=True),
    _interval("ac_ms", "R-to-AC", "Aortic closing, from the beat's time", from_r=True),
    _interval("mc_ms", "R-to-MC", "Mitral closure, from the beat's time", from_r=True),
    _interval("im_ms", "R-to-IM", "The isovolumic moment, from the beat's time", from_r=True),
    _interval("mo_ms", "R-to-MO", "Mitral opening, from the beat's time", from_r=True),
    _interval(
        "pep_ms", "Calibrated PEP", "Only with a calibration against an ICG; the measured PEP is q_ao_ms"
    ),
    *(
        _interval(name, label, f"{what}, from the beat's time", from_r=True, marked=False)
        for name, label, what in (
            ("q_ms", "QRS onset", "The onset of the QRS"),
            ("icg_b_avg_ms", "ICG R-to-B", "The impedance cardiogram's B point"),
            ("icg_x_avg_ms", "ICG R-to-X", "The impedance cardiogram's X point"),
            ("s1_ms", "First heart sound", "The first heart sound"),
            ("s2_ms", "Second heart sound", "The second heart sound"),
            ("pulse_foot_ms", "Pulse foot", "The foot of the pulse"),
        )
    ),
    _interval("rr_ms", "Beat interval", "The time since the previous beat", marked=False),
)
_CORRECTED = Column(
    "lvet_corrected_ms",
    "LVET at 60 bpm",
    "Intervals",
    f"lvet_ms + {LVET_MS_PER_BPM} × (heart_rate_bpm − {REFERENCE_RATE_BPM:g}), after Weissler. For rest",
    "ms",
    measure=True,
    marked=True,
)
VARIABILITY = "Heart-rate variability"
HRV = (
    _measure("sdnn_ms", "SDNN", VARIABILITY, "ms", "The standard deviation of normal intervals"),
    _measure("rmssd_ms", "RMSSD", VARIABILITY, "ms", "The root mean square of their successive differences"),
    _measure("pnn50_percent", "pNN50", VARIABILITY, "%", "The share of those differences over 50 ms"),
    _measure("sd1_ms", "SD1", VARIABILITY, "ms", "The Poincaré plot's spread across its diagonal"),
    _measure("sd2_ms", "SD2", VARIABILITY, "ms", "The Poincaré plot's spread along its diagonal"),
    _measure("vlf_ms2", "VLF", VARIABILITY, "ms²", "Power from 0.003 to 0.04 Hz; needs 5 minutes"),
    _measure("lf_ms2", "LF", VARIABILITY, "ms²", "Power from 0.04 to 0.15 Hz; needs 2 minutes"),
    _measure("hf_ms2", "HF", VARIABILITY, "ms²", "Power from 0.15 to 0.4 Hz; needs 1 minute"),
    _measure("lf_hf", "LF/HF", VARIABILITY, "", "LF over HF", 3),
    _measure("lf_nu", "Normalised LF", VARIABILITY, "n.u.", "LF as a percentage of LF + HF"),
    _measure("hf_nu", "Normalised HF", VARIABILITY, "n.u.", "HF as a percentage of LF + HF"),
)
AMPLITUDES = tuple(
    Column(
        f"{point.lower()}_amplitude",
        f"{point} amplitude",
        "Amplitudes",
        f"The SCG from peak to peak within 48 ms of {point}, in amplitude_unit. The median of the beats",
        decimals=None,
        measure=True,
        marked=True,
    )
    for point in ("AO", "AC")
)
_STANDING = (
    _text("review", "Review", "Main", "unreviewed, approved, lapsed (moved since approval) or excluded"),
    _flag("excluded", "Excluded", "Review", "a reviewer excluded the recording. Leave it out"),
    _text("review_reason", "Reason", "Review", "Why it was excluded, or why its approval lapsed"),
    _text("ao_source", "AO by", "Review", "machine, person, or carried from another recording"),
    _text("ac_source", "AC by", "Review", "As ao_source"),
    _flag(
        "from_windows",
        "From windows",
        "Review",
        "too few beats were legible, so AO and AC are those of averaged windows",
    ),
    _text("polarity", "Polarity", "Review", "upright if AO is a peak of the SCG, and else inverted"),
    _text("polarity_source", "Polarity by", "Review", "machine or person"),
    _text("doubtful", "Doubtful", "Review", "The machine's marks that may be on the wrong wave"),
    _text("warnings", "Warnings", "Review", "What the analysis warned of, or why there is none"),
    _flag("simulated", "Simulated", "Review", "the recording is simulated"),
)
_PROVENANCE = (
    _text(
        "status", "Status", "Versions", "ready once the beats are found; analysing while marks are to come"
    ),
    _text("beats_from", "Beats from", "Versions", "ecg, or vibration. With vibration, no time counts from R"),
    _text("scg_channel", "SCG channel", "Versions", "The channel that was analysed"),
    _text("version", "Version", "Versions", "Of scgweb, when it analysed the recording"),
    _text("models", "Models", "Versions", "The templates and models that it used"),
    Column("subject_id", "Subject id", "Versions", "In the API", decimals=0, pooling="same"),
    Column("recording_id", "Recording id", "Versions", "In the API", decimals=0, pooling="same"),
    Column("run_id", "Run id", "Versions", "The analysis, in the API", decimals=0, pooling="same"),
)

# The study's variables go between NAMES and these.
AFTER_VARIABLES = (
    *_WHEN[:5],
    *_MAIN,
    INTERVALS[0],
    _CORRECTED,
    *INTERVALS[1:],
    *HRV,
    _count("normal_intervals", "Normal intervals", VARIABILITY, "How many intervals the HRV rests on"),
    _flag("irregular", "Irregular", VARIABILITY, "the rhythm is irregular, which HRV is not meant for"),
    *AMPLITUDES,
    _text("amplitude_unit", "Unit", "Amplitudes", "The SCG channel's unit"),
    _measure("sqi", "Published SQI", "Amplitudes", "", "The median signal quality index of Zia et al.", 3),
    *_STANDING,
    *_WHEN[5:],
    *(column for interval in INTERVALS for column in _spread_and_count(interval)),
    *_PROVENANCE,
)
BY_NAME = {column.name: column for column in (*NAMES, *AFTER_VARIABLES)}
MEASURES = tuple(column for column in AFTER_VARIABLES if column.measure)


def variable_column(name: str, kind: Kind, level: str) -> Column:
    """One that is called as a built-in column is, such as a rate from the patient's notes, is told apart."""
    unique = f"{name} (variable)" if name.casefold() in BY_NAME else name
    return Column(unique, name, "Variables", f"The study's own, of the {level}", "", kind, None, "same")
