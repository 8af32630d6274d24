"""Calibrating R-to-AO against the ICG's R-to-B, for one subject and sensor position at a time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import polynomial

from analysis.beats.agreement import nearest
from analysis.classify.features import LONGEST_PAUSE_S, average_groups
from analysis.errors import InputError
from analysis.quality.windows import standardise
from analysis.signals import CENTRE, Floats

CURVES = ("linear", "quadratic", "cubic")
FEWEST_AVERAGES = 12  # 39 beats at rest
_FOLDS = 5
_WAVE_MS = 70  # on each side of AO
_SEARCH_MS = 80
_SAME_WAVE_MS = 10
_LEAST_SIMILARITY = 0.7
_NARROWEST_MS = 0.5
_LONGEST_MS = 1000.0


@dataclass(frozen=True, eq=False)
class MarkedBeat:
    values: Floats  # one for each millisecond
    ao: int  # an index into them

    def around_ao(self, reach_ms: int = _WAVE_MS) -> Floats:
        return self.values.take(self.ao + np.arange(-reach_ms, reach_ms + 1), mode="clip")

    def offset_ms(self, wave: Floats) -> int | None:
        """How far after this beat's AO the middle of `wave` fits best, or None if it fits nowhere."""
        windows = sliding_window_view(self.around_ao(_WAVE_MS + _SEARCH_MS), len(wave))
        similarity = standardise(windows) @ standardise(wave) / len(wave)
        return int(similarity.argmax()) - _SEARCH_MS if similarity.max() >= _LEAST_SIMILARITY else None

    def has_ao_on(self, wave: Floats) -> bool:
        offset_ms = self.offset_ms(wave)
        return offset_ms is not None and abs(offset_ms) <= _SAME_WAVE_MS


@dataclass(frozen=True, eq=False)
class Pairs:
    """Rolling averages of both intervals, in order of time."""

    subject: str
    position: str
    ao_ms: Floats
    b_ms: Floats
    beat: MarkedBeat


def paired_averages(time_s: Floats, activity: np.ndarray, ao_ms: Floats, b_ms: Floats) -> Floats:
    """A row of R-to-AO and a row of R-to-B, over the beats that have both."""
    groups = average_groups(time_s, activity, np.isfinite(ao_ms + b_ms))
    return np.array([[values[group].mean() for group in groups] for values in (ao_ms, b_ms)])


def averaged_ao_ms(time_s: Floats, activity: np.ndarray, ao_ms: Floats) -> Floats:
    """For each beat with an AO, the nearest rolling average, as in calibration."""
    groups = average_groups(time_s, activity, np.isfinite(ao_ms))
    if not groups:
        return np.full(len(time_s), np.nan)
    middle_s, mean_ms = (np.array([values[group].mean() for group in groups]) for values in (time_s, ao_ms))
    closest = nearest(middle_s, time_s)
    near = np.abs(middle_s[closest] - time_s) <= 2 * LONGEST_PAUSE_S
    return np.where(near & np.isfinite(ao_ms), mean_ms[closest], np.nan)


@dataclass(frozen=True, eq=False)
class Curve:
    range_ms: Floats  # of R-to-AO
    coefficients: Floats  # four, in rising powers of the place in that range, from -1 to 1

    @classmethod
    def fit(cls, ao_ms: Floats, b_ms: Floats, degree: int) -> "Curve":
        range_ms = np.array([ao_ms.min(), ao_ms.max()])
        solved = np.linalg.lstsq(polynomial.polyvander(_place(ao_ms, range_ms), degree), b_ms, rcond=None)[0]
        return cls(range_ms, np.pad(solved, (0, len(CURVES) - degree)))

    def extrapolated_ms(self, ao_ms: Floats) -> Floats:
        return polynomial.polyval(_place(ao_ms, self.range_ms), self.coefficients)

    def pep_ms(self, ao_ms: Floats) -> Floats:
        """NaN outside the calibrated range."""
        inside = (ao_ms >= self.range_ms[0]) & (ao_ms <= self.range_ms[1])
        return self.extrapolated_ms(np.where(inside, ao_ms, np.nan))


def _place(ao_ms: Floats, range_ms: Floats) -> Floats:
    return 2 * (ao_ms - range_ms.mean()) / max(np.ptp(range_ms), _NARROWEST_MS)


@dataclass(frozen=True, eq=False)
class Calibration:
    curve: Curve
    wave: Floats  # the averaged beat around AO
    error_ms: float  # mean absolute, held out


def held_out_errors_ms(ao_ms: Floats, b_ms: Floats, degree: int) -> Floats:
    """Each average's absolute error from the other folds, or NaN where it is outside their range."""
    index, errors = np.arange(len(ao_ms)), np.empty(len(ao_ms))
    for fold in np.array_split(index, _FOLDS):
        rest = (index < fold[0] - 1) | (index > fold[-1] + 1)  # a neighbour shares half its beats
        errors[fold] = np.abs(Curve.fit(ao_ms[rest], b_ms[rest], degree).pep_ms(ao_ms[fold]) - b_ms[fold])
    return errors


def calibrate(sessions: Sequence[Pairs], degree: int) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
    """The calibrations as plain arrays, and their evaluation."""
    pooled, notes = _pooled(sessions)
    if not pooled:
        raise InputError(" ".join(["Nothing could be calibrated.", *notes[:3]]))
    curves = [Curve.fit(each.ao_ms, each.b_ms, degree) for each in pooled]
    rows = [_described(each) for each in pooled]
    arrays = {
        "subject": np.array([each.subject for each in pooled]),
        "position": np.array([each.position for each in pooled]),
        "range_ms": np.array([curve.range_ms for curve in curves]),
        "coefficients": np.array([curve.coefficients for curve in curves]),
        "wave": np.array([standardise(each.beat.around_ao()) for each in pooled]),
        "error_ms": np.array([row["curves"][CURVES[degree - 1]]["error_ms"] for row in rows]),
    }
    return arrays, {
        "curve": CURVES[degree - 1],
        "error_ms": float(arrays["error_ms"].mean()),
        "constant_error_ms": float(np.mean([row["constant_error_ms"] for row in rows])),
        "calibrations": rows,
        "wrong_position": _wrong_position(pooled),
        "notes": notes,
    }


def _pooled(sessions: Sequence[Pairs]) -> tuple[list[Pairs], list[str]]:
    pooled, notes = [], []
    for subject, position in sorted({(each.subject, each.position) for each in sessions}):
        own = [each for each in sessions if (each.subject, each.position) == (subject, position)]
        longest = max(own, key=lambda each: len(each.ao_ms))
        alike = [each for each in own if each is longest or each.beat.has_ao_on(longest.beat.around_ao())]
        ao_ms, b_ms = np.concatenate([[each.ao_ms, each.b_ms] for each in alike], axis=1)
        name = f"{subject}, {position}"
        if len(alike) < len(own):
            notes.append(
                f"{name}: left out {len(own) - len(alike)} of {len(own)} recordings with AO on another wave."
            )
        if len(ao_ms) < FEWEST_AVERAGES:
            notes.append(
                f"{name}: a calibration needs {FEWEST_AVERAGES} averages of usable beats with both AO and "
                f"the ICG's B point, and has {len(ao_ms)}. Record a minute or more of clean signal."
            )
        elif np.ptp(ao_ms) < _NARROWEST_MS or np.isnan(held_out_errors_ms(ao_ms, b_ms, 0)).all():
            notes.append(f"{name}: R-to-AO varies too little to test a curve. Record recovery from exercise.")
        else:
            pooled.append(Pairs(subject, position, ao_ms, b_ms, longest.beat))
    return pooled, notes


def _described(pairs: Pairs) -> dict[str, Any]:
    ao_ms, b_ms = pairs.ao_ms, pairs.b_ms
    curves = {}
    for degree, name in enumerate(CURVES, 1):
        curve = Curve.fit(ao_ms, b_ms, degree)
        explained = np.var(curve.pep_ms(ao_ms)) / max(float(np.var(b_ms)), 1e-12)
        curves[name] = {
            "r": float(np.sqrt(explained)),
            "error_ms": float(np.nanmean(held_out_errors_ms(ao_ms, b_ms, degree))),
            "coefficients": curve.coefficients.tolist(),
        }
    constant_ms = held_out_errors_ms(ao_ms, b_ms, 0)
    shown = slice(None, None, 1 + len(ao_ms) // 150)
    return {
        "subject": pairs.subject,
        "position": pairs.position,
        "averages": len(ao_ms),
        "range_ms": [float(ao_ms.min()), float(ao_ms.max())],
        "curves": curves,
        "constant_error_ms": float(np.nanmean(constant_ms)),
        "untested_share": float(np.isnan(constant_ms).mean()),
        "ao_ms": ao_ms[shown].round(1).tolist(),
        "b_ms": b_ms[shown].round(1).tolist(),
    }


def _wrong_position(pooled: Sequence[Pairs]) -> list[dict[str, Any]]:
    """Table I: the centre's curves on every position, extrapolated as in the paper."""
    rows = []
    for centre in (each for each in pooled if each.position == CENTRE):
        others = [each for each in pooled if each.subject == centre.subject and each is not centre]
        for degree, name in enumerate(CURVES if others else (), 1):
            curve = Curve.fit(centre.ao_ms, centre.b_ms, degree)
            errors = {CENTRE: np.nanmean(held_out_errors_ms(centre.ao_ms, centre.b_ms, degree))}
            errors |= {
                each.position: np.abs(curve.extrapolated_ms(each.ao_ms) - each.b_ms).mean() for each in others
            }
            errors_ms = {position: float(error) for position, error in errors.items()}
            rows.append({"subject": centre.subject, "curve": name, "errors_ms": errors_ms})
    return rows


def read_calibrations(arrays: Mapping[str, np.ndarray]) -> dict[tuple[str, str], Calibration]:
    """By subject and position. Refuses arrays that `calibrate` could not have made."""
    count = arrays["subject"].size if "subject" in arrays else 0
    widths = {
        "range_ms": (2,),
        "coefficients": (len(CURVES) + 1,),
        "wave": (2 * _WAVE_MS + 1,),
        "error_ms": (),
    }
    for name in ("subject", "position", *widths):
        array, kind = arrays.get(name, np.empty(0)), "f" if name in widths else "U"
        sound = count and array.shape == (count, *widths.get(name, ())) and array.dtype.kind == kind
        if not sound or (kind == "f" and not (np.abs(array) <= 10 * _LONGEST_MS).all()):
            raise InputError(
                f"This PEP calibration is damaged: {name} is missing or malformed. Export it again."
            )
    return {
        (str(arrays["subject"][i]), str(arrays["position"][i])): Calibration(
            Curve(arrays["range_ms"][i], arrays["coefficients"][i]),
            arrays["wave"][i],
            float(arrays["error_ms"][i]),
        )
        for i in range(count)
    }
