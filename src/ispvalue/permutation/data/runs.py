"""Features as runs of tied values.

A feature is its distinct values with their multiplicities, stratum by stratum, and an arrangement
is the first group's count of each. So the zeros of a sparse feature cost as much as one value, and
the order of the samples says nothing of their labels. For pairs, a run holds the pairs with one
size of difference and counts those in which x is the larger; these counts meet no quota.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ispvalue.core.compiling import kernel
from ispvalue.core.vector import log_choose
from ispvalue.permutation.data.inputs import is_sparse

FREE = -1  # the quota of pairs
_USUAL_SHARE = 0.2


class Design(NamedTuple):
    """All that a proposal may know of a feature: no labels. Values ascend within a stratum."""

    values: np.ndarray
    sizes: np.ndarray
    edges: np.ndarray  # stratum k has the runs edges[k]:edges[k + 1]
    quotas: np.ndarray  # how many of each stratum belong to the first group

    @property
    def strata(self) -> np.ndarray:
        """Of each run."""
        return np.arange(self.quotas.size).repeat(self.edges[1:] - self.edges[:-1])

    def totals(self, by_run: np.ndarray) -> np.ndarray:
        """Each stratum's sum, along the last axis."""
        return np.add.reduceat(by_run, self.edges[:-1], axis=-1)

    def log_arrangements(self) -> float:
        members = self.totals(self.sizes)
        if self.quotas[0] == FREE:
            return members[0] * math.log(2.0)
        return sum(map(log_choose, members.tolist(), self.quotas.tolist()))

    def deviations(self, by_run: np.ndarray) -> np.ndarray:
        """From the mean of the stratum's members."""
        means = self.totals(by_run * self.sizes) / self.totals(self.sizes)
        return by_run - means[..., self.strata]


class Runs(NamedTuple):
    """Many features end to end: feature k has the runs starts[k]:starts[k + 1]."""

    values: np.ndarray
    sizes: np.ndarray
    taken: np.ndarray  # by the first group, as observed
    strata: np.ndarray
    starts: np.ndarray
    paired: bool

    def of(self, feature: int) -> slice:
        return slice(self.starts[feature], self.starts[feature + 1])

    def spread(self, by_feature: np.ndarray) -> np.ndarray:
        return by_feature.repeat(self.starts[1:] - self.starts[:-1])

    def totals(self, by_run: np.ndarray) -> np.ndarray:
        """Each feature's sum. Every feature must have a run."""
        return np.add.reduceat(by_run, self.starts[:-1])

    def largest(self, by_run: np.ndarray) -> np.ndarray:
        return np.maximum.reduceat(by_run, self.starts[:-1])

    def design(self, feature: int) -> Design:
        own = self.of(feature)
        strata, sizes = self.strata[own], self.sizes[own]
        edges = np.array([0, sizes.size])
        if strata[0] != strata[-1]:
            edges = np.flatnonzero(np.diff(strata, prepend=-1, append=-1))
        quotas = np.add.reduceat(self.taken[own], edges[:-1])
        return Design(self.values[own], sizes, edges, np.full(1, FREE) if self.paired else quotas)

    def stratum_starts(self) -> np.ndarray:
        """As `starts`, for each stratum of each feature."""
        return _changes(self.strata, self.starts)

    def stratum_means(self, by_run: np.ndarray) -> np.ndarray:
        """For each run: the sum over its stratum's runs, divided by the stratum's members."""
        edges = self.stratum_starts()
        means = np.add.reduceat(by_run, edges[:-1]) / np.add.reduceat(self.sizes, edges[:-1])
        return means.repeat(np.diff(edges))

    def midranks(self) -> np.ndarray:
        """Of runs in order of value, counted from each feature's start."""
        before, firsts = np.append(0, self.sizes.cumsum()), _changes(self.values, self.starts)
        ranks = np.repeat(before[firsts[:-1]] + before[firsts[1:]] + 1, np.diff(firsts)) / 2
        return ranks - self.spread(before[self.starts[:-1]])

    def middles(self, counts: np.ndarray) -> np.ndarray:
        """The lower and the upper middle value of each feature, whose runs have these counts."""
        totals = self.totals(counts)
        ranks = np.cumsum(totals) - totals + np.array([(totals + 1) // 2, totals // 2 + 1])
        return self.values[np.searchsorted(np.cumsum(counts), ranks)]

    def usual_values(self) -> np.ndarray:
        """Each feature's median, or its most frequent value if that is frequent."""
        usual, longest = self.middles(self.sizes)[0], self.largest(self.sizes)
        is_frequent = (longest > 1) & (longest >= _USUAL_SHARE * self.totals(self.sizes))
        if not is_frequent.any():
            return usual
        modes = self.largest(np.where(self.sizes == self.spread(longest), self.values, -np.inf))
        return np.where(is_frequent, modes, usual)

    def by_stratum(self) -> "Runs":
        """From runs in order of value."""
        if not self.strata.any():
            return self
        places = self.spread(np.arange(self.starts.size - 1)) * (self.strata.max() + 1)
        order = np.argsort(places + self.strata, kind="stable")
        values, sizes, taken, strata = (column[order] for column in self[:4])
        return Runs(values, sizes, taken, strata, self.starts, self.paired)


def _changes(by_run: np.ndarray, starts: np.ndarray) -> np.ndarray:
    is_new = np.ones(by_run.size + 1, bool)
    is_new[1:-1] = by_run[1:] != by_run[:-1]
    is_new[starts] = True
    return np.flatnonzero(is_new)


def grouped(keys: np.ndarray) -> Iterator[np.ndarray]:
    """The places that hold each distinct key."""
    order = keys.argsort(kind="stable")
    ordered = keys[order]
    cuts = (ordered[1:] != ordered[:-1]).nonzero()[0] + 1
    if keys.size:
        yield from (order[start:stop] for start, stop in pairwise([0, *cuts.tolist(), keys.size]))


@kernel
def _merge(
    values: np.ndarray,
    labels: np.ndarray,
    strata: np.ndarray,
    starts: np.ndarray,
    members: np.ndarray,
    unseen: np.ndarray,
    runs: Runs,
) -> None:
    """Fill `runs` from sorted values. The `members` of a stratum and group not among them are 0."""
    count, latest = 0, unseen[:, 2]
    for feature in range(starts.size - 1):
        first, stop = starts[feature], starts[feature + 1]
        for stratum in range(len(members)):
            unseen[stratum, 0], unseen[stratum, 1] = members[stratum, 0], members[stratum, 1]
            latest[stratum] = -1
        for item in range(first, stop):
            unseen[strata[item], labels[item]] -= values[item] != 0
        zeros_due = True
        for item in range(first, stop + 1):
            value = values[item] if item < stop else np.nan
            if zeros_due and not value < 0:
                zeros_due = False
                for stratum in range(len(members)):
                    if unseen[stratum, 0] + unseen[stratum, 1] > 0:
                        runs.values[count], runs.strata[count] = 0.0, stratum
                        runs.sizes[count] = unseen[stratum, 0] + unseen[stratum, 1]
                        runs.taken[count] = unseen[stratum, 1]
                        count += 1
            if abs(value) > 0:
                stratum = strata[item]
                if latest[stratum] < 0 or runs.values[latest[stratum]] != value:
                    runs.values[count], runs.strata[count] = value, stratum
                    runs.sizes[count] = runs.taken[count] = 0
                    latest[stratum] = count
                    count += 1
                runs.sizes[latest[stratum]] += 1
                runs.taken[latest[stratum]] += labels[item]
        runs.starts[feature + 1] = count


def merged(
    values: np.ndarray,
    labels: np.ndarray,
    strata: np.ndarray,
    starts: np.ndarray,
    members: np.ndarray,
) -> Runs:
    """Runs in order of value, without the NaNs, from each feature's values in ascending order."""
    room = values.size + (starts.size - 1) * len(members)
    sizes, taken, codes = np.empty((3, room), np.int64)
    runs = Runs(np.empty(room), sizes, taken, codes, np.zeros(starts.size, np.int64), False)
    unseen = np.empty((len(members), 3), np.int64)
    _merge(values, labels.view(np.uint8), strata, starts, members, unseen, runs)
    used = runs.starts[-1]
    return Runs(runs.values[:used], sizes[:used], taken[:used], codes[:used], runs.starts, False)


def sorted_values(rows: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each row's stored values in ascending order, their samples, and where each row starts."""
    if is_sparse(rows):
        starts = rows.indptr.astype(np.int64)
        order = np.empty(starts[-1], np.intp)
        for start, stop in pairwise(starts):
            order[start:stop] = start + rows.data[start:stop].argsort()
        values, samples = rows.data[order], rows.indices[order]
    else:
        starts = np.arange(len(rows) + 1) * rows.shape[1]
        samples = rows.argsort(axis=1)
        values, samples = rows.ravel()[(samples + starts[:-1, None]).ravel()], samples.ravel()
    return values, samples, starts


def pooled_runs(rows: Any, in_first: np.ndarray, strata: np.ndarray) -> Runs:
    """Of dense or sparse rows of doubles, in order of value."""
    values, samples, starts = sorted_values(rows)
    members = np.bincount(2 * strata + in_first, minlength=2 * strata.max() + 2).reshape(-1, 2)
    return merged(values, in_first[samples], strata[samples], starts, members)
