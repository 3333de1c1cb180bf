"""Exact p-values, by listing the tables of runs by classes that have the given margins."""

import math

import numpy as np

from ispvalue.core.compiling import kernel, subroutine
from ispvalue.permutation.multiway.design import Form
from ispvalue.permutation.multiway.runs import Runs


@subroutine
def _log_bounds(runs: Runs, stratum: int, others: int) -> tuple[float, float]:
    """The orders of a stratum's values; and the ways to split all runs but one among `others`."""
    size = largest = 0
    orders = splits = split = 0.0
    for run in range(runs.edges[stratum], runs.edges[stratum + 1]):
        count = runs.counts[run]
        if run == runs.edges[stratum] or count != runs.counts[run - 1]:
            split = math.lgamma(count + others) - math.lgamma(count + 1) - math.lgamma(others)
        size, largest, splits = size + count, max(largest, count), splits + split
        if count > 1:
            orders -= math.lgamma(count + 1)
    splits -= math.lgamma(largest + others) - math.lgamma(largest + 1) - math.lgamma(others)
    return orders + math.lgamma(size + 1), splits


@kernel
def log_counts(runs: Runs, classes: Runs) -> tuple[float, float]:
    """Upper bounds on the number of tables, and on 1 / the chance of any one of them."""
    tables = arrangements = 0.0
    for stratum in range(runs.edges.size - 1):
        height = runs.edges[stratum + 1] - runs.edges[stratum]
        width = classes.edges[stratum + 1] - classes.edges[stratum]
        orders, splits = _log_bounds(runs, stratum, width)
        class_orders, class_splits = _log_bounds(classes, stratum, height)
        arrangements += min(orders, class_orders)
        tables += min(min(orders, class_orders), min(splits, class_splits))
    return tables, arrangements


@kernel
def _walk(
    runs: Runs,
    form: Form,
    strata: np.ndarray,
    log_factorials: np.ndarray,
    cutoffs: np.ndarray,
    left: np.ndarray,
    stack: np.ndarray,
    partial: np.ndarray,
    tails: np.ndarray,
) -> int:
    """Depth first over the cells that are not empty. Returns the number of tables.

    A row of `stack` is a cell: its run, its class, its count, what the run still needed before
    it, and the places in the classes after it. A row of `partial` holds the sums before the cell,
    and last −Σ log count!. `tails` gets the log masses of the upper tail, the lower, and all.
    """
    classes, width = form.classes, form.offsets.size
    depth = listed = run = 0
    column, need, room = -1, runs.counts[0], -1
    while True:
        if run < strata.size:  # open the run's next cell, with as many as fit
            if room < 0:
                column, room = classes.edges[strata[run]] - 1, 0
                for other in range(column + 1, classes.edges[strata[run] + 1]):
                    room += left[other]
            column += 1
            while not left[column]:
                column += 1
            room -= left[column]
            count = min(need, left[column])
        else:
            listed += 1
            statistic = 0.0 if form.weights.size else partial[depth, 0]
            for group in range(form.weights.size):
                statistic += form.weights[group] * partial[depth, group] ** 2
            statistic = math.sqrt(statistic) if form.weights.size else statistic
            for side in range(3):
                if not (1 - 2 * side) * statistic < cutoffs[side]:
                    gap = partial[depth, width] - tails[side, 0]
                    if gap > 0:
                        tails[side, 0], tails[side, 1] = (
                            partial[depth, width],
                            tails[side, 1] * math.exp(-gap) + 1,
                        )
                    else:
                        tails[side, 1] += math.exp(gap)
            count = need = room = 0
            while need - count >= room:  # back to a cell that can pass one on to a later class
                if not depth:
                    return listed
                depth -= 1
                run, column, count = stack[depth, 0], stack[depth, 1], stack[depth, 2]
                need, room = stack[depth, 3], stack[depth, 4]
                left[column] += count
            count -= 1
            if not count:
                continue
        stack[depth, 0], stack[depth, 1], stack[depth, 2] = run, column, count
        stack[depth, 3], stack[depth, 4] = need, room
        for group in range(width):
            partial[depth + 1, group] = partial[depth, group]
        partial[depth + 1, width] = partial[depth, width] - log_factorials[count]
        depth += 1
        if form.weights.size:
            partial[depth, int(classes.levels[column])] += count * runs.levels[run]
        else:
            partial[depth, 0] += count * runs.levels[run] * classes.levels[column]
        left[column] -= count
        need -= count
        if not need:
            run, room = run + 1, -1
            need = runs.counts[run] if run < strata.size else 0


def log_tails(
    runs: Runs, form: Form, log_factorials: np.ndarray, observed: float, slack: float
) -> tuple[float, float, int]:
    """log P(T ≥ observed), log P(T ≤ observed), and the number of tables."""
    heights, widths = np.diff(runs.edges), np.diff(form.classes.edges)
    strata = np.repeat(np.arange(heights.size), heights)
    cells = np.minimum(runs.counts, widths[strata]).sum()
    stack, partial = np.empty((cells, 5), np.int64), np.zeros((cells + 1, form.offsets.size + 1))
    partial[0, :-1] = form.offsets
    cutoffs = np.array([observed - slack, -observed - slack, -math.inf])
    tails = np.array([[-math.inf, 0.0]] * 3)
    left = form.classes.counts.copy()
    listed = _walk(runs, form, strata, log_factorials, cutoffs, left, stack, partial, tails)
    upper, lower = tails[:2, 0] - tails[2, 0] + np.log(tails[:2, 1] / tails[2, 1])
    return upper, lower, listed
