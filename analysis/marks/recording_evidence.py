"""What one recording says of its waves, as it is kept between stages. Reading it needs no compiled code."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from analysis.marks.network import Evidence
from analysis.marks.polarity import odds_of
from analysis.marks.windows import Windows


@dataclass(frozen=True, eq=False)
class RecordingEvidence:
    windows: Windows
    stretches: dict[int, Evidence]  # by their numbers, those in which something repeats
    main: int  # the stretch whose averaged beat stands for the recording

    @property
    def upright_odds(self) -> float:
        return odds_of(self.stretches[self.main])

    def to_arrays(self) -> dict[str, np.ndarray]:
        arrays = {"window_start_s": self.windows.start_s, "window_stretch": self.windows.stretch}
        for number, evidence in self.stretches.items():
            arrays |= {f"{number}.{name}": values for name, values in evidence.to_arrays().items()}
        return arrays | {"main": np.array(self.main)}

    @classmethod
    def from_arrays(cls, arrays: dict[str, np.ndarray]) -> "RecordingEvidence":
        if "main" not in arrays:  # Version 0.2 took a recording for one stretch.
            return cls(Windows.single(), {0: Evidence.from_arrays(arrays)}, 0)
        parts: dict[int, dict[str, np.ndarray]] = defaultdict(dict)
        for key, values in arrays.items():
            number, _, name = key.partition(".")
            if name:
                parts[int(number)][name] = values
        stretches = {number: Evidence.from_arrays(parts[number]) for number in sorted(parts)}
        return cls(
            Windows(arrays["window_start_s"], arrays["window_stretch"]), stretches, int(arrays["main"])
        )
