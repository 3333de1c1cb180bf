"""Features against *classes* of samples: groups, or the values of a variable."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ispvalue.permutation.data.runs import Design, Runs, pooled_runs
from ispvalue.permutation.data.ties import Scores, scores_of


@dataclass(frozen=True)
class Classes:
    """Samples in order of stratum and then of label, so the input's order changes no result.

    Features that lack different samples, but equally many, have a row each.
    """

    places: np.ndarray  # where they stand in the input
    labels: np.ndarray  # a variable's values, or the groups' codes
    strata: np.ndarray  # counted from 0, none empty
    source: "tuple[Classes, np.ndarray] | None" = None  # of rows: all samples, and those kept

    def runs_of(self, rows: np.ndarray) -> Runs:
        """Of rows with a value for each of these samples, in order of value."""
        if self.source:
            whole, kept = self.source
            padded = np.full(kept.shape, np.nan)
            padded[kept] = rows.ravel()
            return whole.runs_of(padded)
        return pooled_runs(rows, np.zeros(self.strata.size, bool), self.strata)

    @cached_property
    def runs(self) -> Runs:
        """The labels', with each row as a feature."""
        return self.runs_of(np.atleast_2d(self.labels)).by_stratum()

    def quotas(self, columns: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        """The number of samples, or the sum of their weights, by stratum and column."""
        shape = self.strata[-1] + 1, int(columns.max()) + 1
        cells = self.strata * shape[1] + columns
        return np.bincount(cells, weights, shape[0] * shape[1]).reshape(shape)

    def subset(self, kept: np.ndarray) -> "Classes":
        """`kept` may have a row for each feature."""
        columns = kept.nonzero()[-1].reshape(*kept.shape[:-1], -1)
        strata, source = self.strata[columns], (self, kept) if kept.ndim > 1 else None
        renumbered = np.cumsum(np.diff(strata, prepend=strata[..., :1]) != 0, axis=-1)
        return Classes(self.places[columns], self.labels[columns], renumbered, source)


def make_classes(labels: np.ndarray, strata: np.ndarray) -> Classes:
    """Samples whose label is NaN are left out."""
    order = np.lexsort((labels, strata))
    return Classes(order, labels[order], strata[order]).subset(~np.isnan(labels[order]))


class Members(NamedTuple):
    """Features whose pooled deviations have length 1, or are 0. The arrays follow the runs."""

    scores: Scores
    samples: np.ndarray  # by feature and member
    means: np.ndarray  # of the pooled scores

    def each(self, by_run: np.ndarray) -> np.ndarray:
        """By feature and member."""
        return by_run.repeat(self.scores.runs.sizes).reshape(self.samples.shape)

    def own(self, by_sample: np.ndarray) -> np.ndarray:
        """By feature and member, from a row for each feature or one for all."""
        return np.take_along_axis(np.atleast_2d(by_sample), self.samples, 1)

    def deviations(self) -> np.ndarray:
        return self.each(self.scores.pooled) - self.means[:, None]


def members_of(classes: Classes, rows: np.ndarray, ranked: bool, precision: float) -> Members:
    runs, pooled, errors, units = scores_of(classes.runs_of(rows), ranked, precision)
    means = runs.totals(pooled * runs.sizes) / rows.shape[1]
    lengths = np.sqrt(runs.totals((pooled - runs.spread(means)) ** 2 * runs.sizes))
    scales = 1 / np.where(lengths > 0, lengths, 1.0)
    within, pooled, errors = np.array([runs.values, pooled, errors]) * runs.spread(scales)
    samples = rows.argsort(axis=1, kind="stable")
    if classes.strata.any():
        strata = np.take_along_axis(np.atleast_2d(classes.strata), samples, 1)
        samples = np.take_along_axis(samples, strata.argsort(kind="stable"), 1)
    scores = Scores(runs._replace(values=within), pooled, errors, units)
    return Members(scores, samples, means * scales)


class Items(NamedTuple):
    """The values that a tilted draw deals classes to, farthest from their stratum's mean first.

    Zeros are no items: they take the classes that are left, and so cost a draw nothing.
    """

    design: Design
    runs: np.ndarray
    edges: np.ndarray  # stratum k has the items edges[k]:edges[k + 1]
    values: np.ndarray

    def observed(self, samples: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Each item's sample, as a draw would have it: in any order within a run, all alike.

        A draw's weight depends on that order, so the classes must not decide it.
        """
        sizes = self.design.sizes
        turns = np.full(sizes.size, sizes.size + self.runs.size)
        turns[self.runs[::-1]] = np.arange(self.runs.size)[::-1]
        return samples[
            np.lexsort((rng.random(samples.size), turns.repeat(sizes)))[: self.runs.size]
        ]


def items_of(design: Design) -> Items:
    order = np.lexsort((-np.abs(design.deviations(design.values)), design.strata))
    counts = design.sizes * (design.values != 0)
    runs = order.repeat(counts[order])
    return Items(design, runs, np.append(0, design.totals(counts).cumsum()), design.values[runs])


class Case(NamedTuple):
    """One feature, as a stage's proposal gets it. Only w(X) may use `samples`."""

    items: Items
    constants: np.ndarray
    log_arrangements: float
    samples: np.ndarray  # of the items
