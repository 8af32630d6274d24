"""What a run was asked to do, and what it found. Each is stored as a JSON object with these keys.

A field that is added later needs a default, which is what earlier runs then read.
"""

from dataclasses import dataclass, field
from typing import Any, Literal

from analysis.signals import Polarity
from analysis.warning import WarningFields


@dataclass(frozen=True, kw_only=True)
class Parameters:
    mapping: dict[str, Any] = field(default_factory=dict)  # as analysis.mapping.Mapping.from_dict takes it
    mapping_is_saved: bool = False  # it is the study's, not this recording's own
    scg: str | None = None  # None leaves the choice of channel to the analysis
    ecg: str | None = None
    use_ecg: bool = True
    rule: Literal["template", "largest"] = "template"
    polarity: Polarity = "auto"  # which follows the study
    cutoff: float | None = None  # None follows the study
    because: str = ""  # why it was made, unless a person asked for this one
    beat_edits: dict[str, list[float]] | None = None  # by kind, the times of those that it applied


@dataclass(frozen=True, kw_only=True)
class Summary:
    beats: int = 0
    usable: int = 0
    usable_s: float | None = None  # the time that they cover; version 0.1 did not keep it
    reasons: dict[str, int] = field(default_factory=dict)  # why the other beats are not usable
    heart_rate_bpm: float | None = None
    cutoff: float | None = None
    cutoff_from: str = ""
    polarity: Polarity = "auto"  # as a person set it for the recording or its study
    scg: str | None = None  # the names of the channels that were analysed
    icg: str | None = None
    pcg: str | None = None
    pulse: str | None = None
    ecg: str | None = None
    ecg_inverted: bool = False
    warnings: list[WarningFields | str] = field(default_factory=list)  # bare words up to version 0.2
    median_quality: float | None = None
    median_sqi: float | None = None
    templates_left_out: list[str] = field(default_factory=list)
    axis_scores: dict[str, float] = field(default_factory=dict)  # the best is the one out of the chest
    marked_s: float | None = None  # the time that has AO and AC, once it is marked
    reused_stages: list[str] = field(default_factory=list)  # taken over from the run before

    @property
    def channels(self) -> dict[str, str]:
        """By role, the names of the SCG and the ECG, as far as it had them."""
        return {role: name for role, name in (("scg", self.scg), ("ecg", self.ecg)) if name}

    @property
    def basis(self) -> str:
        """What marks lie on, and count from."""
        return f"{self.scg}/{self.ecg or ''}"

    def marked_time(self, duration_s: float | None) -> float | None:
        return None if self.marked_s is None or not duration_s else min(1.0, self.marked_s / duration_s)

    def usable_time(self, duration_s: float | None) -> float | None:
        """The share of the recording that usable beats cover. None without an SCG."""
        if not (self.scg and duration_s):
            return None
        if self.usable_s is None:
            return (
                min(1.0, self.usable * 60 / self.heart_rate_bpm / duration_s) if self.heart_rate_bpm else 0.0
            )
        return min(1.0, self.usable_s / duration_s)
