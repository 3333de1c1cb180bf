"""Features as runs of tied values.

A feature is its distinct values with their multiplicities, stratum by stratum, and an arrangement
is the first group's count of each. So the zeros of a sparse feature cost as much as one value, and
the order of the samples says nothing of their labels. For pairs, a run holds the pairs with one
size of difference and counts those in which x is the larger; these counts meet no quota.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ispvalue.core.compiling import kernel
from ispvalue.permutation.data.inputs import is_sparse

FREE = -1  # the quota of pairs


class Design(NamedTuple):
    """All that a proposal may know of a feature: no labels. Values ascend within a stratum."""

    values: np.ndarray
    sizes: np.ndarray
    edges: np.ndarray  # stratum k has the runs edges[k]:edges[k + 1]
    quotas: np.ndarray  # how many of each stratum belong to the first group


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
        return np.repeat(by_feature, np.diff(self.starts))

    def totals(self, by_run: np.ndarray) -> np.ndarray:
        """Each feature's sum. Every feature must have a run."""
        return np.add.reduceat(by_run, self.starts[:-1])

    def design(self, feature: int) -> Design:
        own = self.of(feature)
        strata, sizes = self.strata[own], self.sizes[own]
        edges = np.array([0, sizes.size])
        if strata[0] != strata[-1]:
            edges = np.flatnonzero(np.diff(strata, prepend=-1, append=-1))
        quotas = np.add.reduceat(self.taken[own], edges[:-1])
        return Design(self.values[own], sizes, edges, np.full(1, FREE) if self.paired else quotas)

    def select(self, places: np.ndarray, starts: np.ndarray) -> "Runs":
        columns = (self.values, self.sizes, self.taken, self.strata)
        values, sizes, taken, strata = (column[places] for column in columns)
        return Runs(values, sizes, taken, strata, starts, self.paired)

    def by_stratum(self) -> "Runs":
        """From runs in order of value."""
        if not self.strata.any():
            return self
        places = self.spread(np.arange(self.starts.size - 1)) * (self.strata.max() + 1)
        return self.select(np.argsort(places + self.strata, kind="stable"), self.starts)


@kernel
def _merge(
    values: np.ndarray,
    labels: np.ndarray,
    strata: np.ndarray,
    starts: np.ndarray,
    members: np.ndarray,
    runs: Runs,
) -> None:
    """Fill `runs` from sorted values. The `members` of a stratum and group not among them are 0."""
    unseen, latest = np.empty_like(members), np.empty(len(members), np.int64)
    count = 0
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
    _merge(values, labels.view(np.uint8), strata, starts, members, runs)
    used = runs.starts[-1]
    return Runs(runs.values[:used], sizes[:used], taken[:used], codes[:used], runs.starts, False)


def pooled_runs(rows: Any, in_first: np.ndarray, strata: np.ndarray) -> Runs:
    """Of dense or sparse rows of doubles, in order of value."""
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
    members = np.bincount(2 * strata + in_first, minlength=2 * strata.max() + 2).reshape(-1, 2)
    return merged(values, in_first[samples], strata[samples], starts, members)
