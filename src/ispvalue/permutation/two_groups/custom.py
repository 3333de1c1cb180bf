"""The observed value of a statistic written in Python."""

import hashlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ispvalue.core.estimators import tie_cutoff
from ispvalue.permutation.data.observed import Observed
from ispvalue.permutation.data.runs import Runs, pooled_runs
from ispvalue.permutation.data.ties import function_width
from ispvalue.permutation.two_groups.callables import (
    OfGroups,
    OfPairs,
    OnRows,
    Probed,
    on_rows,
    probe_groups,
    probe_pairs,
)
from ispvalue.permutation.two_groups.groups import Groups


class _Feature(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    runs: Runs
    key: int  # of all that the probe saw
    pair_members: np.ndarray


def _key(*arrays: np.ndarray) -> int:
    digest = hashlib.blake2b(b"".join(array.tobytes() for array in arrays), digest_size=8)
    return int.from_bytes(digest.digest(), "little")


def _of_groups(
    row: np.ndarray, groups: Groups, function: OnRows, probed: dict[int, Probed]
) -> _Feature:
    in_x, in_y = (~np.isnan(row) & side for side in (groups.in_first, ~groups.in_first))
    strata = groups.strata[in_x], groups.strata[in_y]
    runs = pooled_runs(row[None], groups.in_first, groups.strata).by_stratum()
    if (key := _key(runs.values, runs.sizes, runs.strata, *strata)) not in probed:
        probed[key] = probe_groups(OfGroups(function, runs.values, strata), runs.sizes, key)
    return _Feature(row[in_x], row[in_y], runs, key, np.empty((2, 0)))


def _of_pairs(
    row: np.ndarray, groups: Groups, function: OnRows, probed: dict[int, Probed]
) -> _Feature:
    pairs = np.array([row[groups.in_first], row[~groups.in_first]])
    x, y = pairs = pairs[:, ~np.isnan(pairs).any(axis=0)]
    ordered = np.sort(pairs, axis=0)
    if (key := _key(ordered)) not in probed:
        probed[key] = probe_pairs(function, ordered, key)
    of = probed[key].statistic
    assert isinstance(of, OfPairs)
    sizes, members = np.bincount(of.runs), ordered[:, of.positions[of.turns == 0]]
    taken = np.bincount(of.runs, (x > y)[of.positions]).astype(np.int64)
    runs = Runs(members[1] - members[0], sizes, taken, 0 * sizes, np.array([0, sizes.size]), True)
    return _Feature(x, y, runs, key, members)


def _measure(feature: _Feature, probed: Probed, precision: float) -> tuple[float, float, float]:
    """The statistic, and the cutoffs of its two tails."""
    function, runs = probed.statistic.function, feature.runs
    reported = drawn = function(feature.x[None].copy(), feature.y[None].copy())[0]
    if probed.by_counts and runs.sizes.size:
        # As a draw would present it. This keeps the test valid even if the probe was wrong.
        counts, key = runs.taken[:, None].astype(np.int32), np.zeros(1, np.uint64)
        drawn = probed.statistic(np.arange(len(counts)), runs.sizes, counts, key)[0]
    width = function_width(function, feature.x, feature.y, precision) + probed.noise
    upper, lower = tie_cutoff(np.array([min(drawn, reported), -max(drawn, reported)])) - width
    return reported, upper, lower


def observe_custom(groups: Groups, features: np.ndarray, statistic: Callable[..., Any]) -> Observed:
    function, describe = on_rows(statistic), _of_pairs if groups.paired else _of_groups
    probed: dict[int, Probed] = {}
    found, numbers = [], np.empty((3, features.size))
    for test in range(features.size):
        row = groups.dense(features[test : test + 1])[0] + 0.0  # or −0 would differ from 0 in keys
        found.append(describe(row, groups, function, probed))
        numbers[:, test] = _measure(found[-1], probed[found[-1].key], groups.precision)
    values, sizes, taken, strata = map(
        np.concatenate, zip(*(f.runs[:4] for f in found), strict=True)
    )
    starts = np.cumsum([0, *(each.runs.sizes.size for each in found)])
    return Observed(
        Runs(values, sizes, taken, strata, starts, groups.paired),
        numbers[0],
        numbers[1:],
        lambda feature: probed[found[feature].key].statistic,
        "other",
        np.empty((features.size, 0)),
        np.array([each.key for each in found], np.uint64),
        np.array([probed[each.key].by_counts for each in found]),
        np.hstack([each.pair_members for each in found]) if groups.paired else None,
    )
