"""The samples' side of a test: each sample's class and stratum."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from ispvalue.core.stages import Stage
from ispvalue.permutation.multiway.runs import Feature, Runs

LANES = 256  # draws that a kernel makes side by side


@dataclass(frozen=True)
class Design:
    """Samples in order of stratum and then of label, so the input's order changes no result."""

    places: np.ndarray  # where they stand in the input
    labels: np.ndarray  # a variable's values, or the groups' codes
    strata: np.ndarray  # counted from 0, none empty

    @cached_property
    def edges(self) -> np.ndarray:
        return np.concatenate([[0], np.bincount(self.strata).cumsum()])

    @cached_property
    def starts(self) -> np.ndarray:
        """Of the runs of samples that share stratum and label."""
        changes = (self.labels[1:] != self.labels[:-1]) | (self.strata[1:] != self.strata[:-1])
        return np.flatnonzero(np.concatenate([[True], changes]))

    def classes(self, scores: np.ndarray) -> Runs:
        """Those runs, each with the score that its samples have."""
        counts = np.diff(self.starts, append=self.labels.size)
        return Runs(scores[self.starts].astype(float), counts, self.starts.searchsorted(self.edges))

    def quotas(self, columns: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        """The number of samples, or the sum of their weights, by stratum and column."""
        shape = self.edges.size - 1, columns.max() + 1
        cells = self.strata * shape[1] + columns
        return np.bincount(cells, weights, shape[0] * shape[1]).reshape(shape)

    def subset(self, kept: np.ndarray) -> "Design":
        strata = self.strata[kept]
        renumbered = np.cumsum(np.diff(strata, prepend=strata[:1]) != 0)
        return Design(self.places[kept], self.labels[kept], renumbered)


def make_design(labels: np.ndarray, strata: np.ndarray) -> Design:
    """Samples whose label is NaN are left out."""
    order = np.lexsort((labels, strata))
    return Design(order, labels[order], strata[order]).subset(~np.isnan(labels[order]))


class Form(NamedTuple):
    """A statistic in terms of classes, for listing.

    With no `weights` it is offsets[0] + Σ value · its class's level. Otherwise the levels are
    groups, and it is √Σ weight · (offset + the group's sum)².
    """

    classes: Runs
    offsets: np.ndarray
    weights: np.ndarray


# The log weights and statistics of a stage's draws, made block by block.
Draws = Iterator[tuple[np.ndarray, np.ndarray]]


class Case(Protocol):
    """One feature's test."""

    feature: Feature
    form: Form
    observed: float  # the statistic, on the scale of the draws
    slack: float  # statistics this close are tied

    def permute(self, key: np.uint64, start: int, count: int) -> np.ndarray:
        """The statistics of uniform arrangements, from the `start`-th: a multiple of LANES."""

    def propose(self, stage: Stage, sign: int, key: np.uint64) -> tuple[float, Draws]:
        """log w(X) and the draws of a proposal for the upper tail of sign · statistic."""


class Scheme(Protocol):
    """What the features of one design share. It takes values in the design's order."""

    tail: str | None  # the alternative, if the statistic has only one

    def share_draws(self, key: np.uint64, count: int) -> None:
        """Make `count` uniform arrangements for all features, if that pays."""

    def statistic(self, values: np.ndarray) -> float:
        """As it is reported, from standardised values that are not constant."""

    def case(self, values: np.ndarray, noise: float) -> Case: ...


def stage_depth(stage: Stage) -> float:
    """−log of the least p-value that a stage aims at. The last stage has no lower edge."""
    return min(-stage.log_low, 20 - 2 * stage.log_high)
