"""Exponential tilts of the table of runs by columns, scaled to its margins.

A tilt θ gives a value a the chance A ∝ exp(θ·a·score + offset) of each column. Sinkhorn's
iteration finds the offsets with which every column expects its quota. A tilt only steers the
draws, whose probabilities are computed as they are made, so it need not be exact.
"""

import math
from typing import NamedTuple

import numpy as np

from ispvalue.core.compiling import kernel
from ispvalue.permutation.data.classes import Items
from ispvalue.permutation.data.runs import Design
from ispvalue.permutation.draws.ladder import climb

_MOST_ITERATIONS = 100
_TOLERANCE = 0.003
_NEAR_TOP = 0.2
_STEEPEST = 1e20  # of θ, over the null's standard deviation
_LEAST_SHARE = 1e-7


class ClassScores(NamedTuple):
    """A row for each stratum. Scores ascend along it, among the columns that have a quota."""

    quotas: np.ndarray
    scores: np.ndarray


@kernel
def _scale(
    design: Design, columns: ClassScores, theta: float, offsets: np.ndarray, room: np.ndarray
) -> tuple[float, float]:
    """Mend `offsets`, and return the tilt's divergence and mean."""
    quotas, scores = columns
    width, divergence, mean = quotas.shape[1], 0.0, 0.0
    factors, expected = room[-1], room[-2]
    for stratum in range(len(quotas)):
        start, stop, size = design.edges[stratum], design.edges[stratum + 1], 0
        for run in range(start, stop):
            size += design.sizes[run]
            largest = -math.inf
            for j in range(width):
                room[run, j] = theta * design.values[run] * scores[stratum, j] + offsets[stratum, j]
                if quotas[stratum, j] and room[run, j] > largest:
                    largest = room[run, j]
            for j in range(width):
                room[run, j] = math.exp(max(min(room[run, j] - largest, 0.0), -50.0))
        for j in range(width):
            factors[j] = quotas[stratum, j]
        for _ in range(_MOST_ITERATIONS):
            for j in range(width):
                expected[j] = 0.0
            for run in range(start, stop):
                total = 0.0
                for j in range(width):
                    total += room[run, j] * factors[j]
                for j in range(width):
                    expected[j] += room[run, j] * (design.sizes[run] / total)
            misfit = 0.0
            for j in range(width):
                misfit += abs(expected[j] * factors[j] - quotas[stratum, j])
                factors[j] = quotas[stratum, j] / expected[j]
            if misfit < _TOLERANCE:
                break
        for run in range(start, stop):
            total = 0.0
            for j in range(width):
                total += room[run, j] * factors[j]
            for j in range(width):
                count = design.sizes[run] * room[run, j] * factors[j] / total
                if count > 0:
                    null = design.sizes[run] * quotas[stratum, j] / size
                    divergence += count * math.log(count / null)
                    mean += count * design.values[run] * scores[stratum, j]
        for j in range(width):
            if quotas[stratum, j]:
                offsets[stratum, j] += math.log(factors[j] / quotas[stratum, j])
    return divergence, mean


def _extent(design: Design, columns: ClassScores) -> tuple[float, float]:
    """The null variance of Σ a·score, and the divergence of the table that makes it largest."""
    (quotas, scores), members = columns, design.totals(design.sizes)
    scores = scores - ((quotas * scores).sum(axis=1) / members)[:, None]
    squares = design.totals(design.deviations(design.values) ** 2 * design.sizes)
    variance = (squares * (quotas * scores**2).sum(axis=1) / members).sum()
    ends = np.union1d(design.sizes.cumsum(), quotas.cumsum().clip(1))
    runs, cells = design.sizes.cumsum().searchsorted(ends), np.diff(ends, prepend=0)
    margins = design.sizes[runs] * quotas.ravel()[quotas.cumsum().searchsorted(ends)]
    return variance, (cells * np.log(cells / margins * members[design.strata[runs]])).sum()


class TableLadder:
    """The null and ever stronger tilts, `gap` apart, up to the divergence `cost` or the top."""

    def __init__(self, design: Design, columns: ClassScores, gap: float, cost: float) -> None:
        self._design, self._columns = design, columns
        self._room = np.empty((design.sizes.size + 2, columns.quotas.shape[1]))
        self._path: list[tuple[float, np.ndarray, float]] = []  # of θ, offsets and divergence
        (variance, top), self._rungs = _extent(design, columns), []
        cost = min(cost, top - min(_NEAR_TOP, top / 4)) if variance > 0 else -math.inf
        spreads = np.sqrt([variance + 1e-200])
        for _ in climb(self._means, spreads, _STEEPEST / spreads, gap):
            self._rungs.append(self._path[-1])
            if self._path[-1][2] >= cost:
                break
        self.divergences = np.array([max(rung[2], 0.0) for rung in self._rungs])

    def _means(self, _: np.ndarray, slopes: np.ndarray) -> np.ndarray:
        """Sinkhorn's iteration starts where the last two weaker tilts point."""
        theta, offsets = slopes[0], np.zeros(self._columns.quotas.shape)
        path = [each for each in self._path if each[0] < theta][-2:]
        if len(path) == 2:
            (before, first), (last, second) = (each[:2] for each in path)
            offsets = second + (theta - last) / (last - before) * (second - first)
        divergence, mean = _scale(self._design, self._columns, theta, offsets, self._room)
        self._path = [*path, (theta, offsets, divergence)]
        return np.array([mean])

    def chances(self, first: int, count: int) -> np.ndarray:
        """A, by run, tilt and column: of at most `count` rungs, from the `first` to the last."""
        chosen = np.unique(np.linspace(first, len(self._rungs) - 1, count).round().astype(int))
        thetas, offsets = (np.array([self._rungs[k][part] for k in chosen]) for part in (0, 1))
        (quotas, scores), strata = self._columns, self._design.strata
        with np.errstate(divide="ignore"):
            logs = (offsets + np.log(quotas)).transpose(1, 0, 2)[strata]
        logs += thetas[:, None] * (self._design.values[:, None] * scores[strata])[:, None]
        chances = np.exp(np.maximum(logs - logs.max(axis=2, keepdims=True), -200.0))
        return chances / chances.sum(axis=2, keepdims=True)


def item_shares(items: Items, chances: np.ndarray) -> np.ndarray:
    """For each item, tilt and column: the item's share of what the column still expects.

    An item that picks a column in proportion to (places left in it) × share follows the tilt.
    Each item's largest share is scaled to 1, and none is 0.
    """
    design, shares = items.design, chances[items.runs]
    zeros = (design.sizes * (design.values == 0))[:, None, None]
    of_zeros = np.add.reduceat(zeros * chances, design.edges[:-1])
    for own, rest in zip(np.split(shares, items.edges[1:-1]), of_zeros, strict=True):
        own /= rest + own[::-1].cumsum(axis=0)[::-1]
    return np.maximum(shares / shares.max(axis=2, keepdims=True), _LEAST_SHARE)
