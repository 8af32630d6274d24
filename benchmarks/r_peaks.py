"""Accuracy and speed of R-peak detection, beside sleepecg on the raw lead."""

import time
import tracemalloc
from dataclasses import replace

import numpy as np
from sleepecg import detect_heartbeats

from analysis.beats import find_r_peaks
from analysis.beats.finding import find_beats
from analysis.channels import Options
from analysis.filters import SCG_BAND_HZ, condition, condition_window
from analysis.readers import read
from analysis.signals import Channel, Floats, Signals
from analysis.training.corpus import corpus_folder, label_times_s, valve_records

TOLERANCE_S = 0.1


def match(found_s: Floats, labels_s: Floats) -> tuple[int, int, int]:
    """Hits, false beats and misses, matched one to one between the first and last label."""
    found_s = found_s[(found_s >= labels_s[0] - TOLERANCE_S) & (found_s <= labels_s[-1] + TOLERANCE_S)]
    hits = beat = 0
    for label_s in labels_s:
        beat = max(beat, int(np.searchsorted(found_s, label_s - TOLERANCE_S)))
        if beat < len(found_s) and found_s[beat] <= label_s + TOLERANCE_S:
            hits, beat = hits + 1, beat + 1
    return hits, len(found_s) - hits, len(labels_s) - hits


def f1(hits: int, false: int, missed: int) -> float:
    return 2 * hits / (2 * hits + false + missed)


def _compare(name: str, signals: Signals, labels_s: Floats) -> tuple[tuple[int, ...], tuple[int, ...], float]:
    """Our counts, the peer's on the same lead, and the furthest that inverting the leads moves a beat."""
    beats = find_beats(signals, Options())
    lead = next(channel for channel in signals.channels if channel.name == beats.channel)
    ours = match(beats.time_s, labels_s)
    peer = match(detect_heartbeats(lead.samples, lead.fs_hz) / lead.fs_hz, labels_s)
    negated = Signals(tuple(replace(channel, samples=-channel.samples) for channel in signals.channels))
    other_s = find_beats(negated, Options()).time_s
    moved_ms = 1000 * float(np.abs(beats.time_s[:, None] - other_s).min(axis=1).max())
    lag_ms = 1000 * np.median(
        beats.time_s[np.abs(beats.time_s - labels_s[:, None]).argmin(axis=1)] - labels_s
    )
    print(
        f"{name:6} {lead.name:7} F1 {f1(*ours):.4f} ({ours[1]:2} false, {ours[2]:2} missed)  "
        f"sleepecg {f1(*peer):.4f}  after label {lag_ms:5.1f} ms  inverted moves {moved_ms:.2f} ms"
    )
    return ours, peer, moved_ms


def _day(lead: Channel) -> None:
    minute = np.resize(condition(lead, (0.5, 100), fs_hz=1000), 600_000)
    day = Channel("day", np.tile(minute, 144), 1000.0)
    for label, work in {
        "condition to 500 Hz": lambda: condition(day, SCG_BAND_HZ, fs_hz=500),
        "condition_window, 10 s": lambda: condition_window(day, SCG_BAND_HZ, 4e4, 4e4 + 10, fs_hz=500),
        "find_r_peaks": lambda: find_r_peaks(day.samples, day.fs_hz),
    }.items():
        start = time.process_time()
        work()
        cpu_s = time.process_time() - start
        tracemalloc.start()
        work()
        print(f"24 h at 1 kHz, {label}: {cpu_s:.3f} CPU s, {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
        tracemalloc.stop()


def main() -> None:
    ours, peer, moved_ms = zip(*(_compare(r.name, r.signals, r.r_s) for r in valve_records()), strict=True)
    for label, counts in (("scgweb", ours), ("sleepecg", peer)):
        worst = min(f1(*record) for record in counts)
        print(f"valve/, {label}: pooled F1 {f1(*np.sum(counts, axis=0)):.4f}, worst record {worst:.4f}")
    print(f"Inverting the leads moves R by at most {max(moved_ms):.2f} ms")
    header = corpus_folder() / "formats/wfdb/100.hea"
    signals = read([header])
    _compare("100", signals, label_times_s(header, "atr", signals.channels[0].fs_hz))
    _day(signals.channels[0])


if __name__ == "__main__":
    main()
