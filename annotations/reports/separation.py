"""How well a campaign's scores tell activities apart, against the number of raters."""

import numpy as np

from analysis.errors import InputError
from annotations.models import Campaign, Rater
from annotations.reports import ratings
from annotations.schemas.learning import AgainstRaters


def against_raters(campaign: Campaign, simulated: bool | None) -> AgainstRaters:
    """On real beats or on simulated ones. Simulated raters count only where no one else has scored."""
    from analysis.agreement import separation

    loaded = ratings.load(campaign)
    if simulated is None:
        simulated = bool(loaded.simulated.any() and loaded.simulated.all())
    beats = (loaded.simulated == simulated) & ~(loaded.consensus("not_a_beat") > 0.5)
    scores = loaded.first["score"][beats]
    scoring = np.isfinite(scores).any(axis=0)
    real = scoring & np.array([rater.kind != Rater.Kind.SIMULATED for rater in loaded.raters], dtype=bool)
    counted = real if real.any() else scoring
    answer: AgainstRaters = {
        "simulated": simulated,
        "raters": counted.sum(),
        "simulated_raters": scoring.any() and not real.any(),
        "simulated_raters_left_out": (scoring & ~counted).sum(),
    }
    if not counted.any():
        kind = "simulated" if simulated else "real"
        return {**answer, "missing": f"No one has scored a beat of a {kind} recording in this campaign yet."}
    try:
        names, curve = separation.against_raters(
            scores[:, counted], loaded.subject[beats], loaded.activity[beats]
        )
    except InputError as error:
        return {**answer, "missing": f"{error} A campaign's beats keep the activity they had when drawn."}
    return {
        **answer,
        "pairs": [[names[a], names[b]] for a, b in separation.pairs(len(names))],
        "curve": curve,
    }
