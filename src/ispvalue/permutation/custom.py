"""Statistics written in Python, as the engine sees them.

A function is called as in SciPy: its arguments have the sizes of x and y, and each position keeps
its stratum or pair. Most functions ignore the order within a stratum, which a few null arrangements
reveal; then the counts alone decide the statistic. Any other function gets its members shuffled.
"""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from inspect import signature
from typing import Any

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.permutation.groups import Groups
from ispvalue.permutation.observed import Observed, tail_cutoffs
from ispvalue.permutation.rounding import EPSILON, SINGLE_EPSILON
from ispvalue.permutation.runs import Runs, pooled_runs

OnRows = Callable[[np.ndarray, np.ndarray], np.ndarray]

_PROBES = 24
_NUDGES = 4
_MAGNIFIED = 1024.0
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


def _generators(keys: np.ndarray) -> list[np.random.Generator]:
    return [np.random.default_rng(key) for key in keys.tolist()]


@dataclass(frozen=True)
class _OfGroups:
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
        generators = _generators(keys) if self.shuffled else []
        for taken, strata in zip((counts, sizes - counts), self.strata, strict=True):
            group, order = np.repeat(values, taken.ravel()).reshape(keys.size, -1), strata.argsort()
            for lane, rng in enumerate(generators):
                group[lane] = group[lane, np.argsort(strata[order] + rng.random(order.size))]
            groups.append(group[:, order.argsort()] if strata.any() else group)
        return self.function(*groups)


@dataclass(frozen=True)
class _OfPairs:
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
        lesser, greater = self.members
        return self.function(np.where(rises, greater, lesser), np.where(rises, lesser, greater))


def _shuffled_within(strata: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Rows of indices that keep each position's stratum."""
    orders = np.argsort(strata + rng.random((_PROBES, strata.size)), axis=1)
    return orders[:, strata.argsort(kind="stable").argsort()]


def _compare(drawn: np.ndarray, reordered: np.ndarray, members: int) -> tuple[bool, float]:
    """Whether the order changes no more than the function's own rounding, and how much that is."""
    finite = np.isfinite(drawn) & np.isfinite(reordered)
    typical = np.median(np.abs(drawn[finite])) if finite.any() else 0.0
    noise = 64 * EPSILON * np.sqrt(members) * typical
    if np.allclose(drawn, reordered, rtol=1e-6, atol=1e-6 * typical, equal_nan=True):
        changes = np.abs(drawn[finite] - reordered[finite])
        return True, noise + 8 * (np.quantile(changes, 0.75) if changes.size else 0.0)
    return False, noise


def _key(*arrays: np.ndarray) -> int:
    digest = hashlib.blake2b(b"".join(array.tobytes() for array in arrays), digest_size=8)
    return int.from_bytes(digest.digest(), "little")


@dataclass(frozen=True)
class _Probed:
    """What a function does with one design, whatever its labels."""

    statistic: Any
    symmetric: bool
    noise: float  # of its own arithmetic


def _probe_groups(statistic: _OfGroups, sizes: np.ndarray, key: int) -> _Probed:
    rng, strata = np.random.default_rng(key), np.concatenate(statistic.strata)
    pooled = np.repeat(statistic.values, sizes)[strata.argsort(kind="stable").argsort()]
    groups = np.split(pooled[_shuffled_within(strata, rng)], [statistic.strata[0].size], axis=1)
    reordered = (
        np.take_along_axis(group, _shuffled_within(own, rng), 1)
        for group, own in zip(groups, statistic.strata, strict=True)
    )
    again, drawn = statistic.function(*reordered), statistic.function(*groups)
    symmetric, noise = _compare(drawn, again, strata.size)
    return _Probed(replace(statistic, shuffled=not symmetric), symmetric, noise)


def _probe_pairs(function: OnRows, members: np.ndarray, key: int) -> _Probed:
    """`members` come in the order of the input, which the test conditions on."""
    rng, count = np.random.default_rng(key), members.shape[1]
    rises = rng.random((_PROBES, count)) < 0.5
    groups = np.where(rises, *members[::-1]), np.where(rises, *members)
    order = _shuffled_within(np.zeros(count), rng)
    again = function(*(np.take_along_axis(group, order, 1) for group in groups))
    symmetric, noise = _compare(function(*groups), again, count)
    with np.errstate(invalid="ignore"):
        differences = np.where(members[0] == members[1], 0.0, members[1] - members[0])
    positions = np.lexsort((members[0], differences))[np.sum(differences == 0) :]
    is_first = np.ones(positions.size, bool)
    if symmetric:
        is_first[1:] = (members[:, positions[1:]] != members[:, positions[:-1]]).any(axis=0)
    runs = np.cumsum(is_first) - 1
    turns = np.arange(runs.size) - np.flatnonzero(is_first)[runs]
    return _Probed(_OfPairs(function, members, positions, turns, runs), True, noise)


def _tie_width(function: OnRows, x: np.ndarray, y: np.ndarray, precision: float) -> float:
    """How far the values' rounding moves the statistic, from nudges many times as large."""
    distinct, inverse = np.unique(np.concatenate([x, y]), return_inverse=True)
    with np.errstate(over="ignore", invalid="ignore"):
        is_single = (distinct.astype(np.float32) == distinct).all()
        is_short = (np.rint(distinct * 16) == distinct * 16).all()
        is_exact = (
            is_short and np.abs(distinct[np.isfinite(distinct)]).max(initial=0) * precision < 1 / 32
        )
    noise = EPSILON if is_exact else max(precision, SINGLE_EPSILON if is_single else 0.0)
    magnified = min(_MAGNIFIED, 1e-3 / noise)
    nudges = np.random.default_rng(0).uniform(-1, 1, (_NUDGES + 1, distinct.size))
    nudges[0] = 0
    nudged = (distinct * (1 + magnified * noise * nudges))[:, inverse]
    with np.errstate(invalid="ignore"):
        results = function(nudged[:, : x.size], nudged[:, x.size :])
        changes = np.abs(results[1:] - results[0])
    return 8 * changes[np.isfinite(changes)].max(initial=0.0) / magnified


def observe_custom(groups: Groups, features: np.ndarray, statistic: Callable[..., Any]) -> Observed:
    function, probed = on_rows(statistic), {}
    runs, members, found, numbers = [], [], [], np.empty((3, features.size))
    context = np.empty(features.size, np.uint64)
    for test in range(features.size):
        row = groups.dense(features[test : test + 1])[0] + 0.0
        x, y = row[groups.in_first], row[~groups.in_first]
        if groups.paired:
            x, y = (each[~np.isnan(x) & ~np.isnan(y)] for each in (x, y))
            ordered = np.sort([x, y], axis=0)
            if (key := _key(ordered)) not in probed:
                probed[key] = _probe_pairs(function, ordered, key)
            of = probed[key].statistic
            sizes = np.bincount(of.runs)
            taken = np.bincount(of.runs, (x > y)[of.positions]).astype(np.int64)
            members.append(ordered[:, of.positions[of.turns == 0]])
            values, strata = members[-1][1] - members[-1][0], np.zeros(sizes.size, np.int64)
        else:
            present = ~np.isnan(row)
            sides = tuple(
                groups.strata[present & side] for side in (groups.in_first, ~groups.in_first)
            )
            x, y = x[~np.isnan(x)], y[~np.isnan(y)]
            own = pooled_runs(row[None], groups.in_first, groups.strata).by_stratum()
            values, sizes, taken, strata = own[:4]
            if (key := _key(values, sizes, *sides)) not in probed:
                probed[key] = _probe_groups(_OfGroups(function, values, sides), sizes, key)
        context[test] = key
        runs.append((values, sizes, taken, strata))
        found.append(probed[key])
        reported = seen = function(x[None].copy(), y[None].copy())[0]
        if probed[key].symmetric and sizes.size:
            # The test is of the statistic as draws present it, which should be the same number.
            counts = taken[:, None].astype(np.int32)
            seen = probed[key].statistic(np.arange(sizes.size), sizes, counts, context[:1])[0]
        width = _tie_width(function, x, y, groups.precision) + probed[key].noise
        width += 64 * EPSILON * np.nan_to_num(abs(seen), posinf=0.0)
        numbers[:, test] = reported, seen, width
    values, sizes, taken, strata = map(np.concatenate, zip(*runs, strict=True))
    starts = np.cumsum([0, *(each[0].size for each in runs)])
    return Observed(
        Runs(values, sizes, taken, strata, starts, groups.paired),
        numbers[0],
        tail_cutoffs(*numbers[1:]),
        lambda feature: found[feature].statistic,
        "other",
        context,
        np.array([each.symmetric for each in found]),
        np.empty((features.size, 0)),
        np.concatenate(members, axis=1) if members else None,
    )
