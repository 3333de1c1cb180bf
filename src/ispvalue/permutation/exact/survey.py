"""How many tables of counts each feature has, and which features are alike."""

import math
from typing import NamedTuple

import numpy as np

from ispvalue.core.compiling import kernel, subroutine
from ispvalue.core.streams import substreams
from ispvalue.core.vector import log_choose
from ispvalue.permutation.data.runs import Runs


class Survey(NamedTuple):
    """Of each feature. None of it depends on the labels."""

    design: np.ndarray  # a key that only equal designs share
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
def _count_strata(sizes: np.ndarray, strata: np.ndarray, limit: float, counts: np.ndarray) -> None:
    """A row of `strata` has the start and stop of one's runs, its members and its quota."""
    for row in range(len(strata)):
        own = sizes[strata[row, 0] : strata[row, 1]]
        counts[row] = count_vectors(own, strata[row, 2], strata[row, 3], limit)


def _log_choose(sizes: np.ndarray, counts: np.ndarray) -> np.ndarray:
    pairs = (sizes << 32 | counts).tolist()
    known = {pair: log_choose(*divmod(pair, 2**32)) for pair in set(pairs)}
    return np.array([known[pair] for pair in pairs])


def _keys(bits: np.ndarray, sizes: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """A key for each stretch of (bits, size) pairs."""
    places = np.arange(sizes.size) - starts[:-1].repeat(starts[1:] - starts[:-1])
    passed = np.zeros(sizes.size + 1, np.uint64)
    substreams(bits.view(np.uint64), places << 32 | sizes).cumsum(out=passed[1:])
    return passed[starts[1:]] - passed[starts[:-1]]


def _few(log_tables: np.ndarray, limit: int) -> np.ndarray:
    return np.rint(np.exp(np.where(log_tables < math.log(max(limit, 1) + 0.5), log_tables, np.inf)))


def shape_keys(runs: Runs, found: Survey) -> np.ndarray:
    """For all of each feature's design but its values."""
    return found.layout ^ _keys(np.ones(1), runs.sizes, runs.starts)


def survey(runs: Runs, context: np.ndarray | int, limit: int) -> Survey:
    """For two groups, whose tables are the first group's count vectors."""
    edges, count = runs.stratum_starts(), runs.starts.size - 1
    firsts = edges.searchsorted(runs.starts)
    owners = np.arange(count).repeat(firsts[1:] - firsts[:-1])
    members, quotas = (np.add.reduceat(each, edges[:-1]) for each in (runs.sizes, runs.taken))
    if runs.paired:
        layout, log_counts = np.zeros(count, np.uint64), members * math.log(2.0)
        log_tables = np.add.reduceat(np.log1p(runs.sizes), edges[:-1])
    else:
        layout, log_counts = _keys(members, quotas, firsts), _log_choose(members, quotas)
        # At least as many as the ways to take one member each from some of the runs.
        distinct, fewer = edges[1:] - edges[:-1], np.minimum(quotas, members - quotas)
        log_tables = _log_choose(distinct, np.minimum(fewer, distinct // 2))
        may_be_few = np.isfinite(_few(np.bincount(owners, log_tables), limit))
        if (tied := may_be_few[owners] & (distinct < members)).any():
            strata = np.column_stack([edges[:-1], edges[1:], members, quotas])[tied]
            _count_strata(runs.sizes, strata, float(max(limit, 1)), counts := np.empty(len(strata)))
            log_tables[tied] = np.log(counts)
    totals = [np.bincount(owners, each, count) for each in (log_tables, log_counts)]
    design = _keys(runs.values, runs.sizes, runs.starts) ^ np.asarray(context, np.uint64) ^ layout
    return Survey(design, layout, _few(totals[0], limit), totals[1])


def survey_classes(runs: Runs, classes: Runs, limit: int) -> Survey:
    """For any classes, as the runs of one feature or of each. The number of tables is only bounded.

    Neither side has more tables than orders, or than ways to split all its runs but the longest.
    """
    count, rows = runs.starts.size - 1, classes.starts.size - 1
    factorials = np.log(np.arange(2 * classes.sizes.sum() // rows).clip(1)).cumsum()
    tiled = [
        np.tile(each, count // rows) for each in (classes.sizes, np.diff(classes.stratum_starts()))
    ]
    sides = (runs.sizes, np.diff(runs.stratum_starts())), tiled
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
    tables = _few(log_tables, limit + 1)
    return survey(runs, 0, 1)._replace(tables=tables, log_arrangements=log_counts)
