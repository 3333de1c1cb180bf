"""A fixed family of tilts for Welch's t, which depends on the sums of the values and their squares.

A small group gets a large t by being high, or by being tight anywhere above the rest. So beside the
plain shift, the rays draw the smaller group towards a centre, with log-odds ∝ −(value − centre)²:
windows that narrow as the ladder climbs. A rung is *useful* if no much shallower one has as high a
t. Other deep rungs go along as guards, for observations that the null would reach by another way.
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
_SHARES = 0.8, 0.12, 0.08  # of the useful rungs, of guards on any ray, and of the plain shift
_MOST_SHIFTS = 8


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


def _useful(depths: np.ndarray, levels: np.ndarray, least: float) -> np.ndarray:
    """A weight for each rung, such that every depth from `least` on counts alike."""
    order, needed = np.argsort(-levels, kind="stable"), np.empty(depths.size)
    needed[order] = np.minimum.accumulate(depths[order])  # the least that reaches as high a t
    waste, bands = (depths**2 - needed**2) / 2, (needed / GAP).astype(int)
    weights = np.exp(-waste / 2) * (waste <= _WASTE) * (needed >= min(least, needed.max() - GAP))
    return weights / (np.bincount(bands, weights)[bands] + 1e-300)


def welch_tilts(design: Design, constants: np.ndarray, sign: int, stage: Stage) -> Tilts:
    """`constants` are as for `welch_of_sums`."""
    (smaller, larger), turn = np.sort(constants[:2]), 1 if constants[0] <= constants[1] else -1
    values, (least, most) = sign * turn * design.values, stage_depths(stage)
    constants = np.array([smaller, larger, sign * turn * constants[2], constants[3]])
    # The inverse of the share of the values in a window that costs as much as the stage's end.
    narrowness = min(
        math.exp(min(stage_cost(stage) / smaller, 20)), 4 * math.sqrt(larger / smaller)
    )
    urn = _urn(design, values, min(2 * CELLS + 4 * most + 4 * narrowness, _MOST_CELLS))
    means, squares = urn.means(np.array([values, values**2]), design.sizes)
    bins, count = urn.design(), int(min(8 + most + 2 * narrowness, _MOST_CENTRES))
    bins = bins if turn > 0 else bins._replace(quotas=bins.totals(bins.sizes) - bins.quotas)
    coins, batches, sums = Coins(bins, _directions(means, squares, count)), [], []
    for batch in climb_coins(coins, most + GAP / 2):
        taken = coins.heads[batch.rays] * urn.sizes
        sums.append([(taken * each).sum(1) * smaller / taken.sum(1) for each in (means, squares)])
        batches.append(batch)
    rungs, (levels, square_sums) = joined(batches), np.hstack(sums)
    welch_of_sums(levels, square_sums, constants)
    deep = rungs.depths >= min(least + GAP / 2, rungs.depths[rungs.rays == 0].max() - GAP)
    parts = (
        _spaced(_useful(rungs.depths, np.nan_to_num(levels), least), int(8 + 1.5 * count)),
        _spaced(deep * 1.0, count // 2),
        _spaced(deep * (rungs.rays == 0) * 1.0, _MOST_SHIFTS),
    )
    chosen = np.concatenate([part[0] for part in parts])
    shares = np.concatenate([part[1] * share for part, share in zip(parts, _SHARES, strict=True)])
    return Tilts(urn, turn * rungs.slopes[chosen, None] * coins.scores[rungs.rays[chosen]], shares)
