"""How well a score tells activities apart (Zia et al. 2020, II.G and II.H).

A table has a row for each subject and a column for each activity, and holds mean scores, with NaN
for none. Subjects are the unit because one subject's beats are not independent.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import stats

from analysis.errors import InputError
from analysis.signals import Floats

ALPHA = 0.05
FEWEST_SUBJECTS = 3
MOST_ACTIVITIES = 8
_MOST_CURVE_SUBJECTS = 100
_TEMPLATE_TRIALS = 50
_MOST_RATER_SUBSETS = 252  # every subset of the paper's ten raters


@dataclass(frozen=True, eq=False)
class Curve:
    """Separation against the size of a set of templates or raters. Arrays have a row for each size."""

    subjects: int
    critical: float  # a Friedman statistic above it is significant
    greatest: int  # the statistic when every subject ranks the activities alike
    size: NDArray[np.intp]
    trials: NDArray[np.intp]
    statistic: Floats  # the mean over trials
    statistic_sd: Floats
    significant_share: Floats  # of trials, with a column for each of `pairs`


def pairs(count: int) -> list[tuple[int, int]]:
    return list(itertools.combinations(range(count), 2))


def ratio(total: ArrayLike, count: ArrayLike) -> Floats:
    """NaN where there is nothing to divide by."""
    return np.divide(total, np.where(np.greater(count, 0), count, np.nan))


def comparable(table: Floats) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The rows and columns to test: the commonest activities, and the subjects who did them all.

    A rarer activity joins them unless it would cost more comparisons than it adds.
    """
    known = np.isfinite(table)
    if (found := int(known.any(axis=0).sum())) < 2:
        raise InputError(
            f"Comparing activities needs scored beats in at least 2 of them, and has {found}. "
            "Mark activities on each recording's Signals tab."
        )
    order = np.argsort(-known.sum(axis=0), kind="stable")[:MOST_ACTIVITIES]
    complete = np.logical_and.accumulate(known[:, order], axis=1)
    subjects = complete.sum(axis=0)
    if subjects[1] < FEWEST_SUBJECTS:
        raise InputError(
            f"Comparing activities needs at least {FEWEST_SUBJECTS} subjects with scored beats in the same "
            f"2 activities, and has {subjects[1]}. Add subjects, or mark their activities."
        )
    last = int(np.argmax(np.where(subjects >= FEWEST_SUBJECTS, subjects * np.arange(len(order)), 0)))
    return np.flatnonzero(complete[:, last]), np.sort(order[: last + 1])


def _centred_ranks(values: Floats) -> Floats:
    """Ranks along the last axis, less their mean; 0 for NaN."""
    known = np.isfinite(values)
    ranks = stats.rankdata(np.where(known, values, np.inf), axis=-1)
    return np.where(known, ranks - (known.sum(axis=-1, keepdims=True) + 1) / 2, 0)


def _whole_rows(tables: Floats) -> Floats:
    return np.where(np.isfinite(tables).all(axis=-1, keepdims=True), tables, np.nan)


def friedman(tables: Floats) -> tuple[Floats, Floats]:
    """The tie-corrected statistic and its chi-square p, over the whole rows of a table or a stack of them."""
    ranks, freedom = _centred_ranks(_whole_rows(tables)), tables.shape[-1] - 1
    spread = (ranks**2).sum(axis=(-2, -1))
    statistic = freedom * (ranks.sum(axis=-2) ** 2).sum(axis=-1) / np.where(spread > 0, spread, 1)
    return statistic, stats.chi2.sf(statistic, freedom)


def rank_sum(tables: Floats) -> Floats:
    """Two-sided p for each of `pairs`: the normal approximation, corrected for ties and continuity."""
    tables, rows = _whole_rows(tables), tables.shape[-2]
    subjects = np.isfinite(tables[..., 0]).sum(axis=-1)
    scores = []
    for first, second in pairs(tables.shape[-1]):
        ranks = _centred_ranks(np.concatenate([tables[..., first], tables[..., second]], axis=-1))
        variance = (ranks**2).sum(axis=-1) * subjects / (2 * (2 * subjects - 1))
        excess = np.maximum(np.abs(ranks[..., :rows].sum(axis=-1)) - 0.5, 0)
        scores.append(excess / np.sqrt(np.where(variance > 0, variance, 1)))
    return 2 * stats.norm.sf(np.stack(scores, axis=-1))


def holm(p: Floats) -> Floats:
    order = np.argsort(p)
    adjusted = np.empty(len(p))
    adjusted[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)), 1)
    return adjusted


def _curve(stacks: list[Floats]) -> Curve:
    """`stacks[i]` has a table for each trial of size i + 1. Trials with too few subjects are dropped."""
    subjects, activities = stacks[0].shape[1:]
    enough = [stack[np.isfinite(stack).all(axis=-1).sum(axis=-1) >= FEWEST_SUBJECTS] for stack in stacks]
    kept = {size: stack for size, stack in enumerate(enough, 1) if len(stack)}
    statistics = [friedman(stack)[0] for stack in kept.values()]
    return Curve(
        subjects=subjects,
        critical=float(stats.chi2.isf(ALPHA, activities - 1)),
        greatest=subjects * (activities - 1),
        size=np.array(list(kept)),
        trials=np.array([len(each) for each in statistics]),
        statistic=np.array([each.mean() for each in statistics]),
        statistic_sd=np.array([each.std() for each in statistics]),
        significant_share=np.array([(rank_sum(stack) < ALPHA).mean(axis=0) for stack in kept.values()]),
    )


def _some_subjects(count: int) -> NDArray[np.intp]:
    return np.sort(np.random.default_rng(0).permutation(count)[:_MOST_CURVE_SUBJECTS])


def against_templates(sqi: Floats) -> Curve:
    """`sqi` is subjects by activities by templates, and NaN for a template held out of that subject.

    Each trial draws each subject's set anew. The seed is fixed, so DTFM and DTW get the same sets.
    """
    sqi = sqi[_some_subjects(len(sqi))]
    allowed = np.isfinite(sqi).all(axis=1)
    largest = int(allowed.sum(axis=1).min())
    if not largest:
        raise InputError("A subject resembles every template, so none is left to score them with.")
    lots = np.random.default_rng(0).random((_TEMPLATE_TRIALS, *allowed.shape))
    drawn = np.argsort(np.where(allowed, lots, np.inf), axis=-1)[..., :largest]
    totals = np.take_along_axis(sqi[None], drawn[:, :, None], axis=-1).cumsum(axis=-1)
    return _curve([totals[..., size - 1] / size for size in range(1, largest + 1)])


def _subsets(count: int, size: int) -> Floats:
    """A row of zeros and ones for each subset."""
    if math.comb(count, size) <= _MOST_RATER_SUBSETS:
        members = np.array(list(itertools.combinations(range(count), size)))
    else:
        members = np.random.default_rng(size).random((_MOST_RATER_SUBSETS, count)).argsort(axis=1)[:, :size]
    return np.eye(count)[members].sum(axis=1)


def _mean_tables(scores: Floats, cell: NDArray[np.intp], shape: tuple[int, int]) -> Floats:
    """A table for each row of `scores`, whose columns are beats in the table's flattened cells."""
    cells, known = math.prod(shape), np.isfinite(scores)
    index = (np.arange(len(scores))[:, None] * cells + cell)[known]
    total, count = (np.bincount(index, weights, len(scores) * cells) for weights in (scores[known], None))
    return ratio(total, count).reshape(-1, *shape)


def against_raters(
    scores: Floats, subject: NDArray[np.str_], activity: NDArray[np.str_]
) -> tuple[list[str], Curve]:
    """The activities compared, and their curve. `scores` is beats by raters; "" is no activity."""
    scores, subject, activity = (each[activity != ""] for each in (scores, subject, activity))
    (subjects, row), (activities, column) = (
        np.unique(each, return_inverse=True) for each in (subject, activity)
    )
    shape, raters = (len(subjects), len(activities)), scores.shape[1]
    known, filled = np.isfinite(scores).T.astype(float), np.nan_to_num(scores).T
    rated = np.full(shape, np.nan)
    rated[row[known.any(axis=0)], column[known.any(axis=0)]] = 1
    rows, columns = comparable(rated)
    rows = rows[_some_subjects(len(rows))]
    stacks = []
    for size in range(1, raters + 1):
        chosen = _subsets(raters, size)
        tables = _mean_tables(ratio(chosen @ filled, chosen @ known), row * shape[1] + column, shape)
        stacks.append(tables[:, rows][:, :, columns])
    return activities[columns].tolist(), _curve(stacks)
