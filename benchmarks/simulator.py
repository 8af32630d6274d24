"""How much simulated subjects differ, beside real patients, and how fast the simulator runs."""

import time

import numpy as np

from analysis.channels import Options, choose_scg
from analysis.filters import SCG_BAND_HZ, condition
from analysis.signals import Floats, Signals
from analysis.simulate import make_subject, simulate
from analysis.training.corpus import valve_records

FS_HZ = 500
WINDOW = 250
MAX_LAG = 25


def beats_of(signals: Signals, r_s: Floats) -> Floats:
    """The 500 ms after each R peak, on the dorsoventral axis."""
    scg = choose_scg(signals, Options())
    assert scg is not None
    starts = np.rint(r_s[2:-2] * FS_HZ).astype(int)
    return condition(scg, SCG_BAND_HZ, fs_hz=FS_HZ)[starts[:, None] + np.arange(WINDOW)]


def report(label: str, subjects: list[Floats]) -> None:
    templates = np.array([np.median(beats, axis=0) for beats in subjects])
    count = len(templates)
    pairs = np.triu_indices(count, 1)
    lagged = [
        np.corrcoef(templates, np.roll(templates, lag, axis=1))[:count, count:][pairs]
        for lag in range(-MAX_LAG, MAX_LAG + 1)
    ]
    own = [
        np.median([np.corrcoef(beat, t)[0, 1] for beat in s])
        for s, t in zip(subjects, templates, strict=True)
    ]
    for measure, values in {
        "templates of two subjects": lagged[MAX_LAG],
        "the same, at the best lag within 50 ms": np.max(lagged, axis=0),
        "a beat and its own template": own,
        "template RMS, mm/s²": 1000 * templates.std(axis=1),
    }.items():
        low, median, high = np.percentile(values, [10, 50, 90])
        print(f"{label:10} {measure:40} {median:.2f} ({low:.2f} to {high:.2f})")


def main() -> None:
    real = [beats_of(record.signals, record.r_s) for record in valve_records()]
    report("valve/", real)
    runs = (simulate(make_subject(seed), protocol=[("rest", 120.0)]) for seed in range(100))
    report("simulated", [beats_of(run.signals, run.truth.r_s) for run in runs])
    start = time.process_time()
    simulate(make_subject(0), protocol=[("rest", 86_400.0)], axes=["SCG_Z"])
    print(f"24 h at 500 Hz, four channels: {time.process_time() - start:.1f} CPU s")


if __name__ == "__main__":
    main()
