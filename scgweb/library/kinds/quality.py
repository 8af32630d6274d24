"""`quality` fitted to a campaign's scores. It is trained on the campaign's Learning tab."""

import numpy as np

from scgweb.library.kinds import Arrays, Kind


def _check(arrays: Arrays) -> None:
    from analysis.agreement.learning import FEATURES, QualityFit

    fit = QualityFit(**arrays)
    if (fit.weights.shape, fit.means.shape) != ((len(FEATURES) + 1,), (len(FEATURES),)):
        raise ValueError("wrong shape")
    if not np.isfinite([*fit.weights, *fit.means]).all():
        raise ValueError("not finite")


KIND = Kind("Quality fitted to raters", "Puts quality on the scale of a campaign's raters.", _check)
