"""Guess what a channel is from its name and unit."""

import re

from analysis.signals import POSITIONS, Channel, Floats, Role

# The first match wins: "ECG-derived resp" is respiration, and "SCG gyro" a gyroscope.
_ROLE_WORDS: dict[Role, str] = {
    "other": r"rate|hr|bpm|rr|peaks?|marks?|markers?|labels?|events?|quality|sqi|status|mag|magnetometer"
    r"|gravity|total|norm|eeg|emg|eog|ppg|pleth|pcg|bcg|temp|temperature",
    "resp": r"resp|respiration|respiratory|rsp|breath|breathing|lung|spirometer|airflow",
    "icg": r"icg|dzdt|dz",
    "gyro": r"(gyro?|gyroscope|gcg)[xyz]?|angular",
    "ecg": r"e[ck]g(i{1,3})?|electrocardiogram",
    "scg": r"(scg|acc|accel|acceleration|accelerometer)[xyz]?|seismocardiogram|a[xyz]|gf[xyz]",
}
_LEAD = re.compile(r"(lead|ml)?(i{1,3}|av[rlf]|v[1-9]?|mcl[1-6]?)|lead[123]")
_LEAD_II = re.compile(r"(e[ck]g|lead|ml)?ii|lead2")
_ACCELERATION_UNITS = {"g", "mg", "m/s^2", "m/s2", "m/s²", "m/s/s", "mm/s^2"}
_ROTATION_UNITS = {"deg/s", "°/s", "dps", "rad/s"}
_AXIS_WORDS = {"dv": "z", "dorsoventral": "z", "hf": "y", "lateral": "x"}
_POSITION_WORDS = {word: word for word in POSITIONS} | {"center": "centre", "middle": "centre"}
_UNIT_SUFFIX = re.compile(r"(.*\S)\s*(?:\(([^()]+)\)|\[([^\[\]]+)\])")


def split_unit(heading: str) -> tuple[str, str]:
    """Name and unit of a column headed `ECG (mV)` or `ECG [mV]`."""
    match = _UNIT_SUFFIX.fullmatch(heading.strip())
    if match:
        unit = (match[2] or match[3]).strip()
        names_channel = unit.lower() in {"x", "y", "z", "i", "ii", "iii", *_POSITION_WORDS} or unit.isdigit()
        if not names_channel:
            return match[1], unit
    return heading.strip(), ""


def guess_channel(
    name: str, samples: Floats, fs_hz: float, *, unit: str = "", start_s: float = 0.0
) -> Channel:
    """A channel with the role, axis and position that its name and unit suggest."""
    words = _words(name)
    role = _role(words, unit.lower().replace(" ", ""))
    axis = position = ""
    if role in ("scg", "gyro"):
        axis = next(filter(None, map(_axis, reversed(words))), "")
        position = next((_POSITION_WORDS[word] for word in words if word in _POSITION_WORDS), "")
    return Channel(name, samples, fs_hz, unit, role, axis, position, start_s)


def is_lead_ii(name: str) -> bool:
    words = _words(name)
    return any(_LEAD_II.fullmatch(word) for word in [*words, "".join(words)])


def time_unit_s(heading: str) -> float | None:
    """Seconds per unit of a time column, 0 if its name gives no unit, or None for any other column."""
    units = {
        1.0: {"s", "sec", "secs", "second", "seconds"},
        1e-3: {"ms", "msec", "millis", "milliseconds"},
        1e-6: {"us", "µs", "μs", "micros", "microseconds"},
        1e-9: {"ns", "nanoseconds"},
        60.0: {"min", "minutes"},
    }
    words = set(_words(heading))
    unit_s = next((scale for scale, names in units.items() if words & names), 0.0)
    name = set(_words(split_unit(heading)[0])).difference(*units.values())
    if name & {"time", "timestamp", "timestamps", "datetime", "date", "elapsed"} or name == {"t"}:
        return unit_s
    return unit_s if unit_s and not name else None


def _words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)
    return re.findall(r"[^\W\d_]+|\d+", spaced.lower())


def _role(words: list[str], unit: str) -> Role:
    for role, pattern in _ROLE_WORDS.items():
        if any(re.fullmatch(pattern, word) for word in words):
            return role
    joined = "".join(words)
    if unit in _ROTATION_UNITS:
        return "gyro"
    if unit in _ACCELERATION_UNITS or joined in ("x", "y", "z"):
        return "scg"
    if joined in ("gx", "gy", "gz", "wx", "wy", "wz"):
        return "gyro"
    return "ecg" if _LEAD.fullmatch(joined) else "other"


def _axis(word: str) -> str:
    match = re.fullmatch(
        r"(?:scg|acc|accel|acceleration|accelerometer|gyro?|gyroscope|gcg|gf|[agw])?([xyz])", word
    )
    return match[1] if match else _AXIS_WORDS.get(word, "")
