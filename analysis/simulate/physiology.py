"""Effort, breathing and the timing of each simulated beat."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from analysis.signals import Floats, Span
from analysis.simulate.subject import Subject

# For each activity: the effort it leads to (1 is the most), and motion noise over the vibration's peak.
_ACTIVITY = {"rest": (0.0, 0.0), "recovery": (0.0, 0.0), "walking": (0.4, 0.9), "squatting": (0.9, 1.5)}
_GRID_HZ = 20
_MARGIN_S = 4.0  # beats before the start and after the end, so that both ends are like the middle
_WARM_UP_S = 20.0
_MIN_RR_S = 0.32


@dataclass(frozen=True, eq=False)
class Truth:
    """One value for each beat. Times in ms count from R, and hold at the centre sensor."""

    r_s: Floats
    mc_ms: Floats
    im_ms: Floats
    ao_ms: Floats
    ac_ms: Floats
    icg_b_ms: Floats
    icg_x_ms: Floats
    lung_volume_l: Floats  # at R, above the end of expiration
    inhaling: NDArray[np.bool_]
    activity: NDArray[np.str_]
    noise_level: Floats  # RMS of the broadband noise over the resting vibration's peak

    def between(self, start_s: float, end_s: float) -> "Truth":
        kept = (self.r_s >= start_s) & (self.r_s < end_s)
        return Truth(**{field.name: getattr(self, field.name)[kept] for field in fields(self)})


@dataclass(frozen=True, eq=False)
class Course:
    """What changes slowly, on a coarse grid of time."""

    time_s: Floats
    activity: NDArray[np.str_]
    effort: Floats
    breath: Floats  # from -0.5 with lungs empty to 0.5 with lungs full
    lung_volume_l: Floats
    noise_level: Floats
    motion: Floats
    sway_rad: Floats  # the phase of steps and squats


def run_course(subject: Subject, spans: tuple[Span, ...], rng: np.random.Generator) -> Course:
    time_s = np.arange(-_MARGIN_S, spans[-1].end_s + _MARGIN_S, 1 / _GRID_HZ)
    span_at = np.searchsorted([span.start_s for span in spans[1:]], time_s, side="right")
    activity = np.array([span.label for span in spans])[span_at]
    effort = np.empty(len(time_s))
    level = _ACTIVITY["squatting"][0] if spans[0].label == "recovery" else 0.0
    for number, span in enumerate(spans):
        target, within = _ACTIVITY[span.label][0], slice(*np.searchsorted(span_at, [number, number + 1]))
        lag_s = _WARM_UP_S if target > level else subject.recovery_s
        effort[within] = target + (level - target) * np.exp(
            -np.maximum(time_s[within] - span.start_s, 0) / lag_s
        )
        level = target + (level - target) * np.exp(-(span.end_s - span.start_s) / lag_s)

    def cycles(rate_hz: Floats) -> Floats:
        return 2 * np.pi * (rng.random() + np.cumsum(rate_hz) / _GRID_HZ)

    def wander(scale_s: float) -> Floats:
        return _wander(rng, len(time_s), scale_s)

    breath = -np.cos(cycles(subject.breaths_per_min / 60 * (1 + 0.8 * effort + 0.1 * wander(4)))) / 2
    volume_l = (breath + 0.5) * subject.tidal_volume_l * (1 + 1.5 * effort) * np.exp(0.12 * wander(5))
    motion = np.convolve(np.array([_ACTIVITY[span.label][1] for span in spans])[span_at], [0.1] * 10, "same")
    noise_level = np.hypot(subject.noise * (1 + 0.5 * effort), motion) * np.exp(0.2 * wander(2))
    sway = cycles(np.where(activity == "walking", 1.8, 0.45) * (1 + 0.03 * wander(3)))
    return Course(time_s, activity, effort, breath, volume_l, noise_level, motion, sway)


def time_beats(subject: Subject, course: Course, rng: np.random.Generator) -> Truth:
    """Beats over the whole course, margins included. Effort shortens both AO and ejection."""
    rate_bpm = subject.heart_rate_bpm + subject.heart_rate_rise_bpm * course.effort
    swing = (0.08 * course.breath + 0.025 * _wander(rng, len(rate_bpm), 3)) * (1 - course.effort)
    count = np.cumsum(rate_bpm * (1 + swing)) / (60 * _GRID_HZ)
    steps = np.clip(rng.normal(1, subject.irregularity, int(2 * count[-1]) + 2), 0.5, 1.7)
    due = np.cumsum(steps) - rng.random()
    r_s = np.interp(due[due < count[-1]], count, course.time_s)
    floor_s = _MIN_RR_S * np.arange(len(r_s))
    r_s = np.maximum.accumulate(r_s - floor_s) + floor_s

    def at_r(values: Floats) -> Floats:
        return np.interp(r_s, course.time_s, values)

    effort, breath = at_r(course.effort), at_r(course.breath)
    drift_ms = 1.5 * at_r(_wander(rng, len(rate_bpm), 8))
    ao_ms = subject.ao_ms * (1 - 0.38 * effort) + 5 * breath + drift_ms + rng.normal(0, 1, len(r_s))
    contraction_ms = subject.mc_to_ao_ms * (1 - 0.25 * effort)
    ejection_ms = subject.ejection_ms - 1.4 * (at_r(rate_bpm) - subject.heart_rate_bpm) - 8 * breath
    next_rr_ms = 1000 * np.diff(r_s, append=np.inf)
    ac_ms = np.minimum(ao_ms + ejection_ms + rng.normal(0, 2, len(r_s)), 0.72 * next_rr_ms)
    nearest = np.minimum(np.searchsorted(course.time_s, r_s, side="right") - 1, len(rate_bpm) - 1)
    return Truth(
        r_s=r_s,
        mc_ms=ao_ms - contraction_ms,
        im_ms=ao_ms - contraction_ms / 2,
        ao_ms=ao_ms,
        ac_ms=ac_ms,
        icg_b_ms=ao_ms + subject.icg_b_lag_ms + rng.normal(0, 1, len(r_s)),
        icg_x_ms=ac_ms + subject.icg_x_lag_ms + rng.normal(0, 1, len(r_s)),
        lung_volume_l=at_r(course.lung_volume_l),
        inhaling=at_r(np.gradient(course.lung_volume_l)) > 0,
        activity=course.activity[nearest],
        noise_level=at_r(course.noise_level),
    )


def _wander(rng: np.random.Generator, count: int, scale_s: float) -> Floats:
    """A random course of about unit spread that takes `scale_s` to change."""
    at = np.arange(count) / (scale_s * _GRID_HZ)
    knots = 1.2 * np.clip(rng.normal(size=int(at[-1]) + 2), -2.5, 2.5)
    return np.interp(at, np.arange(len(knots)), knots)
