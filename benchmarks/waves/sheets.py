"""A picture of every averaged beat with its marks. Look at it before believing a figure."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from analysis.marks.axis import FINE_MS
from benchmarks.waves.marking import Marked

_COLUMNS = 8


def draw(path: Path, marked: Mapping[str, Marked], s2_ms: Mapping[str, float] | None = None) -> None:
    """AO is blue and AC orange. The second heart sound, where there is one, is a green dot."""
    per_column = -(-len(marked) // _COLUMNS)
    figure = Figure(figsize=(24, max(0.7 * per_column, 14)), layout="tight")
    panels = figure.subplots(1, _COLUMNS)
    for number, (name, each) in enumerate(marked.items()):
        panel, level = panels[number // per_column], -(number % per_column)
        turned = " inverted" if each.choice and each.choice.inverted else ""
        panel.text(400, level + 0.25, name + turned, fontsize=8)
        panel.set(xlim=(-60, 600), ylim=(-per_column, 1), yticks=[])
        if each.average is not None:
            panel.plot(FINE_MS, level + 0.55 * each.average / np.abs(each.average).max(), "k", linewidth=0.8)
        for ms, colour in ((each.ao_ms, "tab:blue"), (each.ac_ms, "tab:orange")):
            panel.plot([ms, ms], [level - 0.4, level + 0.4], colour)
        panel.plot((s2_ms or {}).get(name, np.nan), level, "g.")
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=80)
