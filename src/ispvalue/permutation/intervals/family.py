"""The estimates and intervals of many features."""

import math

import numpy as np

from ispvalue.core.parallel import Workers
from ispvalue.core.result import Columns
from ispvalue.permutation.intervals.decimals import widened
from ispvalue.permutation.intervals.means import mean_interval
from ispvalue.permutation.intervals.ranks import rank_interval
from ispvalue.permutation.intervals.sample import sample_of
from ispvalue.permutation.intervals.search import ALLOWANCE
from ispvalue.permutation.method import Method
from ispvalue.permutation.two_groups.groups import Groups

_INTERVALS = {"mean": mean_interval, "rank": rank_interval}
_CHUNK_VALUES = 2**18


def _interval(row: np.ndarray, groups: Groups, method: Method, alpha: float) -> np.ndarray:
    """The effect, low and high. No p-value reaches an `alpha` of 0, so that asks for no ends."""
    sample, alpha = sample_of(row, groups), alpha / method.sides
    if not sample.sizes.size or not sample.information:
        return np.array([np.nan, -np.inf, np.inf])
    is_reached = alpha > 0 and -sample.log_arrangements <= math.log(alpha * ALLOWANCE)
    signs = method.signs if is_reached else ()
    effect, *found = _INTERVALS[str(method.statistic)](sample, alpha, signs)
    ends = {1: -np.inf, -1: np.inf} | dict(zip(signs, found, strict=True))
    sizes = np.sort(np.abs(row[np.isfinite(row)]))
    size = sizes[sizes.size * 3 // 4] if sizes.size else 0.0
    return widened(effect, ends[1], ends[-1], size, groups.precision)


def interval_columns(
    groups: Groups,
    tested: np.ndarray,
    chosen: np.ndarray,
    alpha: float,
    method: Method,
    workers: Workers,
) -> Columns:
    """An `effect` for the tested features, and for the chosen `low` and `high`; otherwise NaN."""
    found = np.full((3, len(groups)), np.nan)

    def fill(features: np.ndarray) -> None:
        for feature, row in zip(features, groups.dense(features), strict=True):
            found[:, feature] = _interval(row, groups, method, alpha * chosen[feature])

    largest = max(1, _CHUNK_VALUES // groups.in_first.size)
    workers.map(fill, np.flatnonzero(tested), largest, "interval")
    found[1:, ~chosen] = np.nan
    return dict(zip(("effect", "low", "high"), found, strict=True))
