"""Call a statistic written in Python on blocks of arrangements.

A function is called as in SciPy: its arguments have the sizes of x and y, and each position keeps
its stratum or pair. Most functions ignore the order within a stratum, which a few null arrangements
reveal; then the counts alone decide the statistic. Any other function gets its members shuffled.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from inspect import signature
from typing import Any

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.permutation.data.ties import order_width

OnRows = Callable[[np.ndarray, np.ndarray], np.ndarray]

_PROBES = 24
_MOST_CELLS = 2**20


def on_rows(statistic: Callable[..., Any]) -> OnRows:
    """The statistic of each pair of rows: in one call if it takes `axis`, as in SciPy."""
    try:
        vectorized = "axis" in signature(statistic).parameters
    except (TypeError, ValueError):
        vectorized = False

    def evaluate(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        if vectorized:
            result = np.asarray(statistic(first, second, axis=-1), dtype=float)
        else:
            result = np.array([statistic(*pair) for pair in zip(first, second, strict=True)], float)
        if result.shape != (len(first),):
            raise InputError("statistic(x, y) must return one number")
        return result

    return evaluate


@dataclass(frozen=True)
class OfGroups:
    function: OnRows
    values: np.ndarray  # of the runs
    strata: tuple[np.ndarray, np.ndarray]  # of the positions in x and in y
    shuffled: bool = False

    def __call__(
        self, runs: np.ndarray, sizes: np.ndarray, counts: np.ndarray, keys: np.ndarray
    ) -> np.ndarray:
        step = max(1, _MOST_CELLS // sizes.sum())
        blocks = (slice(start, start + step) for start in range(0, keys.size, step))
        return np.concatenate(
            [self._block(runs, sizes, counts[: runs.size, b].T, keys[b]) for b in blocks]
        )

    def _block(
        self, runs: np.ndarray, sizes: np.ndarray, counts: np.ndarray, keys: np.ndarray
    ) -> np.ndarray:
        values, groups = np.tile(self.values[runs], keys.size), []
        generators = [np.random.default_rng(key) for key in keys.tolist() if self.shuffled]
        for taken, strata in zip((counts, sizes - counts), self.strata, strict=True):
            group, order = np.repeat(values, taken.ravel()).reshape(keys.size, -1), strata.argsort()
            for lane, rng in enumerate(generators):
                group[lane] = group[lane, np.argsort(strata[order] + rng.random(order.size))]
            groups.append(group[:, order.argsort()] if strata.any() else group)
        return self.function(*groups)


@dataclass(frozen=True)
class OfPairs:
    function: OnRows
    members: np.ndarray  # the lesser and the greater value at each position
    positions: np.ndarray  # of the pairs that differ, run by run
    turns: np.ndarray  # each such pair's place within its run
    runs: np.ndarray  # and its run

    def __call__(
        self, runs: np.ndarray, sizes: np.ndarray, counts: np.ndarray, keys: np.ndarray
    ) -> np.ndarray:
        by_run = np.add.reduceat(counts[: runs.size], np.flatnonzero(np.diff(runs, prepend=-1)))
        rises = np.zeros((keys.size, self.members.shape[1]), bool)
        rises[:, self.positions] = (by_run[self.runs] > self.turns[:, None]).T
        lesser, greater = self.members[0], self.members[1]
        return self.function(np.where(rises, greater, lesser), np.where(rises, lesser, greater))


def _shuffled_within(strata: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Rows of indices that keep each position's stratum."""
    orders = np.argsort(strata + rng.random((_PROBES, strata.size)), axis=1)
    return orders[:, strata.argsort(kind="stable").argsort()]


@dataclass(frozen=True)
class Probed:
    """What a function does with one design, whatever its labels."""

    statistic: OfGroups | OfPairs
    by_counts: bool  # whether the counts alone decide it
    noise: float  # of its own arithmetic


def probe_groups(statistic: OfGroups, sizes: np.ndarray, key: int) -> Probed:
    rng, strata = np.random.default_rng(key), np.concatenate(statistic.strata)
    pooled = np.repeat(statistic.values, sizes)[strata.argsort(kind="stable").argsort()]
    groups = np.split(pooled[_shuffled_within(strata, rng)], [statistic.strata[0].size], axis=1)
    orders = [_shuffled_within(own, rng) for own in statistic.strata]
    again = statistic.function(*map(np.take_along_axis, groups, orders, (1, 1)))
    drawn = statistic.function(*groups)
    symmetric, noise = order_width(drawn, again, pooled)
    return Probed(replace(statistic, shuffled=not symmetric), symmetric, noise)


def probe_pairs(function: OnRows, members: np.ndarray, key: int) -> Probed:
    """`members` come in the order of the input, which the test conditions on."""
    rng, count = np.random.default_rng(key), members.shape[1]
    rises = rng.random((_PROBES, count)) < 0.5
    groups = np.where(rises, *members[::-1]), np.where(rises, *members)
    order = _shuffled_within(np.zeros(count), rng)
    again = function(*(np.take_along_axis(group, order, 1) for group in groups))
    symmetric, noise = order_width(function(*groups), again, members)
    with np.errstate(invalid="ignore"):
        differences = np.where(members[0] == members[1], 0.0, members[1] - members[0])
    positions = np.lexsort((members[0], differences))[np.sum(differences == 0) :]
    is_first = np.ones(positions.size, bool)
    if symmetric:
        is_first[1:] = (members[:, positions[1:]] != members[:, positions[:-1]]).any(axis=0)
    runs = np.cumsum(is_first) - 1
    turns = np.arange(runs.size) - np.flatnonzero(is_first)[runs]
    return Probed(OfPairs(function, members, positions, turns, runs), True, noise)
