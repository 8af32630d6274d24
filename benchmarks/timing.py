"""Accuracy and speed of the fiducial points and the ICG's B-point: `python -m benchmarks.timing`."""

import csv
import time
from dataclasses import replace
from typing import Any

import numpy as np

from analysis import pipeline
from analysis.beats.finding import find_beats
from analysis.channels import Options, choose_scg
from analysis.marks.fiducials import Fiducials, Rule
from analysis.marks.scored_beats import ScoredBeats
from analysis.marks.timing import time_beats
from analysis.pipeline import choose_for
from analysis.quality import assess
from analysis.readers import read
from analysis.references.icg import find_icg_points
from analysis.rhythm import hrv
from analysis.signals import Channel, Floats, Polarity, Signals
from analysis.simulate import make_subject, simulate
from analysis.training.corpus import ValveRecord, corpus_folder, valve_records

RULES: tuple[Rule, ...] = ("template", "largest")
DELAY_MS = 20.0
TOLERANCE_MS = 4.0


def median(values: Floats) -> float:
    return float(np.nanmedian(values)) if np.isfinite(values).any() else np.nan


def fiducials_of(
    signals: Signals, scg: Channel, r_s: Floats, polarity: Polarity = "auto", **options: Any
) -> Fiducials:
    beats = ScoredBeats.at_r_peaks(signals, scg, r_s, assess(scg, r_s).usable)
    return pipeline.fiducials_of(beats, polarity, **options)


def _delayed(channel: Channel, first: int, shift: int) -> Channel:
    if channel.role == "ecg":
        return channel
    return replace(channel, samples=np.r_[channel.samples[:first], channel.samples[first - shift : -shift]])


def delay_errors(signals: Signals, scg: Channel, r_s: Floats) -> dict[str, tuple[float, ...]]:
    """Delay the second half. Errors in ms: of the step, of the late beats alone, and between the halves.

    The first two compare each beat with itself undelayed. The third includes the patient's own drift,
    which the fourth shows: the difference between the halves when nothing is delayed.
    """
    half, shift = len(scg.samples) // 2, round(DELAY_MS * scg.fs_hz / 1000)
    delayed = Signals(tuple(_delayed(channel, half, shift) for channel in signals.channels))
    late, delay_ms = r_s > half / scg.fs_hz, 1000 * shift / scg.fs_hz
    errors: dict[str, tuple[float, ...]] = {}
    for rule, points in zip(RULES, (("ao", "ac"), ("ao",)), strict=True):
        before, after = (
            fiducials_of(each, each.named(scg.name), r_s, rule=rule) for each in (signals, delayed)
        )
        for point in points:
            found = after.columns[f"{point}_ms"] - delay_ms * late
            undelayed = before.columns[f"{point}_ms"]
            moved = found - undelayed
            errors[f"{point.upper()}, {rule}"] = (
                median(moved[late]) - median(moved[~late]),
                median(moved[late]),
                median(found[late]) - median(found[~late]),
                median(undelayed[late]) - median(undelayed[~late]),
            )
    return errors


def mark_errors(scg: Channel, record: ValveRecord) -> list[float] | None:
    """Carry the median label to all beats, if the labels' interquartile range is at most 8 ms."""
    beat = np.abs(record.ao_s[:, None] - record.r_s).argmin(axis=1)
    label_ms = 1000 * (record.ao_s - record.r_s[beat])
    if np.ptp(np.percentile(label_ms, [25, 75])) > 8:
        return None
    mark_ms = median(label_ms)
    found = fiducials_of(record.signals, scg, record.r_s, marks_ms={"ao": mark_ms})
    error_ms = np.abs(found.columns["ao_ms"][beat] - label_ms)
    marked = np.isfinite(error_ms)
    same_peak = marked & (np.abs(label_ms - mark_ms) <= 20)
    return [
        summary
        for errors in (error_ms, np.abs(label_ms - mark_ms))
        for summary in (errors[marked].mean(), errors[same_peak].mean(), median(errors[marked]))
    ] + [
        marked.mean(),
        1 - same_peak.sum() / marked.sum(),
        np.mean(label_ms[marked] <= 0),
        error_ms[marked & (label_ms > 0)].mean(),
    ]


def report_valve() -> None:
    delays, marks = [], []
    for record in valve_records():
        scg = choose_scg(record.signals, Options())
        assert scg is not None
        delays.append(delay_errors(record.signals, scg, record.r_s))
        if errors := mark_errors(scg, record):
            marks.append(errors)
    print(
        f"Records of {len(delays)} that follow a delay: step, late beats, half against half (and undelayed)"
    )
    for name in delays[0]:
        print(f"  {name}:", *np.sum(np.abs([errors[name] for errors in delays]) <= TOLERANCE_MS, axis=0))
    mean = np.mean(marks, axis=0)
    print(f"One AO mark on {len(marks)} records, error in ms: mean, mean without hopped labels, median")
    print(f"  followed: {mean[:3].round(1)}; the same mark on every beat: {mean[3:6].round(1)}")
    print(f"  {mean[6]:.0%} of beats are marked, and {mean[7]:.1%} of their labels hop by over 20 ms")
    print(f"  {mean[8]:.1%} lie before R; the mean error on the others is {mean[9]:.1f} ms")


def report_icg() -> None:
    for folder in sorted((corpus_folder() / "icg").glob("VP_*")):
        signals = read(sorted(folder.glob("*.csv*")))
        icg, r_s = signals.with_role("icg")[0], find_beats(signals, Options()).time_s
        with next(folder.glob("reference_labels/*_ICG.csv")).open() as file:
            samples = [
                int(row["sample_relative"]) for row in csv.DictReader(file) if row["label"] == "B-point"
            ]
        b_s = np.array(samples) / icg.fs_hz
        beat = np.searchsorted(r_s, b_s) - 1
        columns = find_icg_points(icg, r_s).columns
        for name in ("icg_b_ms", "icg_b_avg_ms"):
            error_ms = np.abs(columns[name][beat] - 1000 * (b_s - r_s[beat]))
            found = f"{np.isfinite(error_ms).sum()} of {len(b_s)} labels"
            print(f"{folder.name} {name}: mean error {np.nanmean(error_ms):.1f} ms on {found}")


def report_recovery(polarity: Polarity) -> None:
    errors: dict[str, list[Floats]] = {"ao_ms": [], "ac_ms": []}
    for seed in range(100, 130):
        protocol = [("rest", 60.0), ("squatting", 60.0), ("recovery", 150.0)]
        simulation = simulate(make_subject(seed), protocol=protocol, axes=["SCG_Z"], fs_hz=250)
        scg, truth = simulation.signals.with_role("scg")[0], simulation.truth
        columns = fiducials_of(simulation.signals, scg, truth.r_s, polarity).columns
        for name, rows in errors.items():
            error_ms = columns[name] - getattr(truth, name)
            rest_ms = median(error_ms[truth.r_s < 60])
            rows.append(np.array([rest_ms, median(error_ms[np.abs(truth.r_s - 135) < 15]) - rest_ms]))
    for name, rows in errors.items():
        right, followed = np.sum(np.abs(rows) <= 8, axis=0)
        print(
            f"Simulated {name}, polarity {polarity}, of {len(rows)}: {right} within 8 ms at rest, "
            f"{followed} follow early recovery"
        )


def report_speed() -> None:
    simulation = simulate(make_subject(0), protocol=[("rest", 420.0)], fs_hz=256)
    for repeats in (1, 1, 206):  # The first turn loads the compiled code.
        channels = simulation.signals.with_role("ecg", "scg", "gyro")
        long = Signals(tuple(replace(each, samples=np.tile(each.samples, repeats)) for each in channels))
        r_s = (simulation.truth.r_s + 420 * np.arange(repeats)[:, None]).ravel()
        scg = long.with_role("scg")[-1]
        beats = ScoredBeats.at_r_peaks(long, scg, r_s)
        began = time.process_time()
        assess(scg, r_s)
        scored = time.process_time()
        time_beats(beats, choose_for(beats))
        print(
            f"{7 * repeats} simulated min of six axes: marks {time.process_time() - scored:.2f} s, "
            f"quality {scored - began:.2f} s"
        )
    r_s = simulation.truth.r_s[simulation.truth.r_s < 300]
    began = time.process_time()
    for _ in range(288):
        hrv.measure(r_s, 1000 * np.diff(r_s, prepend=np.nan))
    print(f"HRV of 5 min: {1000 * (time.process_time() - began) / 288:.2f} ms")


if __name__ == "__main__":
    report_valve()
    report_icg()
    report_recovery("auto")
    report_recovery("upright")
    report_speed()
