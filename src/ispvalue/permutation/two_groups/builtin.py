"""The observed values of the built-in statistics, and how wide their ties are.

A tie is as wide as the rounding of the values that enter the statistic, plus that of our own
arithmetic. So a wild value widens the ties of a mean, but not those of a median or of ranks.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ispvalue.permutation.data.rounding import EPSILON, restored
from ispvalue.permutation.data.runs import Runs, merged, pooled_runs
from ispvalue.permutation.two_groups.groups import Groups
from ispvalue.permutation.two_groups.observed import Observed, Statistic, tail_cutoffs
from ispvalue.permutation.two_groups.statistics import (
    Moments,
    first_sums,
    median_differences,
    paired_medians,
    welch_statistics,
)

_TINY = float(np.finfo(float).tiny)


def observe_builtin(groups: Groups, features: np.ndarray, statistic: str) -> Observed:
    with np.errstate(divide="ignore", invalid="ignore"):
        if groups.paired:
            return _observe_pairs(groups, features, statistic)
        return _observe_groups(groups, features, statistic)


def _midranks(runs: Runs) -> np.ndarray:
    """Of runs in order of value, counted from each feature's start."""
    ends = np.cumsum(runs.sizes)
    is_new = np.ones(ends.size + 1, bool)
    is_new[1:-1] = runs.values[1:] != runs.values[:-1]
    is_new[runs.starts] = True
    before, firsts = np.concatenate([[0], ends]), np.flatnonzero(is_new)
    ranks = np.repeat(before[firsts[:-1]] + before[firsts[1:]] + 1, np.diff(firsts)) / 2
    return ranks - runs.spread(before[runs.starts[:-1]])


def _middles(runs: Runs, counts: np.ndarray) -> np.ndarray:
    """The lower and the upper middle value of each feature, whose runs have these counts."""
    totals = runs.totals(counts)
    ranks = np.cumsum(totals) - totals + np.array([(totals + 1) // 2, totals // 2 + 1])
    return runs.values[np.searchsorted(np.cumsum(counts), ranks)]


def _noise_in_sums(runs: Runs, sizes: np.ndarray, smaller: np.ndarray) -> np.ndarray:
    """The most of `sizes` in which two tied sums differ. Many errors add up like a random walk."""
    terms = 2 * np.minimum(smaller, 8 * np.sqrt(smaller))
    largest = np.maximum.reduceat(sizes, runs.starts[:-1])
    return np.minimum(runs.totals(sizes * runs.sizes), terms * largest)


def _arithmetic(runs: Runs, terms: np.ndarray) -> np.ndarray:
    """The rounding error of a sum over some of the members."""
    return 8 * EPSILON * np.sqrt(runs.totals(runs.sizes)) * runs.totals(np.abs(terms) * runs.sizes)


def _observe_groups(groups: Groups, features: np.ndarray, statistic: str) -> Observed:
    runs = pooled_runs(groups.rows(features), groups.in_first, groups.strata)
    first = runs.totals(runs.taken)
    second = runs.totals(runs.sizes) - first
    if statistic == "rank":
        values, units, noises = _midranks(runs), np.ones(first.size), np.zeros(first.size)
    else:
        values, units, noises = restored(runs.values, runs.starts, groups.precision)
    runs = runs._replace(values=values)
    if statistic == "median":
        own, other = _middles(runs, runs.taken), _middles(runs, runs.sizes - runs.taken)
        value = (own - other).sum(axis=0) / 2
        tolerance = 2 * (noises + 2 * EPSILON) * (np.abs(own) + np.abs(other)).sum(axis=0) + _TINY
        return _observed(
            runs,
            value * units,
            tail_cutoffs(value, tolerance),
            "median",
            lambda k, v, sizes, counts: median_differences(v, sizes, counts, first[k], second[k]),
        )

    runs = runs._replace(values=values - runs.spread(_middles(runs, runs.sizes)[0]))
    sums, totals = (runs.totals(runs.values * counts) for counts in (runs.taken, runs.sizes))
    smaller, tolerance = np.minimum(first, second), _arithmetic(runs, runs.values)
    if noises.any():
        tolerance += noises * _noise_in_sums(runs, np.abs(values), smaller)
    means = np.array([sums / first, (totals - sums) / second])
    difference = means[0] - means[1]
    if statistic != "welch":
        return _observed(runs, difference * units, tail_cutoffs(sums, tolerance), "sum", _sums)

    squares = runs.values**2
    in_squares = _arithmetic(runs, squares)
    in_squares += 2 * noises * _noise_in_sums(runs, np.abs(values * runs.values), smaller)
    variance = slack = np.zeros(first.size)
    for mean, size, counts in zip(
        means, (first, second), (runs.taken, runs.sizes - runs.taken), strict=True
    ):
        scale = 1 / (size * (size - 1))
        variance = variance + scale * runs.totals((runs.values - runs.spread(mean)) ** 2 * counts)
        slack = slack + scale * (in_squares + 2 * np.abs(mean) * tolerance)
    reported = np.where(difference == 0, 0.0, difference / np.sqrt(variance))
    # Ties lie between these two, and the nearer to zero is finite even if the variance is 0.
    in_difference = tolerance * (1 / first + 1 / second)
    near = (np.abs(difference) - in_difference) / np.sqrt(variance + slack)
    far = (np.abs(difference) + in_difference) / np.sqrt(np.maximum(variance - slack, 0.0))
    moments = np.column_stack([first, second, totals, runs.totals(squares * runs.sizes)])
    return _observed(
        runs,
        reported,
        np.where(difference < 0, [-far, near], [near, -far]),
        "welch",
        lambda k, v, sizes, counts: welch_statistics(v, counts, Moments(*moments[k])),
        moments=moments,
    )


def _sums(feature: int, values: np.ndarray, sizes: np.ndarray, counts: np.ndarray) -> np.ndarray:
    return first_sums(values, counts)


def _observed(
    runs: Runs,
    reported: np.ndarray,
    cutoffs: np.ndarray,
    form: Any,
    of_block: Callable[[int, np.ndarray, np.ndarray, np.ndarray], np.ndarray],
    context: np.ndarray | None = None,
    moments: np.ndarray | None = None,
) -> Observed:
    ordered = runs.by_stratum()

    def statistic(feature: int) -> Statistic:
        values = ordered.values[ordered.of(feature)]
        return lambda runs, sizes, counts, keys: of_block(feature, values[runs], sizes, counts)

    keys = (np.zeros(reported.size) if context is None else context).astype(np.uint64)
    listable = np.ones(reported.size, bool)
    moments = np.empty((reported.size, 0)) if moments is None else moments
    return Observed(ordered, reported, cutoffs, statistic, form, keys, listable, moments)


def _observe_pairs(groups: Groups, features: np.ndarray, statistic: str) -> Observed:
    rows = groups.dense(features)
    starts = np.arange(len(rows) + 1) * rows.shape[1]
    values, units, noises = restored(rows.ravel(), starts, groups.precision)
    x, y = (values.reshape(rows.shape)[:, side] for side in (groups.in_first, ~groups.in_first))
    differences = np.where(x == y, 0.0, x - y)
    errors = np.nan_to_num(noises[:, None] * (np.abs(x) + np.abs(y)), posinf=0.0)
    order = np.abs(differences).argsort(axis=1)
    differences, errors = (np.take_along_axis(each, order, 1) for each in (differences, errors))
    sizes = np.abs(differences)
    if statistic == "rank":  # sizes that differ by no more than their rounding share a rank
        reach = errors + np.pad(errors[:, :-1], ((0, 0), (1, 0)))
        is_tied = np.diff(sizes, prepend=0) <= reach
        sizes = np.maximum.accumulate(np.where(is_tied, 0.0, sizes), axis=1)
    pairs, moved = np.sum(~np.isnan(sizes), axis=1), sizes > 0
    flat = np.where(moved, sizes, np.nan).ravel(), (differences > 0).ravel()
    runs = merged(*flat, np.zeros(sizes.size, np.int64), starts // 2, np.zeros((1, 2), np.int64))
    runs = runs._replace(paired=True)
    if statistic == "median":
        by_value = differences.argsort(axis=1)
        places = np.take_along_axis(by_value, np.array([(pairs - 1) // 2, pairs // 2]).T, 1)
        middles, slack = (np.take_along_axis(each, places, 1) for each in (differences, errors))
        value = middles.mean(axis=1)
        return _observed(
            runs,
            value * units,
            tail_cutoffs(value, (2 * slack + 4 * EPSILON * np.abs(middles)).sum(axis=1) + _TINY),
            "other",
            lambda k, v, sizes, counts: paired_medians(v, sizes, counts, pairs[k]),
            pairs,
        )

    if statistic == "rank":  # pairs without a difference get no rank
        runs, units, errors = runs._replace(values=_midranks(runs)), np.ones(1), 0 * errors
    owners = runs.spread(np.arange(len(rows)))
    sums, totals = (
        np.bincount(owners, runs.values * c, len(rows)) for c in (runs.taken, runs.sizes)
    )
    tolerance = np.minimum(errors.sum(axis=1), 16 * np.sqrt(pairs) * errors.max(axis=1))
    tolerance += 8 * EPSILON * np.sqrt(pairs) * totals
    mean = (2 * sums - totals) / pairs
    reported = mean * units
    if statistic == "welch":  # the sum of squares is fixed, so t rises with the sum
        variance = np.nansum((differences - mean[:, None]) ** 2, axis=1) / (pairs * (pairs - 1))
        reported = np.where(mean == 0, 0.0, mean / np.sqrt(variance))
    return _observed(runs, reported, tail_cutoffs(sums, tolerance), "sum", _sums)
