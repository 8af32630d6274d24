"""LabVIEW measurement files: segments of rows, each under a header of keys and values."""

import re
from collections.abc import Iterator

from analysis.readers.contract import Part, Request
from analysis.readers.text.cells import kind, rate_hz
from analysis.readers.text.decoding import not_a_table
from analysis.readers.text.delimited import Text, to_part
from analysis.readers.text.layout import split
from analysis.warning import serious

_TIME = "X_Value"
_NO_SAMPLES = re.compile(rb"(?m)^(?:(?!NaN|Inf)[A-Za-z*].*|[\t, ]*)\n")


def matches(text: Text) -> bool:
    return text.lines[0].startswith("LabVIEW Measurement")


def read(text: Text, request: Request) -> Part:
    start = next((number for number, line in enumerate(text.lines) if line.startswith(_TIME)), None)
    if start is None:
        raise not_a_table(text.name)
    separator = "\t" if "\t" in text.lines[start] else ","
    header = {row[0]: row for line in text.lines[: start + 1] if (row := split(line, separator))}
    later_segments = 0

    def rows() -> Iterator[bytes]:
        nonlocal later_segments
        for chunk in text.chunks(start + 1):
            later_segments += chunk.count(b"\nDelta_X")
            yield _NO_SAMPLES.sub(b"", chunk)

    table = Text.from_chunks(text.name, rows(), text.size)
    layout = table.layout(request.mapping, separator)
    names, units = header[_TIME], header.get("Y_Unit_Label", [])
    layout.kinds += ["empty"] * len(names)
    del layout.kinds[len(names) :]
    layout.names = ["time" if name == _TIME else name for name in names]
    units = [*units, *[""] * len(names)]
    layout.units = ["s" if name == _TIME else unit for name, unit in zip(names, units, strict=False)]
    body = table.body(layout, request.mapping)
    if layout.kinds[0] != "empty":  # the header's step is rounded, or a placeholder
        return to_part(text.name, body, request, None)

    steps_s = {float(cell.replace(",", ".")) for cell in header.get("Delta_X", []) if kind(cell) == "number"}
    step_s = steps_s.pop() if len(steps_s) == 1 else 0.0
    fs_hz = rate_hz(step_s) if 0 < step_s < 1 else None  # 1 is what LabVIEW writes when it knows no rate
    if fs_hz and not fs_hz.is_integer():
        body.warnings.append(
            serious(
                "rate_estimated",
                f"The rate of {text.name} comes from a rounded step, {step_s:g} s; check it.",
            )
        )
    if later_segments:
        body.warnings.append(
            serious(
                "pauses_unknown",
                f"The segments of {text.name} have no time column and were joined end to end.",
            )
        )
    return to_part(text.name, body, request, fs_hz)
