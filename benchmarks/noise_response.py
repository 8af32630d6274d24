"""Fig. 4e and 4f of Zia et al. 2020 on real templates: python -m benchmarks.noise_response [PICTURE.png]

Windowed sinusoids are added to each patient's template, and the distance from it is regressed on their
coefficients (equations 7 to 12). The noise is simulated.
"""

import argparse

import numpy as np

from analysis.filters import SCG_BAND_HZ, condition
from analysis.quality import cut_beats, warp_distances, woody_template
from analysis.quality.windows import WARP_LIMIT_MS, standardise
from analysis.signals import Floats
from analysis.training.corpus import valve_records

FS_HZ = 500.0  # at the analysis rate, 80 Hz would have three samples to a cycle
WINDOWS = HARMONICS = 8
WINDOW_SAMPLES = 50
SIGNALS_PER_TEMPLATE = 5000
BAND = round(WARP_LIMIT_MS * FS_HZ / 1000)
METRICS = ("Euclidean", "DTW", "DTFM")


def fourier_basis() -> Floats:
    """A row for each window, harmonic, and cosine or sine."""
    phase = 2 * np.pi * np.outer(np.arange(1, HARMONICS + 1), np.arange(WINDOW_SAMPLES)) / WINDOW_SAMPLES
    one_window = np.stack([np.cos(phase), np.sin(phase)], axis=1).reshape(-1, WINDOW_SAMPLES)
    return np.kron(np.eye(WINDOWS), one_window)


def real_templates(basis: Floats) -> Floats:
    """Each patient's standardised template for 800 ms from R, projected on the basis."""
    templates = []
    for record in valve_records():
        scg = record.signals.named("SCG_Z")
        signal = condition(scg, SCG_BAND_HZ, fs_hz=FS_HZ)
        beats = cut_beats(signal, record.r_s, start_ms=0, length_ms=800, fs_hz=FS_HZ)
        templates.append(woody_template(beats[np.isfinite(beats).all(axis=1)], max_lag=BAND))
    return standardise(np.array(templates)) @ basis.T @ basis * 2 / WINDOW_SAMPLES


def responses(templates: Floats, basis: Floats, scale: float) -> dict[str, Floats]:
    """For each metric, equation 12 as (windows, harmonics), over its mean."""
    rng = np.random.default_rng(0)
    gram, moments = np.zeros((len(basis), len(basis))), np.zeros((len(basis), len(METRICS)))
    for template in templates:
        errors = scale * rng.random((SIGNALS_PER_TEMPLATE, len(basis)))
        noise = errors @ basis
        warped = [
            warp_distances(template + noise, template[None], band=BAND, match_extrema=match).distance
            for match in (False, True)
        ]
        gram += errors.T @ errors
        moments += errors.T @ np.column_stack([np.linalg.norm(noise, axis=1), *warped])
    grids = np.linalg.solve(gram, moments).T.reshape(-1, WINDOWS, HARMONICS, 2).mean(axis=3)
    return {name: grid / grid.mean() for name, grid in zip(METRICS, grids, strict=True)}


def plot(results: dict[float, dict[str, Floats]], path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 3 * len(results)), layout="constrained")
    for row, (scale, grids) in zip(figure.subplots(len(results), len(METRICS)), results.items(), strict=True):
        for axes, (name, grid) in zip(row, grids.items(), strict=True):
            image = axes.imshow(grid.T, origin="lower", extent=(0, 800, 5, 85), aspect="auto", vmin=0, vmax=2)
            axes.set(title=f"{name}, simulated noise up to {scale:g}", xlabel="ms from R", ylabel="Hz")
        figure.colorbar(image, label="weight over the mean")
    figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture", nargs="?", help="where to draw the grids; needs matplotlib")
    picture = parser.parse_args().picture
    basis = fourier_basis()
    templates = real_templates(basis)
    results = {scale: responses(templates, basis, scale) for scale in (1.0, 0.3, 0.1)}
    for scale, grids in results.items():
        rms = scale * np.sqrt(2 * HARMONICS / 6)
        print(f"Coefficients from 0 to {scale:g}: noise RMS {rms:.2f} of the template's")
        for name, grid in grids.items():
            print(
                f"  {name}: spread {grid.std():.2f},"
                f" 80 Hz over 10 Hz {grid[:, -1].mean() / grid[:, 0].mean():.2f},"
                f" last 400 ms over first {grid[4:].mean() / grid[:4].mean():.2f}"
            )
    if picture:
        plot(results, picture)


if __name__ == "__main__":
    main()
