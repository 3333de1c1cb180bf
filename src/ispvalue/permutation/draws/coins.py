"""Independent coins, one for each member, that meet each stratum's quota on average."""

import math

import numpy as np

from ispvalue.core.compiling import borrowing, kernel
from ispvalue.core.vector import logistic_pair
from ispvalue.permutation.data.runs import FREE, Design


@borrowing
def fit_coins(
    tilts: np.ndarray, sizes: np.ndarray, quota: int, intercept: float, coins: np.ndarray
) -> float:
    """The intercept at which the coins meet the quota. `coins` gets heads and tails."""
    heads, tails, low, high, reach = coins[0], coins[1], -math.inf, math.inf, 2.0
    for _ in range(200):
        for item in range(tilts.size):
            heads[item], tails[item] = logistic_pair(tilts[item] + intercept)
        excess, variance = -float(quota), 1e-300
        for item in range(tilts.size):
            excess += sizes[item] * heads[item]
            variance += sizes[item] * heads[item] * tails[item]
        if quota == FREE or abs(excess) < 0.02 * min(variance, 1.0) + 1e-9:
            break
        low, high = (low, intercept) if excess > 0 else (intercept, high)
        intercept -= min(max(excess / variance, -reach), reach)
        reach *= 2
        if not low < intercept < high:
            intercept = (low + high) / 2
    return intercept


@kernel
def _tilt(
    design: Design,
    stiffness: np.ndarray,
    rays: np.ndarray,
    slopes: np.ndarray,
    intercepts: np.ndarray,
    heads: np.ndarray,
    means: np.ndarray,
    work: np.ndarray,
) -> None:
    """Refit the rays, whose scores are the rows of the design's values."""
    for place in range(rays.size):
        ray = rays[place]
        for stratum in range(design.quotas.size):
            start, stop = design.edges[stratum], design.edges[stratum + 1]
            scores, sizes = design.values[ray, start:stop], design.sizes[start:stop]
            tilts, quota = work[2, : stop - start], design.quotas[stratum]
            for run in range(sizes.size):
                tilts[run] = slopes[place] * stiffness[stratum] * scores[run]
            intercept = fit_coins(tilts, sizes, quota, intercepts[ray, stratum], work)
            excess, spread, moment, mean = -float(quota), 1e-300, 0.0, 0.0
            for run in range(sizes.size):
                head, tail, total = work[0, run], work[1, run], sizes[run] * scores[run]
                excess, spread = excess + sizes[run] * head, spread + sizes[run] * head * tail
                moment += total * head * tail
                mean += total * (-tail if total > 0 else head)
                heads[ray, start + run] = head
            intercepts[ray, stratum] = intercept
            means[place] += mean if quota == FREE else mean - excess * moment / spread


def fitted_intercepts(design: Design) -> np.ndarray:
    """By row of the design's values, which are tilts, and by stratum."""
    (rows, runs), strata = design.values.shape, design.quotas.size
    intercepts, rays = np.zeros((rows, strata)), np.arange(rows)
    unused = np.empty((rows, runs)), np.zeros(rows), np.empty((3, runs))
    _tilt(design, np.ones(strata), rays, np.ones(rows), intercepts, *unused)
    return intercepts


def _from_cuts(design: Design, directions: np.ndarray, members: np.ndarray) -> np.ndarray:
    """Measured from between each stratum's top `quota` and the rest; 0 where there is no choice."""
    strata, rays = design.strata, np.arange(len(directions))[:, None]
    order = np.lexsort((-directions, strata[None].repeat(len(directions), axis=0)))
    ordered, passed = directions[rays, order].ravel(), design.sizes[order].cumsum()
    lasts = members.cumsum() - members + design.quotas
    lasts = lasts + members.sum() * rays
    cuts = ordered.take(passed.searchsorted([lasts, lasts + 1]), mode="clip").sum(axis=0) / 2
    return (directions - cuts[:, strata]) * (design.quotas % members > 0)[strata]


class Coins:
    """Tilted along *rays*: each gives the runs log-odds in proportion to a row of `directions`."""

    def __init__(self, design: Design, directions: np.ndarray) -> None:
        members, self.is_free = design.totals(design.sizes), design.quotas[0] == FREE
        self.scores = directions if self.is_free else _from_cuts(design, directions, members)
        self.rates = np.full(1, 0.5) if self.is_free else design.quotas / members
        self._design = design._replace(values=np.ascontiguousarray(self.scores))
        # A fixed quota stiffens the coins by this factor: exactly so for two members, and untilted.
        self.stiffness = np.ones(1) if self.is_free else members / np.maximum(members - 1, 1)
        odds = np.maximum(self.rates, 1e-18) / np.maximum(1 - self.rates, 1e-18)
        self.intercepts = np.log(odds)[None].repeat(len(directions), axis=0)
        self.heads = np.empty(directions.shape)  # by ray and run, as last fitted

    def spreads(self) -> np.ndarray:
        """Each ray's standard deviation of the first group's sum, untilted."""
        design = self._design
        deviations = self.scores if self.is_free else design.deviations(self.scores)
        variances = design.totals(deviations**2 * design.sizes) * self.rates * (1 - self.rates)
        return np.sqrt(variances.sum(axis=1) + 1e-300)

    def tops(self) -> np.ndarray:
        """The slopes at which even a long run of ties beside the cut is all on the right side."""
        closest = np.abs(self.scores).min(axis=1, where=self.scores != 0, initial=np.inf)
        return (math.log(self._design.sizes.max()) + 3) / np.maximum(closest, 1e-300)

    def means(self, rays: np.ndarray, slopes: np.ndarray) -> np.ndarray:
        """Of the sum less its top, so that a wild value which has settled hides no other."""
        means, work = np.zeros(rays.size), np.empty((3, self._design.sizes.size))
        _tilt(self._design, self.stiffness, rays, slopes, self.intercepts, self.heads, means, work)
        return means
