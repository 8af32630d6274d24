"""How often a vote across beats errs (Zia et al. 2020, Appendix B).

`rates[j, i]` is the chance that a beat of label j is called i. Results are means over the labels.
"""

import numpy as np
from scipy.stats import binom

from analysis.signals import Floats

_DRAWS = 4000


def error_bound(rates: Floats, beats: int) -> float:
    """Equation 20, at most 1 a label. It ignores ties and takes counts as independent, so may be too low."""
    counts = np.arange(1, beats + 1)
    ahead = binom.pmf(counts, beats, rates[..., None]) * binom.cdf(
        counts - 1, beats, rates.max(axis=1)[:, None, None]
    )
    wrong = ahead.sum(axis=2) * (1 - np.eye(len(rates)))
    return float(np.minimum(wrong.sum(axis=1), 1).mean())


def simulated_error(rates: Floats, beats: int, rng: np.random.Generator) -> float:
    """The error of a vote among independent beats, with ties broken by lot."""
    counts = rng.multinomial(beats, rates, size=(_DRAWS, len(rates)))
    return float(np.mean(winners(counts, rng) != np.arange(len(rates))))


def winners(counts: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return (counts + 1e-9 * rng.random(counts.shape)).argmax(axis=-1)
