"""Bound the tests of all groups against the rest from one sorting and scoring of each feature."""

from typing import Any, NamedTuple

import numpy as np

from ispvalue.core.checks import rounding_error
from ispvalue.core.compiling import kernel
from ispvalue.core.result import Columns
from ispvalue.core.vector import log_choose
from ispvalue.permutation.data import ties
from ispvalue.permutation.data.runs import Runs, merged, sorted_values
from ispvalue.permutation.exact.bound.api import SumTests, bounded_columns, bracket_tests
from ispvalue.permutation.exact.survey import count_vectors
from ispvalue.permutation.method import Method


class _GroupTotals(NamedTuple):
    """By feature and group."""

    quotas: np.ndarray  # and by stratum
    sums: np.ndarray
    pooled_sums: np.ndarray
    null_means: np.ndarray
    log_ways: np.ndarray
    tables: np.ndarray  # that a listing would take


@kernel
def _add_up(
    runs: Runs, pooled: np.ndarray, groups: np.ndarray, limit: float, totals: _GroupTotals
) -> None:
    """`groups` are those of the runs' members in turn, but for the zeros, which `taken` marks."""
    quotas, sums, pooled_sums, null_means, log_ways, tables = totals
    counts, zeros = np.empty(sums.shape[1], np.int64), np.empty(sums.shape[1], np.int64)
    item, first, zero_run, members, total = 0, 0, 0, 0, 0.0
    for feature in range(len(sums)):
        for run in range(runs.starts[feature], runs.starts[feature + 1]):
            size, value, stratum = runs.sizes[run], runs.values[run], runs.strata[run]
            if run == first:
                for group in range(counts.size):
                    counts[group], zeros[group] = 0, quotas[feature, group, stratum]
            stop = item if runs.taken[run] else item + size
            zero_run = run if runs.taken[run] else zero_run
            for member in range(item, stop):
                counts[groups[member]] += 1
            for member in range(item, stop):
                group = groups[member]
                count, counts[group] = counts[group], 0
                sums[feature, group] += count * value
                pooled_sums[feature, group] += count * pooled[run]
                zeros[group] -= count
                if 0 < count < size:
                    log_ways[feature, group] += log_choose(size, count)
            item, members, total = stop, members + size, total + size * value
            if run + 1 < runs.starts[feature + 1] and runs.strata[run + 1] == stratum:
                continue
            for group in range(counts.size):
                quota, sizes = quotas[feature, group, stratum], runs.sizes[first : run + 1]
                if zeros[group]:
                    sums[feature, group] += zeros[group] * runs.values[zero_run]
                    pooled_sums[feature, group] += zeros[group] * pooled[zero_run]
                    log_ways[feature, group] += log_choose(runs.sizes[zero_run], zeros[group])
                null_means[feature, group] += quota * total / members
                if tables[feature, group] <= limit:
                    tables[feature, group] *= count_vectors(sizes, members, quota, limit)
            first, members, total = run + 1, 0, 0.0


def _scores_and_totals(
    rows: Any, codes: np.ndarray, strata: np.ndarray, method: Method
) -> tuple[ties.Scores, _GroupTotals]:
    shape = rows.shape[0], codes.max() + 1, strata.max() + 1
    members = np.bincount(codes * shape[2] + strata, minlength=shape[1] * shape[2]).reshape(
        shape[1:]
    )
    values, samples, starts = sorted_values(rows.astype(float))
    unlabelled = np.column_stack([members.sum(axis=0), np.zeros(shape[2], np.int64)])
    runs = merged(values, np.zeros(values.size, bool), strata[samples], starts, unlabelled)
    runs = runs._replace(taken=(runs.values == 0).astype(np.int64))
    scores = ties.scores_of(runs, method.statistic == "rank", rounding_error(rows))

    quotas, missing = np.tile(members, (shape[0], 1, 1)), np.flatnonzero(np.isnan(values))
    owners = np.searchsorted(starts, missing, "right") - 1
    np.subtract.at(quotas, (owners, codes[samples[missing]], strata[samples[missing]]), 1)
    is_stored = np.abs(values) > 0
    samples = samples[is_stored]
    if shape[2] > 1:
        owners = np.repeat(np.arange(shape[0]), np.diff(starts))[is_stored]
        samples = samples[np.argsort(owners * shape[2] + strata[samples], kind="stable")]
    totals = _GroupTotals(quotas, *np.zeros((4, *shape[:2])), np.ones(shape[:2]))  # type: ignore[call-arg]
    _add_up(scores.runs, scores.pooled, codes[samples], float(max(method.n_resamples, 1)), totals)
    return scores, totals


def bound_markers(
    rows: Any,
    codes: np.ndarray,
    strata: np.ndarray,
    tests: tuple[np.ndarray, np.ndarray],
    method: Method,
    threshold: float,
) -> tuple[np.ndarray, Columns]:
    """The places of the tests that `settle` would bound, and their columns.

    `tests` are the row and the group of each, in order of rows. Every row must have a test.
    """
    scores, totals = _scores_and_totals(rows, codes, strata, method)
    places = np.flatnonzero(totals.tables[tests] > max(method.n_resamples, 1))
    runs, features, cells = scores.runs, tests[0][places], (tests[0][places], tests[1][places])
    sizes = totals.quotas.sum(axis=2)
    others = sizes.sum(axis=1, keepdims=True) - sizes
    widths = ties.sum_widths(runs, runs.values, scores.errors, np.sqrt(np.minimum(sizes, others)).T)
    cutoffs = ties.tail_cutoffs(totals.sums[cells], widths.T[cells]).T.copy()
    asked = SumTests(features, totals.quotas[cells], cutoffs, totals.log_ways[cells])
    found = bracket_tests(runs, asked, method.signs, threshold)

    own = totals.pooled_sums[cells]
    difference = (
        own / sizes[cells] - (totals.pooled_sums.sum(axis=1)[features] - own) / others[cells]
    )
    columns = {"statistic": difference * scores.units[features]}
    if strata.any():
        columns["direction"] = np.sign(totals.sums[cells] - totals.null_means[cells])
    columns = {name: each[found.tight] for name, each in columns.items()}
    return places[found.tight], columns | bounded_columns(found, method.sides)
