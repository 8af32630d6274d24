"""Accuracy of beats found without an ECG, beside the published model and its two baselines."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from analysis.beats import BeatAgreement, compare_beats
from analysis.beats.finding import find_beats
from analysis.beats.hmm import find_vibration_beats
from analysis.beats.hmm.baselines import envelope_beats, spectral_intervals
from analysis.beats.hmm.published import published_beats
from analysis.channels import Options, choose_scg
from analysis.errors import InputError
from analysis.quality.scoring import score_beats
from analysis.readers import read
from analysis.rhythm.hrv import measure
from analysis.signals import Channel, Floats
from analysis.simulate import make_subject, simulate
from analysis.training.corpus import ValveRecord, corpus_folder, valve_records
from benchmarks.r_peaks import f1

HRV_MEASURES = (
    "heart_rate_bpm",
    "sdnn_ms",
    "rmssd_ms",
    "pnn50_percent",
    "vlf_ms2",
    "lf_ms2",
    "hf_ms2",
    "lf_hf",
)
EXERCISE = (("rest", 60), ("walking", 40), ("squatting", 40), ("recovery", 120))

Series = tuple[Floats, Floats]  # beat times, and the intervals that end at them


def _series(time_s: Floats) -> Series:
    return time_s, 1000 * np.diff(time_s, prepend=np.nan)


def _default(axes: list[Channel]) -> Series:
    found = find_vibration_beats(axes)
    return found.time_s, found.rr_ms


METHODS: dict[str, Callable[[list[Channel]], Series]] = {
    "default": _default,
    "published": lambda axes: _series(published_beats(axes).time_s),
    "envelope": lambda axes: _series(envelope_beats(axes)),
    "spectral": spectral_intervals,
}


def _pooled(agreements: list[BeatAgreement]) -> str:
    counts = np.sum([(a.hits, a.false, a.missed) for a in agreements], axis=0)
    error_ms = np.median(np.abs(np.concatenate([a.found_rr_ms - a.reference_rr_ms for a in agreements])))
    return f"F1 {f1(*counts):.4f}, worst {min(a.f1 for a in agreements):.3f}, {error_ms:.1f} ms"


def _hrv_errors(record: ValveRecord, found: Series) -> list[float]:
    labelled = (found[0] >= record.r_s[0]) & (found[0] <= record.r_s[-1] + 0.4)
    ours, theirs = measure(found[0][labelled], found[1][labelled]), measure(*_series(record.r_s))
    return [abs(getattr(ours, name) - getattr(theirs, name)) for name in HRV_MEASURES]


def _labelled_part(record: ValveRecord, axes: list[Channel]) -> list[Channel]:
    fs_hz = axes[0].fs_hz
    first, stop = max(round((record.r_s[0] - 0.3) * fs_hz), 0), round((record.r_s[-1] + 0.8) * fs_hz)
    return [replace(axis, samples=axis.samples[first:stop], start_s=first / fs_hz) for axis in axes]


def _valve(records: list[ValveRecord], scg: str | None) -> None:
    print(f"valve/, {scg or 'six axes'}")
    axes = [[c for c in r.signals.with_role("scg", "gyro") if scg in (None, c.name)] for r in records]
    for name, method in METHODS.items():
        # The baselines are spared the sensor handling at the ends, on which the published model would train.
        given = axes if name == "default" else list(map(_labelled_part, records, axes))
        found = [method(channels) for channels in given]
        if name != "spectral":  # its beats are the envelope method's
            scores = [compare_beats(r.r_s, series[0]) for r, series in zip(records, found, strict=True)]
            for label, part in (("all", scores), ("tuning half", scores[::2]), ("other half", scores[1::2])):
                print(f"  {name}, {label}: {_pooled(part)}")
        if scg is None:
            errors = np.array([_hrv_errors(r, series) for r, series in zip(records, found, strict=True)])
            for label, column in zip(HRV_MEASURES, errors.T, strict=True):
                known = column[np.isfinite(column)]
                print(f"    {name} {label}: {known.mean():.2f} ± {known.std():.2f} (n = {len(known)})")
    true, lags_ms = [], []
    for record in records:
        options = Options(scg=scg, use_ecg=False)
        beats, channel = find_beats(record.signals, options), choose_scg(record.signals, options)
        assert channel is not None
        agreement = compare_beats(record.r_s, beats.time_s)
        true += list(agreement.matched[agreement.judged & score_beats(channel, beats).usable])
        lags_ms.append(agreement.lag_ms)
    print(f"  {np.mean(true):.2%} of {len(true)} usable beats are true")
    print(f"  after R by (least, quartiles, most) {np.percentile(lags_ms, [0, 25, 50, 75, 100]).round()} ms")


def _exercise() -> None:
    runs = [simulate(make_subject(seed), protocol=EXERCISE, fs_hz=250) for seed in range(10, 18)]
    for name in ("default", "published", "envelope"):
        found = [METHODS[name](run.signals.with_role("scg", "gyro"))[0] for run in runs]
        scores = [compare_beats(run.truth.r_s, time_s) for run, time_s in zip(runs, found, strict=True)]
        print(f"simulated exercise, {name}: {_pooled(scores)}")


def _phones() -> None:
    for path in sorted((corpus_folder() / "phone").glob("mscardio-*")):
        try:
            beats = find_beats(read([path]), Options())
        except InputError as error:
            print(f"{path.name}: {error}")
        else:
            print(f"{path.name}: {60_000 / np.nanmedian(beats.rr_ms):.0f} a minute.", *beats.warnings)


def main() -> None:
    records = list(valve_records())
    _valve(records, None)
    _valve(records, "SCG_Z")
    _exercise()
    _phones()


if __name__ == "__main__":
    main()
