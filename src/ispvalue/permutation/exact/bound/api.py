"""The bound for many tests, which share all work on a feature that they have in common."""

import math
from typing import Any, NamedTuple

import numpy as np

from ispvalue.core.compiling import inlined, kernel
from ispvalue.core.family import exact_columns
from ispvalue.core.result import Columns
from ispvalue.core.vector import log_choose
from ispvalue.permutation.data.rounding import EPSILON
from ispvalue.permutation.data.runs import FREE, Runs
from ispvalue.permutation.exact.bound.blocks import ATOM, NODE, build_tree
from ispvalue.permutation.exact.bound.choice import FEWEST_VALUES, is_tight
from ispvalue.permutation.exact.bound.inversion import LOG_DEEP, MOST_NODES, Goal
from ispvalue.permutation.exact.bound.strata import STRATUM, describe, null_moments
from ispvalue.permutation.exact.bound.tails import peeled_run, tail
from ispvalue.permutation.exact.bound.transform import ROWS

_LOG_HALF, _LOG_LOOSE = math.log(0.5), math.log(1.5)


class SumTests(NamedTuple):
    """Tests of the sum S of the values that are taken. Those of one feature stand together."""

    features: np.ndarray
    quotas: np.ndarray  # by test and stratum; FREE for pairs, whose values are positive
    cutoffs: np.ndarray  # by test: the upper tail is S ≥ [0], and the lower one -S ≥ [1]
    log_ways: np.ndarray  # of the observed counts, or 0; they can only spare a test its flag


class Brackets(NamedTuple):
    """Of the smaller tail among those asked for, in logs."""

    tight: np.ndarray  # whether the design suits the bound
    lower: np.ndarray  # an estimate; NaN if screening left `upper` unfinished, and too low
    upper: np.ndarray


@inlined
def _describe_feature(runs: Runs, feature: int, tree: Any, described: Any) -> int:
    """Gives the number of strata. If there is one, the same without its peeled run follows it."""
    start, stop = runs.starts[feature], runs.starts[feature + 1]
    build_tree(runs.values[start:stop], runs.sizes[start:stop], tree)
    count, first = 0, 0
    for run in range(1, stop - start + 1):
        if start + run == stop or runs.strata[start + run] != runs.strata[start + first]:
            describe(tree, first, run, runs.paired, described[count])
            count, first = count + 1, run
    if count == 1 and stop - start > 1 and not runs.paired:
        first = int(peeled_run(tree, described[0]) == 0)
        describe(tree, first, stop - start - 1 + first, runs.paired, described[1])
    return count


@kernel
def _bracket_tests(
    runs: Runs,
    tests: SumTests,
    side: float,
    log_stop: float,
    everywhere: bool,
    scratch: tuple[Any, ...],
    found: Brackets,
) -> None:
    """`side` is 1 or -1, or 0 for both."""
    tree, atoms, grid, described, open_strata = scratch
    feature, count = -1, 0
    for test in range(tests.features.size):
        if tests.features[test] != feature:
            feature = tests.features[test]
            count = _describe_feature(runs, feature, tree, described)
        used, fixed, fixed_size, log_count, members = 0, 0.0, 0.0, 0.0, 0
        for place in range(count):
            stratum = described[place]
            quota = tests.quotas[test, runs.strata[runs.starts[feature] + stratum.first]]
            stratum.quota, members = quota, members + stratum.total
            if runs.paired or (0 < quota < stratum.total and stratum.stop - stratum.first > 1):
                open_strata[used], used = stratum, used + 1
            else:
                fixed += quota * stratum.mean
                fixed_size += (64 + quota) * quota * (abs(stratum.mean) + stratum.reach)
            log_count += (
                members * math.log(2.0) if runs.paired else log_choose(stratum.total, quota)
            )
        strata = open_strata[:used]
        rests = described[1 : 1 + (used == count and count == 1 and not runs.paired)]
        found.tight[test] = is_tight(tree, strata, rests)
        if not used or not (everywhere or found.tight[test]):
            continue

        mean, variance = null_moments(strata)
        upward = tests.cutoffs[test, 0] - fixed - count * EPSILON * fixed_size
        downward = tests.cutoffs[test, 1] + fixed - count * EPSILON * fixed_size
        sign = side if side else (1.0 if upward - mean >= downward + mean else -1.0)
        tie = abs(upward + downward) / 2
        goal = Goal(0.0, -np.inf, tests.log_ways[test] - log_count, log_stop, tie)
        lower, upper = np.nan, np.inf
        for _ in range(1 if side else 2):
            low, high = tail(
                tree, strata, rests, sign, upward if sign > 0 else downward, goal, atoms, grid
            )
            if high < upper:
                lower, upper = low, high
            sign = -sign
            # Cantelli's inequality usually shows that the other tail is of no use.
            inside = max(sign * mean - (upward if sign > 0 else downward), 1e-150) ** 2
            least = math.log(inside / (inside + variance))
            if np.isnan(lower) and not side and least > log_stop:
                upper = min(upper, least)
                break
            if upper <= _LOG_HALF and not np.isnan(lower):
                break
        found.lower[test] = lower
        found.upper[test] = min(max(upper, -log_count) + 1e-13 * members, 0.0)


def bracket_tests(
    runs: Runs,
    tests: SumTests,
    signs: tuple[int, ...],
    threshold: float = math.inf,
    *,
    everywhere: bool = False,
) -> Brackets:
    """Tests whose design does not suit the bound get 1, unless it is wanted `everywhere`.

    `runs.taken` is not used. Values far from 0 against their spread loosen the bound: centre them.
    """
    count, longest = tests.features.size, int(np.diff(runs.starts).max(initial=0))
    found = Brackets(np.zeros(count, bool), np.zeros(count), np.zeros(count))
    strata = np.zeros((2, tests.quotas.shape[1] + 1), STRATUM)
    grid = np.empty((ROWS, MOST_NODES))
    scratch = np.empty(longest + 1, NODE), np.empty(longest, ATOM), grid, *strata
    side = float(sum(signs))
    _bracket_tests(runs, tests, side, math.log(threshold / len(signs)), everywhere, scratch, found)
    return found


def bounded_columns(found: Brackets, sides: int) -> Columns:
    """The result columns of the tests that are `tight`."""
    lower, upper = found.lower[found.tight], found.upper[found.tight]
    columns = exact_columns(np.exp(upper), upper, np.zeros(upper.size), sides)
    columns["exact"], columns["bounded"] = ~columns["exact"], columns["exact"]
    columns["imprecise"] = upper - lower > np.where(upper < LOG_DEEP, -0.01 * upper, _LOG_LOOSE)
    columns["screened"] = np.isnan(lower)
    return columns


@kernel
def _observed_counts(runs: Runs, tests: SumTests) -> None:
    for test, feature in enumerate(tests.features):
        for run in range(runs.starts[feature], runs.starts[feature + 1]):
            size, taken = runs.sizes[run], runs.taken[run]
            tests.quotas[test, runs.strata[run]] += taken
            if 0 < taken < size:
                tests.log_ways[test] += log_choose(size, taken)


def bound_features(
    runs: Runs, features: np.ndarray, cutoffs: np.ndarray, signs: tuple[int, ...], threshold: float
) -> tuple[np.ndarray, Columns]:
    """Those of the `features` that suit the bound, and their result columns.

    `cutoffs` has a row for each of them, as in `SumTests`.
    """
    members = np.diff(np.concatenate([[0], np.cumsum(runs.sizes)])[runs.starts])
    large = members[features] >= FEWEST_VALUES
    features, count = features[large], int(large.sum())
    if not count:  # so small tables never wait for the compiler
        return features, {}
    quotas = np.zeros((count, runs.strata.max() + 1), np.int64)
    tests = SumTests(features, quotas, np.ascontiguousarray(cutoffs[large]), np.zeros(count))
    _observed_counts(runs, tests)
    if runs.paired:
        quotas[:] = FREE
    found = bracket_tests(runs, tests, signs, threshold)
    return features[found.tight], bounded_columns(found, len(signs))
