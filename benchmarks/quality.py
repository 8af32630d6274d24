"""Beat quality on real patients: python -m benchmarks.quality [noise|junk|comparable|subjects|speed]...

All noise is simulated, and added to or put in place of the real SCG. Beat times are the authors' R labels.
"""

import argparse
import resource
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import signal, stats

from analysis.filters import SCG_BAND_HZ, bandpass, condition
from analysis.quality import (
    ANALYSIS_FS_HZ,
    WINDOW_MS,
    WINDOW_START_MS,
    Quality,
    assess,
    cut_beats,
    population_templates,
)
from analysis.signals import Channel, Floats
from analysis.training.corpus import valve_records

SCORES = ("quality", "sqi", "sqi_dtw", "sqi_own", "correlation")
CLEAN = ("CP-58", "CP-59", "CP-66", "UP-07", "UP-21")
POOR = ("CP-06", "CP-24", "UP-01", "UP-10")


class Patient(NamedTuple):
    name: str
    scg: Channel
    r_s: Floats

    def beats(self) -> Floats:
        beats = cut_beats(condition(self.scg, SCG_BAND_HZ, fs_hz=ANALYSIS_FS_HZ), self.r_s)
        return beats[np.isfinite(beats).all(axis=1)]

    def assessed(self, samples: Floats | None = None) -> Quality:
        return assess(self.scg if samples is None else replace(self.scg, samples=samples), self.r_s)


@cache
def patients() -> list[Patient]:
    return [
        Patient(record.name, next(c for c in record.signals.channels if c.name == "SCG_Z"), record.r_s)
        for record in valve_records()
    ]


def real_beats(count: int) -> Floats:
    beats = np.vstack([patient.beats() for patient in patients()])
    return beats[np.linspace(0, len(beats) - 1, count).astype(int)]


def band_noise(scg: Channel, low_hz: float, high_hz: float, rng: np.random.Generator) -> Floats:
    noise = bandpass(rng.normal(size=len(scg.samples)), scg.fs_hz, low_hz, high_hz)
    return noise / noise.std()


def auc(clean: Floats, noisy: Floats) -> float:
    clean, noisy = clean[~np.isnan(clean)], noisy[~np.isnan(noisy)]
    return float(stats.mannwhitneyu(clean, noisy).statistic / (len(clean) * len(noisy)))


def noise_aucs(
    patient: Patient, high_hz: float, typical: Callable[[Floats], float], rng: np.random.Generator
) -> list[float]:
    """For each of SCORES, with noise in the last 10 s of every 30. A beat goes by its window's middle."""
    scg = patient.scg
    on = np.arange(len(scg.samples)) / scg.fs_hz % 30 >= 20
    spread = np.sqrt(typical(patient.beats().var(axis=1)))
    result = patient.assessed(scg.samples + on * spread * band_noise(scg, 1, high_hz, rng))
    noisy = (patient.r_s + (WINDOW_START_MS + result.window_ms / 2) / 1000) % 30 >= 20
    return [auc(getattr(result, score)[~noisy], getattr(result, score)[noisy]) for score in SCORES]


def lone_beat_aucs(patient: Patient, high_hz: float, rng: np.random.Generator) -> list[float]:
    """The same with noise on every tenth beat alone, where its neighbours are no help."""
    scg = patient.scg
    noisy = np.arange(len(patient.r_s)) % 10 == 5
    starts_s = patient.r_s + WINDOW_START_MS / 1000
    beat = np.searchsorted(starts_s, np.arange(len(scg.samples)) / scg.fs_hz) - 1
    on = (beat >= 0) & noisy[beat]
    spread = np.sqrt(patient.beats().var(axis=1).mean())
    result = patient.assessed(scg.samples + on * spread * band_noise(scg, 1, high_hz, rng))
    return [auc(getattr(result, score)[~noisy], getattr(result, score)[noisy]) for score in SCORES]


def noise() -> None:
    print("Median AUC (target 0.97). Constants were chosen on the 1st, 3rd, ... patient.")
    print("noise power, band:", *SCORES, "| quality: tuning, held out, worst")
    rng = np.random.default_rng(0)
    for name, typical in (("mean", np.mean), ("median", np.median)):
        for high_hz in (10, 40):
            aucs = np.array([noise_aucs(patient, high_hz, typical, rng) for patient in patients()])
            split = [np.median(aucs[::2, 0]), np.median(aucs[1::2, 0]), aucs[:, 0].min()]
            print(f"{name} beat, 1-{high_hz} Hz:", np.median(aucs, axis=0).round(3), "|", np.round(split, 3))
    for high_hz in (10, 40):
        aucs = np.array([lone_beat_aucs(patient, high_hz, rng) for patient in patients()])
        print(f"every tenth beat only, 1-{high_hz} Hz:", np.median(aucs, axis=0).round(3))


def junk() -> None:
    print("Share of beats usable: pooled, worst record")
    rng = np.random.default_rng(0)
    kinds: dict[str, Callable[[Channel], Floats]] = {
        "white noise (target 0.05)": lambda scg: rng.normal(size=len(scg.samples)),
        "1-10 Hz noise": lambda scg: band_noise(scg, 1, 10, rng),
        "18-22 Hz noise": lambda scg: band_noise(scg, 18, 22, rng),
        "sinusoid": lambda scg: np.sin(
            np.arange(len(scg.samples)) * 2 * np.pi * rng.uniform(1, 40) / scg.fs_hz
        ),
        "flat": lambda scg: np.ones(len(scg.samples)),
    }
    for name, make in kinds.items():
        inputs = [(replace(p.scg, samples=make(p.scg)), p.r_s) for p in patients()]
        usable = [assess(scg, r_s).usable for scg, r_s in inputs]
        short = np.mean([assess(scg, r_s[10:16]).usable for scg, r_s in inputs])
        worst = max(flags.mean() for flags in usable)
        print(f"{name}: {np.concatenate(usable).mean():.3f}, {worst:.3f}; six beats only: {short:.3f}")
    shares = {patient.name: patient.assessed().usable.mean() for patient in patients()}
    print(
        f"untouched records: median {np.median(list(shares.values())):.2f}, least {min(shares.values()):.2f}"
    )
    for group, names in (("clean", CLEAN), ("poor", POOR)):
        print(f"{group}:", *(f"{name} {shares[name]:.2f}" for name in names))


def resampled(patient: Patient, fs_hz: int) -> Patient:
    samples = signal.resample_poly(patient.scg.samples, fs_hz, round(patient.scg.fs_hz), padtype="line")
    return patient._replace(scg=replace(patient.scg, samples=samples, fs_hz=fs_hz))


def paced(patient: Patient, rate_bpm: float) -> Patient:
    """The first part of each real beat, end to end at a steady rate."""
    fs_hz = ANALYSIS_FS_HZ
    interval_ms = 60_000 / rate_bpm
    beats = cut_beats(condition(patient.scg, SCG_BAND_HZ, fs_hz=fs_hz), patient.r_s, length_ms=interval_ms)
    r_s = (np.arange(len(beats)) * interval_ms - WINDOW_START_MS) / 1000
    return Patient(patient.name, Channel("scg", beats.ravel(), fs_hz), r_s)


def comparable() -> None:
    print("Median over patients of the change in a record's median:", *SCORES)

    def medians(group: list[Patient]) -> Floats:
        results = [patient.assessed() for patient in group]
        return np.array([[np.nanmedian(getattr(result, score)) for score in SCORES] for result in results])

    group = [patient for patient in patients() if np.median(np.diff(patient.r_s)) * 1000 > WINDOW_MS][::2]
    before = medians(group)
    print("as recorded:", np.median(before, axis=0).round(3))
    for fs_hz in (70, 100, 5000):
        after = medians([resampled(patient, fs_hz) for patient in group])
        print(f"sampled at {fs_hz} Hz:", np.median(after - before, axis=0).round(3))
    for rate_bpm in (100, 125, 150):
        after = medians([paced(patient, rate_bpm) for patient in group])
        print(f"spliced to {rate_bpm} a minute:", np.median(after - before, axis=0).round(3))


def subjects() -> None:
    names = population_templates().names
    for part, beats in (("whole record", slice(None)), ("last 60 beats", slice(-60, None))):
        left_out = {p.name: assess(p.scg, p.r_s[beats]).left_out for p in patients()}
        found = sum(name in left_out[name] for name in names)
        wrong = sum(other != name for name, others in left_out.items() for other in others)
        print(f"{part}: {found} of {len(names)} own templates left out, and {wrong} of other patients")


def speed() -> None:
    patient = next(patient for patient in patients() if patient.name == "CP-58")
    scg, r_s = patient.scg, patient.r_s
    patients.cache_clear()

    def cpu_seconds(channel: Channel, time_s: Floats) -> float:
        start = time.process_time()
        assess(channel, time_s)
        return time.process_time() - start

    best = min(cpu_seconds(scg, r_s) for _ in range(5))
    print(f"{scg.end_s / 60:.1f} minutes, {len(r_s)} beats: {best:.2f} s of CPU (target 0.5)")
    first, stop = (round(t * scg.fs_hz) for t in (r_s[0], r_s[-1]))
    copies = round(86_400 * scg.fs_hz / (stop - first))
    day_r_s = (r_s[:-1] + ((stop - first) * np.arange(copies)[:, None] - first) / scg.fs_hz).ravel()
    with tempfile.TemporaryFile() as file:
        for _ in range(copies):
            scg.samples[first:stop].astype(np.float32).tofile(file)
        seconds = cpu_seconds(replace(scg, samples=np.memmap(file, np.float32, "r")), day_r_s)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"24 hours, {len(day_r_s)} beats: {seconds:.1f} s of CPU (target 40)")
    print(f"peak memory of the whole process: {peak_mb:.0f} MB (target 700)")


def main() -> None:
    parts = {part.__name__: part for part in (speed, noise, junk, comparable, subjects)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    for name in parser.parse_args().parts or parts:
        if name not in parts:
            parser.error(f"{name} is not one of {', '.join(parts)}")
        parts[name]()


if __name__ == "__main__":
    main()
