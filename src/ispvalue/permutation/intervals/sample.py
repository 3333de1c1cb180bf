"""One feature's two groups, or its pairs' differences, as runs of equal values."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ispvalue.core.vector import log_choose
from ispvalue.permutation.intervals.decimals import as_decimals
from ispvalue.permutation.intervals.lattice import Terms
from ispvalue.permutation.two_groups.groups import Groups


@dataclass(frozen=True)
class Sample:
    """A shift moves the runs that are `in_first`: for pairs, all of them."""

    values: np.ndarray
    sizes: np.ndarray
    in_first: np.ndarray
    strata: np.ndarray  # in order, counted from 0
    paired: bool

    def times(self, sign: int) -> "Sample":
        return replace(self, values=sign * self.values)

    def shifted(self, shift: float) -> np.ndarray:
        return self.values - shift * self.in_first

    def terms(self, scores: np.ndarray) -> Terms:
        """The sum that is tested: the first group's scores, or the pairs' positive ones."""
        if self.paired:
            return Terms(np.abs(scores), self.sizes, self.sizes * (scores > 0), self.strata, True)
        return Terms(scores, self.sizes, self.sizes * self.in_first, self.strata, False)

    @cached_property
    def stratum_sizes(self) -> np.ndarray:
        return np.bincount(self.strata, self.sizes)

    @cached_property
    def first_sizes(self) -> np.ndarray:
        return np.bincount(self.strata, self.sizes * self.in_first)

    def stratum_means(self, values: np.ndarray) -> np.ndarray:
        """For each run, the mean of its stratum."""
        return (np.bincount(self.strata, values * self.sizes) / self.stratum_sizes)[self.strata]

    @cached_property
    def log_arrangements(self) -> float:
        both, first = self.stratum_sizes, self.first_sizes
        if self.paired:
            return both.sum() * math.log(2)
        return sum(map(log_choose, both, first))

    @cached_property
    def contrast(self) -> np.ndarray:
        """How a shift moves each run away from its null mean."""
        return self.in_first - (0.0 if self.paired else self.stratum_means(self.in_first))

    @cached_property
    def information(self) -> float:
        """The variance of the values over that of a difference of means."""
        return float(self.contrast**2 @ self.sizes)

    @cached_property
    def sides(self) -> tuple[np.ndarray, np.ndarray]:
        """Sorted finite values, whose differences are the shifts at which two ranks cross."""
        is_finite = np.isfinite(self.values)
        if self.paired:
            halves = np.sort(self.values[is_finite]) / 2
            return halves, -halves[::-1]
        first, second = (self.values[is_finite & side] for side in (self.in_first, ~self.in_first))
        return np.unique(first), np.unique(second)

    @cached_property
    def extremes(self) -> tuple[float, float]:
        """Beyond these shifts the two groups' finite values lie apart."""
        first, second = self.sides
        if not first.size or not second.size:
            return 0.0, 0.0
        return first[0] - second[-1], first[-1] - second[0]


def _as_runs(values: np.ndarray, in_first: np.ndarray, strata: np.ndarray, paired: bool) -> Sample:
    order = np.lexsort((values, in_first, strata))
    order = order[~np.isnan(values[order])]
    keys = values[order], in_first[order], strata[order]
    is_new = np.ones(order.size, bool)
    is_new[1:] = np.any([key[1:] != key[:-1] for key in keys], axis=0)
    starts = np.flatnonzero(is_new)
    values, in_first, strata = (key[starts] for key in keys)
    sizes = np.diff(starts, append=order.size)
    return Sample(values, sizes, in_first, np.unique(strata, return_inverse=True)[1], paired)


@np.errstate(invalid="ignore")
def sample_of(row: np.ndarray, groups: Groups) -> Sample:
    """Without the missing values, and the pairs that have no difference."""
    if not groups.paired:
        return _as_runs(row, groups.in_first, groups.strata, False)
    x, y = row[groups.in_first], row[~groups.in_first]
    differences = as_decimals(x - y, groups.precision * (np.abs(x) + np.abs(y)))
    return _as_runs(differences, np.ones(x.size, bool), np.zeros(x.size, np.int64), True)
