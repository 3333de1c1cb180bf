"""Ladders of exponential tilts, from the null towards the top arrangement.

The rungs are about 1.3 standard deviations apart. A rung's *depth* is √(2·its divergence from the
null), and a stage mixes the rungs whose depth suits its range of p-values.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ispvalue.core.stages import Stage
from ispvalue.permutation.data.runs import Design, grouped
from ispvalue.permutation.draws.coins import Coins

GAP = 1.3
_MOST_STEPS = 1500


class Rungs(NamedTuple):
    rays: np.ndarray
    slopes: np.ndarray
    depths: np.ndarray
    means: np.ndarray


def climb(
    means_at: Callable[[np.ndarray, np.ndarray], np.ndarray],
    spreads: np.ndarray,
    tops: np.ndarray,
    gap: float = GAP,
    deepest: float = math.inf,
) -> Iterator[Rungs]:
    """Many ladders at once, each from the null until its slope is its top or it passes `deepest`.

    `means_at(rays, slopes)` gives the tilted means of the sums, whose null deviations are
    `spreads`. Rungs are yielded just after that call, so the caller can read what else it found.
    """
    rays, strides = np.arange(tops.size), gap / spreads
    slopes, squares, walked = np.zeros((3, rays.size))
    means = means_at(rays, slopes)
    yield Rungs(rays, slopes, np.zeros(rays.size), means)
    for _ in range(_MOST_STEPS):
        steps, gaps = np.minimum(strides, tops - slopes), np.maximum(gap, 0.03 * np.sqrt(squares))
        tried = means_at(rays, slopes + steps)
        rises = np.maximum(tried - means, 0.0)
        distances = np.sqrt(steps * rises)
        moved = walked + distances <= 1.2 * gaps  # with heavy tails, the variance can leap
        squares = squares + moved * (2 * slopes + steps) * rises
        slopes, means = slopes + moved * steps, np.where(moved, tried, means)
        walked, at_top = walked + moved * distances, slopes >= 0.999 * tops
        new = (walked > 0.8 * gaps) | at_top
        walked[new] = 0.0
        strides = steps * np.minimum(np.maximum((gaps - walked) / (distances + 1e-9), 0.3), 3.0)
        if not np.count_nonzero(new):
            continue
        yield Rungs(rays[new], slopes[new], np.sqrt(squares[new]), means[new])
        done = new & (at_top | (squares > deepest**2))
        if (ended := np.count_nonzero(done)) == done.size:
            return
        if ended:
            state = rays, slopes, squares, walked, means, strides, tops
            rays, slopes, squares, walked, means, strides, tops = (each[~done] for each in state)


def climb_coins(coins: Coins, deepest: float = math.inf, gap: float = GAP) -> Iterator[Rungs]:
    return climb(coins.means, coins.spreads(), coins.tops(), gap, deepest)


def joined(batches: list[Rungs]) -> Rungs:
    return Rungs(*map(np.concatenate, zip(*batches, strict=True)))


def depth_of(log_pvalue: float) -> float:
    """That of the tilt whose mean has about this p-value."""
    depth = math.sqrt(-2 * log_pvalue)
    return math.sqrt(max(depth**2 - 2 * math.log(1 + 2.5 * depth), 0.0))


def stage_cost(stage: Stage) -> float:
    """−log of the least p-value that a stage aims at. The last stage has no lower edge."""
    return min(-stage.log_low, 20 - 2 * stage.log_high)


def stage_depths(stage: Stage) -> tuple[float, float]:
    """Where the tail ends in a few arrangements, the divergence is nearly −log p."""
    cost = stage_cost(stage)
    return depth_of(stage.log_high) - GAP / 2, (depth_of(-cost) + math.sqrt(2 * cost)) / 2 + GAP / 3


class Rays:
    """A tilt along each of some directions, at any depth up to `deepest`."""

    def __init__(self, design: Design, directions: np.ndarray, deepest: float) -> None:
        coins = Coins(design, directions)
        self._scores, rungs = coins.scores, joined(list(climb_coins(coins, deepest, 2 * GAP)))
        self._ladders = [(rungs.depths[own], rungs.slopes[own]) for own in grouped(rungs.rays)]
        self.reached = np.array([depths[-1] for depths, _ in self._ladders])

    def tilts(self, depth: float) -> np.ndarray:
        """By ray and run: each as near to `depth` as it can go."""
        return np.array([[np.interp(depth, *ladder)] for ladder in self._ladders]) * self._scores


class SumLadder:
    """The tilts of sign·sum, for any statistic that rises with the first group's sum."""

    def __init__(self, design: Design, sign: int) -> None:
        self._design, self._coins = design, Coins(design, sign * design.values[None])
        self.scores, self._ladder = self._coins.scores[0], climb_coins(self._coins)
        shifts = design.totals((sign * design.values - self.scores) * design.sizes)
        self._offset = float(shifts @ self._coins.rates)  # of the sum over that of the scores
        self._rungs: list[Rungs] = []
        self._intercepts: list[np.ndarray] = []

    def _climbed(self, deepest: float = math.inf, highest: float = math.inf) -> Rungs:
        """Up to a depth or a mean, at least."""
        rungs = self._rungs
        while len(rungs) < 2 or (rungs[-1].depths[0] < deepest and rungs[-1].means[0] < highest):
            if (rung := next(self._ladder, None)) is None:
                break
            rungs.append(rung)
            self._intercepts.append(self._coins.intercepts[0] / self._coins.stiffness)
        return joined(rungs)

    def slopes(self, stage: Stage) -> np.ndarray:
        """The multiples of `scores` that a stage mixes."""
        least, most = stage_depths(stage)
        rungs = self._climbed(most)
        first, stop = rungs.depths.searchsorted([least, most]).tolist()
        first = max(min(first, min(stop + 1, rungs.depths.size) - 2), 0)
        return rungs.slopes[first : max(stop, first + 2)]

    def log_ceilings(self, cutoffs: np.ndarray) -> np.ndarray:
        """Chernoff's bounds on the exact p-values, from the two rungs around each cutoff.

        They drop the condition that the coins meet the quotas, and so hold for any intercepts.
        """
        design, sums = self._design, cutoffs - self._offset
        means = sums - np.maximum(self.scores, 0) @ design.sizes
        rungs, log_count = self._climbed(highest=means.max()), design.log_arrangements()
        above = np.maximum.accumulate(rungs.means).searchsorted(means)
        above, bounds = np.minimum(above, rungs.means.size - 1), np.zeros(sums.size)
        has_choice, quotas = self._coins.rates % 1 > 0, np.maximum(design.quotas, 0)
        for rung in {max(each - step, 0) for each in above.tolist() for step in (0, 1)}:
            slope, intercepts = rungs.slopes[rung], self._intercepts[rung]
            if slope * (np.abs(design.values) @ design.sizes) > 1e9:  # rounding could spoil it
                continue
            terms = np.logaddexp(0, slope * self.scores + intercepts[design.strata]) * design.sizes
            log_mean = (design.totals(terms) - intercepts * quotas)[has_choice].sum() - log_count
            near = (above == rung) | (above == rung + 1)
            bounds[near] = np.minimum(bounds, log_mean - slope * sums)[near]
        return bounds + 1e-3
