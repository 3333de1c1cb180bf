"""The tilts that each group may follow in a stage, and a first prior over them."""

import math

import numpy as np

from ispvalue.core.stages import Stage
from ispvalue.permutation.data.classes import Case
from ispvalue.permutation.data.runs import Design
from ispvalue.permutation.draws.coins import Coins
from ispvalue.permutation.draws.ladder import climb_coins, stage_cost
from ispvalue.permutation.draws.tables import ClassScores, TableLadder, item_shares
from ispvalue.permutation.several_groups.kernels import Guide

_STEP = 1.8  # standard deviations between a group's tilts
_MOST_TILTS = 12  # of a group, in each direction
_NEAR_TOP = 6  # a stage is, if its depth is a sixth of the log of the number of arrangements
_WINDOW_STRENGTHS = 3
_WINDOW_PRIOR = 0.5
_WEAKEST, _STRONGEST = 0.5, 1.1  # divergences of the windows, over the stage's depth


def normalised(weights: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """To sum to 1 over each group's tilts, which run along the first axis."""
    return weights / np.repeat(np.add.reduceat(weights, edges[:-1]), np.diff(edges), axis=0)


def _with_rest(inside: np.ndarray) -> np.ndarray:
    return np.maximum(np.stack([1 - inside, inside], axis=2), 1e-12)


def _ladder(design: Design, depth: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The chances, divergences and mean sums of one group's tilts against the rest."""
    coins, deepest = Coins(design, np.array([design.values, -design.values])), math.sqrt(2 * depth)
    rungs = climb_coins(coins, deepest, max(_STEP, deepest / _MOST_TILTS))
    found = [(coins.heads[each.rays], each.depths) for each in rungs]
    heads, depths = (np.concatenate(each)[1:] for each in zip(*found, strict=True))  # one null
    return _with_rest(heads.T), depths**2 / 2, (heads * design.sizes * design.values).sum(axis=1)


def _windows(design: Design, quotas: np.ndarray, depth: float) -> np.ndarray:
    """The chances of groups that each keep to a window of the values.

    Near the top arrangement all groups are sorted, and a middle one is neither high nor low. The
    windows are the columns of tilts that sort the groups in one order.
    """
    sizes, values = quotas.sum(axis=0), np.sort(design.values.repeat(design.sizes))
    means = np.add.reduceat(values, sizes.cumsum() - sizes) / sizes
    columns = ClassScores(quotas, np.tile(means, (len(quotas), 1)))
    ladder = TableLadder(design, columns, _STEP, _STRONGEST * depth)
    first = int(np.count_nonzero(ladder.divergences[:-1] < _WEAKEST * depth))
    return _with_rest(ladder.chances(first, _WINDOW_STRENGTHS).reshape(design.sizes.size, -1))


def _first_prior(
    cost: np.ndarray, gain: np.ndarray, edges: np.ndarray, aims: np.ndarray
) -> np.ndarray:
    """Were the groups independent, a tail would weigh a tilt by exp(θ·gain − cost).

    Each of `aims` is a total cost, which sets a θ.
    """
    logs = gain[:, None] * np.geomspace(0.1, 100, 200) - cost[:, None]
    logs -= np.maximum.reduceat(logs, edges[:-1]).repeat(np.diff(edges), axis=0)
    priors = normalised(np.exp(logs), edges)
    spent = (cost[:, None] * priors).sum(axis=0)
    return priors[:, np.abs(spent - aims[:, None]).argmin(axis=1)].mean(axis=1)


def make_guide(
    case: Case, quotas: np.ndarray, stage: Stage
) -> tuple[Guide, np.ndarray, np.ndarray]:
    """The tilts, a first prior, and a code that tilts share if their groups are alike."""
    items, depth, sizes = case.items, stage_cost(stage), quotas.sum(axis=0)
    distinct, kinds = np.unique(quotas.T, axis=0, return_inverse=True)
    ladders = [_ladder(items.design._replace(quotas=quota), depth) for quota in distinct]
    chances, costs, means = zip(*(ladders[kind] for kind in kinds), strict=True)
    edges = np.cumsum([0, *map(len, costs)])
    owners = np.repeat(np.arange(sizes.size), np.diff(edges))
    cost = np.concatenate(costs) * (1 - sizes / sizes.sum())[owners]
    gain = (np.concatenate(means) + case.constants[owners]) ** 2 * (sizes.sum() / sizes)[owners]
    aims = np.linspace(-stage.log_high, depth, 3)
    prior = _first_prior(cost, gain, edges, aims + np.sqrt((sizes.size - 1) * aims) / 2)

    shares = [item_shares(items, each).astype(np.float32) for each in chances]
    if sizes.size > 3 and case.log_arrangements < _NEAR_TOP * depth:
        windows = item_shares(items, _windows(items.design, quotas, depth)).astype(np.float32)
        count = windows.shape[1]
        shares = [np.concatenate([each, windows], axis=1) for each in shares]
        prior = np.insert(
            (1 - _WINDOW_PRIOR) * prior, edges[1:].repeat(count), _WINDOW_PRIOR / count
        )
        edges = edges + count * np.arange(edges.size)
    alike = np.arange(edges[-1]) + (kinds * edges[-1] - edges[:-1]).repeat(np.diff(edges))
    return Guide(np.concatenate(shares, axis=1), edges, quotas), prior, alike
