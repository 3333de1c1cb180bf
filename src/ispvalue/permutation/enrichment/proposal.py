"""A stage's proposal: a mixture of tilts towards a few levels of the score.

It knows the scores, the set's size and the stage, and never the set. Depth is measured as
z = √(2D), where D is a tilt's divergence from the null. Both ladders climb towards the top of the
ranking; for the bottom they are given the ranking reversed.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ispvalue.core.stages import Stage
from ispvalue.core.vector import log_choose
from ispvalue.permutation.draws.ladder import GAP, Rays, SumLadder, stage_cost
from ispvalue.permutation.enrichment.bins import Profile, grid
from ispvalue.permutation.enrichment.saddle import WORK_ROWS, nearest_tilt
from ispvalue.permutation.enrichment.sampler import bins_design

_FINEST_LEVEL = 2.0**-24
_WINDOW = 5.0  # a peak is plausible if its divergence is within this of the least
_MOST_PEAKS = 16  # for each level
_COMMON_SIGN = 0.3  # a sign that costs less divergence than this is left to uniform draws
_NULL_SHARE, _SIGN_SHARE = 0.04, 0.2
_GUARDED_COST, _GUARD_SHARE = 12.0, 0.05  # cheaper levels have wide windows
_LIGHTEST = 1e-12  # keeps the mean running sum defined where all weights are 0


class BinTilts(NamedTuple):
    edges: np.ndarray
    tilts: np.ndarray  # by component and bin
    shares: np.ndarray

    def of_side(self, side: int) -> "BinTilts":
        """Side 1 is the reversed ranking."""
        mirrored = BinTilts(self.edges[-1] - self.edges[::-1], self.tilts[:, ::-1], self.shares)
        return mirrored if side else self


def no_tilts(genes: int) -> BinTilts:
    return BinTilts(np.array([0, genes]), np.zeros((1, 1)), np.ones(1))


def _depths(stage: Stage, genes: int, size: int) -> np.ndarray:
    """The rungs of a stage. They start high, since a level's p-value is less than exp(−D)."""
    # Near the top set, D of the coins exceeds −log p, by the cost of getting `size` heads.
    top, excess = log_choose(genes, size), 1 + math.log(2 * math.pi * size) / 2
    deepest = math.sqrt(2 * max(min(-stage.log_low / top, 1.0) * (top + excess), 1.0))
    shallowest = min(max(math.sqrt(-2 * stage.log_high) - 0.8, 1.0), deepest)
    # Where all of a small set is pressed into the top, a tilt covers few depths.
    spacing = GAP / min(1 + (deepest**2 / 2 / size) ** 2 / 8, 4)
    return np.linspace(shallowest, deepest, 1 + round((deepest - shallowest) / spacing))


def _levels(cost: Callable[[float], float], depths: np.ndarray) -> np.ndarray:
    """Where in [0, 1] a rising `cost` reaches each depth, or gets as near as it can."""
    known, pending = {0.0: 0.0}, [(0.0, 1.0)]
    gap = 1.5 * np.diff(depths).max(initial=GAP / 4)  # that interpolation may bridge

    def depth(level: float) -> float:
        if level not in known:
            known[level] = math.sqrt(2 * max(cost(level), 0.0))
        return known[level]

    while pending:
        low, high = pending.pop()
        matters = depth(low) < depths[-1] and depth(high) > depths[0]
        if matters and depth(high) - depth(low) > gap and high - low > _FINEST_LEVEL:
            pending += [(low, (low + high) / 2), ((low + high) / 2, high)]
    reached = np.array(sorted(pair for pair in known.items() if pair[1] < math.inf))
    return np.unique(np.interp(depths, np.maximum.accumulate(reached[:, 1]), reached[:, 0]))


def _with_null(edges: np.ndarray, tilts: np.ndarray, shares: np.ndarray, null: float) -> BinTilts:
    """A share of uniform draws bounds every weight, whatever the tilts miss."""
    shares = np.r_[null, shares * (1 - null) / shares.sum()]
    return BinTilts(edges, np.vstack([np.zeros(edges.size - 1), tilts]), shares)


def mean_proposal(scores: Profile, size: int, stage: Stage) -> BinTilts:
    """Tilts in proportion to the scores, which must be centred."""
    if stage.index == 0:
        return no_tilts(scores.genes)
    edges = scores.edges(size, 2 * stage_cost(stage))
    ladder = SumLadder(bins_design(edges, size, scores.means(edges)), 1)
    slopes = ladder.slopes(stage)
    return _with_null(edges, np.outer(slopes, ladder.scores), np.ones(slopes.size), _NULL_SHARE)


class _Rises:
    """Tilts under which the running sum peaks at an edge of the bins."""

    def __init__(self, weights: Profile, edges: np.ndarray, size: int, conditional: bool):
        self.edges, self.size, self.conditional = edges, size, conditional
        self.genes, self.weights = np.diff(edges), weights.means(edges) + _LIGHTEST

    def tilts(self, level: float, limit: float, peaks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each peak's divergence and log-odds. Those that are far from the best are given up."""
        problem = (self.genes, self.weights, self.size, level, self.conditional)
        costs, log_odds = np.full(peaks.size, np.inf), np.empty((peaks.size, self.genes.size))
        work, bins = np.empty((WORK_ROWS, self.genes.size)), self.edges.searchsorted(peaks) - 1
        # Beyond `last`, the other genes alone take the sum too far down.
        last = self.size + (1 - level) * (self.edges[-1] - self.size)
        for row in reversed(range(peaks.searchsorted(last, side="right"))):
            costs[row] = cost = nearest_tilt(*problem, limit, work, bins[row], log_odds[row])
            limit = min(limit, cost + _WINDOW)
        return costs, log_odds

    def costs(self, level: float, limit: float) -> np.ndarray:
        return self.tilts(level, limit, self.edges[1:-1])[0]

    def plausible(self, level: float, limit: float, highest_cost: float) -> np.ndarray:
        """Places between which a sum that reaches `level` is likely to peak.

        The costlier the level, the more the tilts of two places differ, and the closer they lie.
        """
        costs, places = (
            self.costs(level, limit),
            grid(self.edges[-1], 3.5 / highest_cost)[1:-1],
        )
        near = np.flatnonzero(costs <= costs.min() + _WINDOW)
        inside = (places >= self.edges[near[0]]) & (places <= self.edges[near[-1] + 2])
        # Thinning by a power of two keeps the places that the levels have in common.
        thinning = max(inside.sum() / _MOST_PEAKS, 0.7 * highest_cost / (costs.min() + 2), 1)
        stride = 2 ** math.ceil(math.log2(thinning))
        kept = places[inside & (np.arange(places.size) % stride == 0)]
        return np.union1d(kept, [self.edges[costs.argmin() + 1]])

    def guards(self, level: float, depth: float, peaks: np.ndarray) -> list[np.ndarray]:
        """Tilts of about `depth`, for peaks where the null seldom has them.

        They add nothing to the tail's estimate. But a real set may peak anywhere, and without
        them its own weight could far exceed its exact p-value.
        """
        if not peaks.size:
            return []
        misses = self.size * (self.genes @ self.weights) / self.edges[-1] ** 2
        above, shares = self.edges[1:] <= peaks[:, None], peaks[:, None] / self.edges[-1] + level
        directions = self.weights * (above - shares.clip(max=1.0)) + misses * above
        rays = Rays(bins_design(self.edges, self.size, self.weights), directions, depth)
        return list(rays.tilts(depth)[rays.reached > depth / 2])


def rise_proposal(weights: Profile, size: int, stage: Stage, conditional: bool) -> BinTilts:
    """For the running sum's rise; if `conditional`, among the sets whose ES is positive."""
    plain = no_tilts(weights.genes)
    if stage.index == 0 and not conditional:
        return plain
    depths = _depths(stage, weights.genes, size)
    cost = depths[-1] ** 2 / 2
    coarse = _Rises(weights, weights.edges(size, cost), size, conditional)
    base = coarse.costs(0.0, math.inf).min() if conditional else 0.0
    if 1 < base < math.inf:  # a rare sign takes strong tilts, and so narrow bins
        cost += base
        coarse = _Rises(weights, weights.edges(size, cost), size, conditional)
        base = coarse.costs(0.0, math.inf).min()
    if (stage.index == 0 and base < _COMMON_SIGN) or base == math.inf:
        return plain

    limit = base + (depths[-1] + 3) ** 2 / 2
    levels = _levels(lambda level: coarse.costs(level, limit).min() - base, depths)
    shares = np.full(levels.size, 1 / levels.size)
    null_share = _SIGN_SHARE if conditional else _NULL_SHARE
    if base >= _COMMON_SIGN:  # level 0 takes over the estimate of the sign's chance
        levels, shares, null_share = np.r_[0.0, levels], np.r_[0.5, shares], _NULL_SHARE

    peaks = [coarse.plausible(level, limit, cost) for level in levels]
    fine = _Rises(weights, np.unique(np.concatenate([coarse.edges, *peaks])), size, conditional)
    log_odds, portions, others = [], [], coarse.edges[1:-1]
    unguarded = depths[0] + GAP / 2 if cost > _GUARDED_COST else math.inf
    for level, share, candidates in zip(levels, shares, peaks, strict=True):
        costs, tilts = fine.tilts(level, limit, candidates)
        if (least := costs.min()) == math.inf:
            continue
        kept = costs <= least + _WINDOW
        portion = np.exp((least - costs[kept]) / 2)
        log_odds += list(tilts[kept])
        portions += list(portion * share / portion.sum())
        if least - base >= unguarded**2 / 2:
            unguarded = math.sqrt(2 * (least - base)) + 1.5 * GAP
            outside = (others < candidates[kept][0]) | (others > candidates[kept][-1])
            guards = fine.guards(level, math.sqrt(2 * (least + 2 * _WINDOW)), others[outside][::2])
            log_odds += guards
            portions += [2 * _GUARD_SHARE / others.size] * len(guards)
    if not portions:
        return plain
    return _with_null(fine.edges, np.array(log_odds), np.array(portions), null_share)
