"""A campaign's agreement report: raters against each other, the machine and the references."""

from typing import cast

import numpy as np

from analysis.agreement.bootstrap import MIN_BEATS, Bootstrap, unknown
from analysis.agreement.pairs import Pairs, spearman
from analysis.agreement.reliability import Panel, bands
from analysis.marks.points import POINTS
from analysis.signals import Floats
from annotations.models import Campaign
from annotations.reports import estimates, report_text
from annotations.reports.conclusions import conclusions
from annotations.reports.ratings import Ratings, load
from annotations.schemas import report as answers
from scgweb.recordings.schemas.timing import Point
from scgweb.rendering import plain

SCORES = {"sqi": "DTFM SQI", "sqi_dtw": "DTW SQI", "sqi_own": "Own-template SQI", "quality": "Quality"}
# The only automatic score on the rubric's scale, so the only one whose bias and bands mean anything.
MACHINE_RATER = "quality"
# What the raters' marks are compared with: the mark, a column of the frozen beat's row, and its label.
REFERENCES = (
    ("mc", "mc_ms", "Automatic MC"),
    ("im", "im_ms", "Automatic IM"),
    ("ao", "ao_ms", "Automatic AO"),
    ("ao", "icg_b_ms", "ICG B point"),
    ("ao", "sgfe_ao_ms", "SGFE estimate of AO"),
    ("ac", "ac_ms", "Automatic AC"),
    ("ac", "icg_x_ms", "ICG X point"),
    ("ac", "sgfe_ac_ms", "SGFE estimate of AC"),
    ("mo", "mo_ms", "Automatic MO"),
)
# These are listed only where a beat has them.
_OPTIONAL_REFERENCES = (
    ("mc", "s1_ms", "First heart sound"),
    ("ao", "pulse_foot_ms", "Foot of the pulse"),
    ("ac", "s2_ms", "Second heart sound"),
)
_FEW_SHARED = f"Agreement between raters needs at least {MIN_BEATS} beats that two raters have both done."


def build(campaign: Campaign) -> answers.Report:
    ratings = load(campaign)
    columns, about_estimates = estimates.present(campaign, ratings)
    ratings.machine.update(columns)
    ratings = ratings.on_present_clock()
    bootstrap = Bootstrap(ratings.subject, campaign.seed)
    rated = ratings.count("not_a_beat") > 0
    marks = [mark for mark in POINTS if mark in campaign.collect]
    return {
        "conclusions": plain(conclusions(campaign, ratings, bootstrap)),
        "counts": {
            "beats": len(rated),
            "rated_beats": int(rated.sum()),
            "subjects": len(set(ratings.subject[rated])),
            "raters": int(np.isfinite(ratings.first["not_a_beat"]).any(axis=0).sum()),
            "ratings": int(ratings.count("not_a_beat").sum()),
        },
        "cautions": report_text.cautions(campaign, ratings) + about_estimates,
        "methods": report_text.methods(campaign, ratings),
        "beats": {"id": ratings.beat_id.tolist(), "activity": ratings.activity.tolist()},
        "score": _score(ratings, bootstrap) if "score" in campaign.collect else None,
        "marks": {cast(Point, mark): _mark(mark, ratings, bootstrap) for mark in marks},
    }


def _listed(values: Floats) -> list[float | None]:
    return np.where(np.isfinite(values), values.round(4).astype(object), np.array(None)).tolist()


def _machine(ratings: Ratings, column: str) -> Floats:
    return ratings.machine.get(column, np.full(len(ratings.beat_id), np.nan))


def _score(ratings: Ratings, bootstrap: Bootstrap) -> answers.ScoreAgreement:
    human, scores = ratings.consensus("score"), ratings.first["score"]
    activities = np.unique(ratings.activity[np.isfinite(human)]).tolist()
    automatic: list[answers.AutomaticScore] = []
    machines: list[answers.RaterStanding] = []
    for column, label in SCORES.items():
        machine = _machine(ratings, column)
        by_activity: list[answers.ActivityFit] = [
            {"activity": name, **_fit(machine, np.where(ratings.activity == name, human, np.nan), bootstrap)}
            for name in activities
        ]
        overall = _fit(machine, human, bootstrap)
        values = _listed(machine)
        automatic.append(
            {
                "column": column,
                "label": label,
                "values": values,
                "overall": overall,
                "by_activity": by_activity,
            }
        )
        row = _standing(machine, scores, bootstrap, banded=True)
        if column != MACHINE_RATER:
            row |= {"bias": unknown(), "mean_error": unknown(), "kappa": unknown()}
        machines.append({"name": label, "kind": "machine", **row})

    alone = _reliability(scores, bootstrap)
    quality = _machine(ratings, MACHINE_RATER)
    joined = np.column_stack([scores, quality]) if np.isfinite(quality).any() else None
    return {
        "consensus": _listed(human),
        "automatic": automatic,
        "between_raters": alone,
        "with_machine": None if joined is None else _reliability(joined, bootstrap),
        "raters": _raters("score", ratings, bootstrap) + [row for row in machines if row["beats"]],
    }


def _fit(machine: Floats, human: Floats, bootstrap: Bootstrap) -> answers.Fit:
    pairs = Pairs(machine, human, bootstrap)
    found = {**pairs.line(), "spearman": spearman(machine, human, bootstrap)}
    note = ""
    if pairs.beats < MIN_BEATS:
        note = f"Needs at least {MIN_BEATS} beats with both scores."
    elif found["r2"]["value"] is None:
        note = "One of the scores is the same for every beat."
    return cast(answers.Fit, {"beats": pairs.beats, "note": note, **found})


def _reliability(scores: Floats, bootstrap: Bootstrap) -> answers.Reliability:
    panel = Panel(scores, bootstrap)
    icc, icc_average = panel.icc()
    kappa = Panel(bands(scores), bootstrap).kappa()
    found = {"icc": icc, "icc_average": icc_average, "alpha": panel.alpha(), "kappa": kappa}
    note = ""
    if panel.beats < MIN_BEATS:
        note = _FEW_SHARED
    elif any(estimate["value"] is None for estimate in found.values()):
        note = "The scores, or their bands, vary too little between beats for every statistic to be defined."
    return cast(answers.Reliability, {"beats": panel.beats, "note": note, **found})


def _standing(own: Floats, others: Floats, bootstrap: Bootstrap, *, banded: bool) -> answers.Standing:
    """One rater against each of the others singly. Against their mean, a machine would have it easier."""
    pairs = Pairs(own, others, bootstrap)
    row: answers.Standing = {"beats": pairs.beats, "bias": pairs.bias(), "mean_error": pairs.mean_error()}
    if banded:
        row |= {"pearson": pairs.pearson(), "kappa": Pairs(bands(own), bands(others), bootstrap).kappa()}
    return row


def _raters(measure: str, ratings: Ratings, bootstrap: Bootstrap) -> list[answers.RaterStanding]:
    values = ratings.first[measure]
    rows: list[answers.RaterStanding] = []
    for index, rater in enumerate(ratings.raters):
        own, others = values[:, index], np.delete(values, index, axis=1)
        if np.isfinite(own).any():
            repeats = Pairs(own, ratings.repeated[measure][:, index], bootstrap)
            rows.append(
                {
                    "name": rater.name,
                    "kind": rater.kind,
                    **_standing(own, others, bootstrap, banded=measure == "score"),
                    "repeats": repeats.beats,
                    "repeatability": repeats.repeatability(),
                }
            )
    return rows


def _mark(mark: str, ratings: Ratings, bootstrap: Bootstrap) -> answers.MarkAgreement:
    measure = f"{mark}_ms"
    human, placed = ratings.consensus(measure), ratings.first[measure]
    references: list[answers.Reference] = []
    machines: list[answers.RaterStanding] = []
    present = [each for each in _OPTIONAL_REFERENCES if np.isfinite(_machine(ratings, each[1])).any()]
    for column, label in (each[1:] for each in (*REFERENCES, *present) if each[0] == mark):
        values = _machine(ratings, column)
        found = _bland_altman(Pairs(values, human, bootstrap))
        if found["beats"] < MIN_BEATS:
            found["note"] = f"Needs at least {MIN_BEATS} beats that have this and a rater's mark."
        references.append({"column": column, "label": label, "values_ms": _listed(values), **found})
        machines.append(
            {"name": label, "kind": "machine", **_standing(values, placed, bootstrap, banded=False)}
        )
    return {
        "consensus_ms": _listed(human),
        "between_raters": _between_raters(placed, bootstrap),
        "references": references,
        "raters": _raters(measure, ratings, bootstrap) + [row for row in machines if row["beats"]],
    }


def _bland_altman(pairs: Pairs) -> answers.BlandAltman:
    return {
        "beats": pairs.beats,
        "note": "",
        "bias_ms": pairs.bias(),
        "limits_ms": pairs.limits(),
        "mean_error_ms": pairs.mean_error(),
    }


def _between_raters(placed: Floats, bootstrap: Bootstrap) -> answers.BetweenRaters:
    """Over every pair of marks on a beat. One pair for each beat is drawn, to be plotted."""
    placed = placed[:, np.isfinite(placed).any(axis=0)]
    two_raters = placed.shape[1] == 2
    if not two_raters:
        # Among more, no rater is "the first": pairs count both ways round, which leaves no bias to state.
        shuffled = np.random.default_rng(bootstrap.seed).random(placed.shape) + np.isnan(placed)
        most = max(np.isfinite(placed).sum(axis=1).max(initial=0), 2)
        placed = np.take_along_axis(placed, shuffled.argsort(axis=1), axis=1)
        placed = np.column_stack([placed, np.full((len(placed), 2), np.nan)])[:, :most]
    first, second = np.nonzero(np.eye(2, k=1) if two_raters else 1 - np.eye(placed.shape[1]))
    found = _bland_altman(Pairs(placed[:, first], placed[:, second], bootstrap))
    if not two_raters:
        found["bias_ms"] = unknown()
    if found["beats"] < MIN_BEATS:
        found["note"] = _FEW_SHARED
    return {**found, "first_ms": _listed(placed[:, 0]), "second_ms": _listed(placed[:, 1])}
