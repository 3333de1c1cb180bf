"""How many tables of counts each feature has, and which features are alike."""

import math
from typing import NamedTuple

import numpy as np

from ispvalue.core.compiling import kernel, subroutine
from ispvalue.core.streams import random_bits
from ispvalue.core.vector import log_choose
from ispvalue.permutation.data.runs import Runs


class Survey(NamedTuple):
    """Of each feature. None of it depends on the labels."""

    design: np.ndarray  # a key that only equal designs share
    shape: np.ndarray  # a key for all of the design but its values
    layout: np.ndarray  # a key for the strata's sizes and quotas
    tables: np.ndarray  # at least the number to list, or infinity if that is above the limit
    log_arrangements: np.ndarray


@subroutine
def count_vectors(sizes: np.ndarray, total: int, quota: int, limit: float) -> float:
    """ways[k] counts the starts that have taken low + k, and that the runs to come can complete."""
    room = np.empty((2, int(min(quota, limit)) + 1))
    room[0, 0], low, states, left, count = 1.0, 0, 1, total, 1.0
    for run in range(sizes.size):
        size, ways, later = sizes[run], room[run % 2], room[1 - run % 2]
        left -= size
        new_low, new_high = max(low, quota - left), min(low + states - 1 + size, quota)
        if new_high - new_low >= limit or count > limit:
            return math.inf
        for state in range(1, states):
            ways[state] += ways[state - 1]
        count = 0.0
        for state in range(new_high - new_low + 1):
            most, below = new_low + state - low, new_low + state - low - size - 1
            later[state] = ways[min(most, states - 1)] - (ways[below] if below >= 0 else 0.0)
            count += later[state]
        low, states = new_low, new_high - new_low + 1
    return count


@kernel
def _survey(runs: Runs, bits: np.ndarray, limit: float, found: Survey) -> None:
    for feature in range(runs.starts.size - 1):
        design, layout, vectors, log_count = found.design[feature], np.uint64(0), 1.0, 0.0
        shape = np.uint64(0)
        start, stop, total, quota = runs.starts[feature], runs.starts[feature + 1], 0, 0
        for run in range(start, stop):
            design, shape = random_bits(design, bits[run]), random_bits(shape, runs.sizes[run])
            total, quota = total + runs.sizes[run], quota + runs.taken[run]
            if runs.paired:
                vectors, log_count = vectors * (runs.sizes[run] + 1), total * math.log(2.0)
            elif run + 1 == stop or runs.strata[run + 1] != runs.strata[run]:
                if vectors <= limit:
                    vectors *= count_vectors(runs.sizes[start : run + 1], total, quota, limit)
                log_count += log_choose(total, quota)
                layout = random_bits(random_bits(layout, total), quota)
                shape = random_bits(shape, -quota)
                start, total, quota = run + 1, 0, 0
        found.design[feature], found.shape[feature] = design ^ shape, shape
        found.layout[feature] = layout
        found.tables[feature] = vectors if vectors <= limit else math.inf
        found.log_arrangements[feature] = log_count


def survey(runs: Runs, context: np.ndarray | int, limit: int) -> Survey:
    """For two groups, whose tables are the first group's count vectors."""
    count = runs.starts.size - 1
    found = Survey(*np.full((3, count), context, np.uint64), *np.empty((2, count)))
    _survey(runs, runs.values.view(np.int64), float(max(limit, 1)), found)
    return found


def survey_classes(runs: Runs, classes: Runs, limit: int) -> Survey:
    """For any classes, as the runs of one feature. Here the number of tables is only bounded.

    Neither side has more tables than orders, or than ways to split all its runs but the longest.
    """
    count, factorials = runs.starts.size - 1, np.log(np.arange(2 * classes.sizes.sum()).clip(1))
    factorials, widths = factorials.cumsum(), np.tile(np.diff(classes.stratum_starts()), count)
    sides = (runs.sizes, np.diff(runs.stratum_starts())), (np.tile(classes.sizes, count), widths)
    orders, splits = [], []
    for (sizes, own), (_, others) in zip(sides, sides[::-1], strict=True):
        firsts, bars = own.cumsum() - own, others.repeat(own) - 1
        ways = factorials[sizes + bars] - factorials[sizes] - factorials[bars]
        members = np.add.reduceat(sizes, firsts)
        orders.append(factorials[members] - np.add.reduceat(factorials[sizes], firsts))
        splits.append(np.add.reduceat(ways, firsts) - np.maximum.reduceat(ways, firsts))
    log_counts, log_tables = (
        np.min(each, axis=0).reshape(count, -1).sum(axis=1) for each in (orders, orders + splits)
    )
    tables = np.rint(np.exp(np.where(log_tables < math.log(limit + 1.5), log_tables, np.inf)))
    return survey(runs, 0, 1)._replace(tables=tables, log_arrangements=log_counts)
