"""The observed values of the built-in statistics."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ispvalue.permutation.data import ties
from ispvalue.permutation.data.observed import BlockStatistic, Observed
from ispvalue.permutation.data.rounding import restored
from ispvalue.permutation.data.runs import Runs, merged, pooled_runs
from ispvalue.permutation.draws.sums import row_sums, welch_of_sums
from ispvalue.permutation.two_groups.groups import Groups
from ispvalue.permutation.two_groups.medians import median_differences, paired_medians


@np.errstate(divide="ignore", invalid="ignore")
def observe_builtin(groups: Groups, features: np.ndarray, statistic: str) -> Observed:
    if groups.paired:
        return _of_pairs(groups, features, statistic)
    runs = pooled_runs(groups.rows(features), groups.in_first, groups.strata)
    sizes = np.array([runs.totals(runs.taken), runs.totals(runs.sizes - runs.taken)])
    if statistic == "median":
        return _of_medians(runs, sizes, groups.precision)
    scores = ties.scores_of(runs, statistic == "rank", groups.precision)
    runs, length = scores.runs, np.sqrt(sizes.min(axis=0))
    counts = runs.taken, runs.sizes - runs.taken
    means = np.array([runs.totals(scores.pooled * each) for each in counts]) / sizes
    if statistic == "welch":
        return _of_welch(runs._replace(values=scores.pooled), scores.errors, sizes, means)
    widths = ties.sum_widths(runs, runs.values, scores.errors, length)
    cutoffs = ties.tail_cutoffs(runs.totals(runs.values * runs.taken), widths)
    return _observed(runs, (means[0] - means[1]) * scores.units, cutoffs, "sum", _sums)


def _observed(
    runs: Runs,
    reported: np.ndarray,
    cutoffs: np.ndarray,
    form: Any,
    of_block: Callable[[int, np.ndarray, np.ndarray, np.ndarray], np.ndarray],
    constants: np.ndarray | None = None,
    context: np.ndarray | int = 0,
) -> Observed:
    def statistic(feature: int) -> BlockStatistic:
        values = runs.values[runs.of(feature)]
        return lambda places, sizes, counts, keys: of_block(feature, values[places], sizes, counts)

    constants = np.empty((reported.size, 0)) if constants is None else constants
    return Observed(runs, reported, cutoffs, statistic, form, constants, context)


def _sums(feature: int, values: np.ndarray, sizes: np.ndarray, counts: np.ndarray) -> np.ndarray:
    return row_sums(values, counts)


def _of_medians(runs: Runs, sizes: np.ndarray, precision: float) -> Observed:
    values, units, noises = restored(runs.values, runs.starts, precision)
    runs = runs._replace(values=values)
    middles = np.concatenate([runs.middles(runs.taken), runs.middles(runs.sizes - runs.taken)])
    value = (middles[:2] - middles[2:]).sum(axis=0) / 2
    cutoffs = ties.tail_cutoffs(value, ties.median_widths(middles, noises * np.abs(middles)))

    def of_block(feature: int, *block: np.ndarray) -> np.ndarray:
        return median_differences(block, *sizes[:, feature])

    return _observed(runs.by_stratum(), value * units, cutoffs, "median", of_block)


def _of_welch(runs: Runs, errors: np.ndarray, sizes: np.ndarray, means: np.ndarray) -> Observed:
    values, length, scales = runs.values, np.sqrt(sizes.min(axis=0)), 1 / (sizes * (sizes - 1))
    in_sums = ties.sum_widths(runs, values, errors, length)
    in_squares = ties.sum_widths(runs, values**2, 2 * np.abs(values) * errors, length)
    squares = [
        runs.totals((values - runs.spread(mean)) ** 2 * counts)
        for mean, counts in zip(means, (runs.taken, runs.sizes - runs.taken), strict=True)
    ]
    difference, variance = means[0] - means[1], (scales * squares).sum(axis=0)
    in_variance = (scales * (in_squares + 2 * np.abs(means) * in_sums)).sum(axis=0)
    cutoffs = ties.ratio_cutoffs(difference, (in_sums / sizes).sum(axis=0), variance, in_variance)
    constants = np.column_stack([*sizes, *(runs.totals(values**k * runs.sizes) for k in (1, 2))])

    def of_block(feature: int, values: np.ndarray, _: np.ndarray, counts: np.ndarray) -> np.ndarray:
        sums = row_sums(values, counts)
        welch_of_sums(sums, row_sums(values**2, counts), constants[feature])
        return sums

    reported = np.where(difference == 0, 0.0, difference / np.sqrt(variance))
    return _observed(runs, reported, cutoffs, "welch", of_block, constants)


def _of_pairs(groups: Groups, features: np.ndarray, statistic: str) -> Observed:
    rows = groups.dense(features)
    starts = np.arange(len(rows) + 1) * rows.shape[1]
    values, units, noises = restored(rows.ravel(), starts, groups.precision)
    x, y = (values.reshape(rows.shape)[:, side] for side in (groups.in_first, ~groups.in_first))
    differences = np.where(x == y, 0.0, x - y)
    errors = np.nan_to_num((x != y) * noises[:, None] * (np.abs(x) + np.abs(y)), posinf=0.0)
    order = np.abs(differences).argsort(axis=1)
    differences, errors = (np.take_along_axis(each, order, 1) for each in (differences, errors))
    sizes = np.abs(differences)
    sizes = ties.joined_near_ties(sizes, errors) if statistic == "rank" else sizes
    pairs = np.sum(~np.isnan(sizes), axis=1)
    flat = np.where(sizes > 0, sizes, np.nan).ravel(), (differences > 0).ravel()
    runs = merged(*flat, np.zeros(sizes.size, np.int64), starts // 2, np.zeros((1, 2), np.int64))
    runs = runs._replace(paired=True)
    if statistic == "median":
        places = np.take_along_axis(differences.argsort(), np.c_[pairs - 1, pairs] // 2, 1)
        middles, errors = (np.take_along_axis(each, places, 1).T for each in (differences, errors))
        value = middles.mean(axis=0)
        cutoffs = ties.tail_cutoffs(value, ties.median_widths(middles, errors))

        def of_block(feature: int, *block: np.ndarray) -> np.ndarray:
            return paired_medians(block, pairs[feature])

        return _observed(runs, value * units, cutoffs, "other", of_block, context=pairs)

    if statistic == "rank":  # pairs without a difference get no rank
        runs, units, errors = runs._replace(values=runs.midranks()), np.ones(1), 0 * errors
    owners = runs.spread(np.arange(len(rows)))
    sums, totals = (
        np.bincount(owners, runs.values * counts, len(rows)) for counts in (runs.taken, runs.sizes)
    )
    widths = ties.sum_width(errors.sum(1), errors.max(1), np.sqrt(pairs) / 2, totals, pairs)
    mean = (2 * sums - totals) / pairs
    reported = mean * units
    if statistic == "welch":  # the sum of squares is fixed, so t rises with the sum
        variance = np.nansum((differences - mean[:, None]) ** 2, axis=1) / (pairs * (pairs - 1))
        reported = np.where(mean == 0, 0.0, mean / np.sqrt(variance))
    return _observed(runs, reported, ties.tail_cutoffs(sums, widths), "sum", _sums)
