"""A fixed family of tilts for Welch's t, which depends on the sums of the values and their squares.

A small group gets a large t by being high, or by being tight anywhere above the rest. So beside the
plain shift, the rays draw the smaller group towards a centre, with log-odds ∝ −(value − centre)²:
windows that narrow as the ladder climbs. A rung is *useful* if no much shallower one has as high a
t. Every ray also has a guard, for observations that the null would reach by another way.
"""

import math

import numpy as np

from ispvalue.core.stages import Stage
from ispvalue.permutation.data.runs import Design
from ispvalue.permutation.draws.coins import Coins
from ispvalue.permutation.draws.ladder import GAP, climb_coins, joined, stage_cost, stage_depths
from ispvalue.permutation.draws.mixture import Tilts
from ispvalue.permutation.draws.sums import welch_of_sums
from ispvalue.permutation.draws.urn import CELLS, Urn, make_urn, places

_MOST_CELLS, _MOST_CENTRES = 400, 120
_BEYOND = np.array([0.05, 0.15, 0.4, 1.0])  # centres past the last value, in ranges of the values
_WASTE = 6.0  # the most divergence that a useful rung has to spare
_GUARD_SHARE = 0.15


def _urn(design: Design, values: np.ndarray, cells: float) -> Urn:
    """Fine above the median of `values`, where the windows lie."""
    if design.sizes.size <= cells:
        return make_urn(design, None)
    along = places(values, design.sizes, linear=True)
    middle = np.average(along, weights=design.sizes)
    upper = np.maximum(along - middle, 0.0) / max(1 - middle, 1e-9)
    return make_urn(design, np.floor(CELLS * along + (cells - CELLS) * upper))


def _spaced(weights: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """At most `count` places, evenly spaced in weight, and the share that each stands for."""
    marks = (np.arange(count) + 0.5) / count * weights.sum()
    chosen, repeats = np.unique(weights.cumsum().searchsorted(marks), return_counts=True)
    return chosen, repeats / count


def _directions(means: np.ndarray, squares: np.ndarray, count: int) -> np.ndarray:
    """For a smaller group that is to be high: the shift, windows, and a few of their opposites."""
    distinct = np.unique(means)
    inner = distinct[np.linspace(0, distinct.size - 1, count).round().astype(int)]
    centres = np.unique(np.r_[inner, distinct[-1] + _BEYOND * np.ptp(distinct)])[:, None]
    windows = -((means - centres) ** 2) - np.maximum(squares - means**2, 0.0)
    return np.vstack([means, windows, -windows[:: -(-centres.size // 5)]])


def welch_tilts(design: Design, constants: np.ndarray, sign: int, stage: Stage) -> Tilts:
    """`constants` are as for `welch_of_sums`."""
    smaller, turn = constants[:2].min(), 1 if constants[0] <= constants[1] else -1
    cost, (least, most) = stage_cost(stage), stage_depths(stage)
    # The inverse of the share of the values in a window that costs as much as the stage's end.
    narrowness = min(
        math.exp(min(cost / smaller, 20)), 4 * math.sqrt(constants[:2].max() / smaller)
    )
    values = sign * turn * design.values
    urn = _urn(design, values, min(2 * CELLS + 4 * most + 4 * narrowness, _MOST_CELLS))
    means, squares = urn.means(np.array([values, values**2]), design.sizes)
    count = int(min(8 + most + 2 * narrowness, _MOST_CENTRES))
    coins, batches, levels = Coins(urn.design(), turn * _directions(means, squares, count)), [], []
    for batch in climb_coins(coins, most + GAP / 2):
        taken = coins.heads[batch.rays] * urn.sizes
        levels.append(sign * turn * (taken * means).sum(axis=1))
        welch_of_sums(levels[-1], (taken * squares).sum(axis=1), constants)
        batches.append(batch)
    rungs = joined(batches)

    order = np.argsort(-np.nan_to_num(sign * np.concatenate(levels), nan=-np.inf), kind="stable")
    needed = np.empty(order.size)  # the least depth that reaches as high a t
    needed[order] = np.minimum.accumulate(rungs.depths[order])
    waste = (rungs.depths**2 - needed**2) / 2
    in_range = needed >= min(least - GAP / 2, needed.max() - GAP)
    weights = np.exp(-waste / 2) * (waste <= _WASTE) * in_range
    bands = (needed / GAP).astype(int)
    useful, shares = _spaced(weights / (np.bincount(bands, weights)[bands] + 1e-300), count + 16)

    lasts = order.size - 1 - np.unique(rungs.rays[::-1], return_index=True)[1]
    guards = lasts[np.r_[0, 1 + _spaced(np.ones(lasts.size - 1), 4 + count // 4)[0]]]
    chosen, guarded = np.r_[useful, guards], np.r_[guards.size / 3, np.ones(guards.size - 1)]
    shares = np.r_[(1 - _GUARD_SHARE) * shares, _GUARD_SHARE * guarded / guarded.sum()]
    return Tilts(urn, rungs.slopes[chosen, None] * coins.scores[rungs.rays[chosen]], shares)
