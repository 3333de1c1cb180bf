"""The tilts that each group may follow in a stage, and a first prior over them."""

import math

import numpy as np

from ispvalue.core.stages import Stage
from ispvalue.permutation.multiway.design import Form, stage_depth
from ispvalue.permutation.multiway.listing import log_counts
from ispvalue.permutation.multiway.runs import Feature, Runs
from ispvalue.permutation.multiway.tilts import Columns, climb, item_shares, run_chances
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


def _ladder(
    runs: Runs, quota: np.ndarray, sizes: np.ndarray, depth: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The chances, divergences and mean sums of one group's tilts against the rest."""
    step = max(_STEP, math.sqrt(2 * depth) / _MOST_TILTS)
    quotas, scores = np.stack([sizes - quota, quota], 1), np.tile([0.0, 1.0], (quota.size, 1))
    up = climb(runs, Columns(quotas, scores), step, depth)
    down = climb(runs, Columns(quotas[:, ::-1].copy(), scores - 1), step, depth)
    thetas = np.concatenate([up.thetas, -down.thetas[1:]])
    offsets = np.concatenate([up.offsets, down.offsets[1:, :, ::-1]])
    return (
        run_chances(runs, Columns(quotas, scores), thetas, offsets),
        np.concatenate([up.divergences, down.divergences[1:]]),
        np.concatenate([up.means, -down.means[1:]]),
    )


def _windows(feature: Feature, quotas: np.ndarray, depth: float) -> np.ndarray:
    """The chances of groups that each keep to a window of the values.

    Near the top arrangement all groups are sorted, and a middle one is neither high nor low. The
    windows are the columns of tilts that sort the groups in one order.
    """
    runs, sizes = feature.runs, quotas.sum(axis=0)
    values = np.sort(
        np.repeat(runs.levels + feature.bases.repeat(np.diff(runs.edges)), runs.counts)
    )
    means = np.add.reduceat(values, sizes.cumsum() - sizes) / sizes
    columns = Columns(quotas, np.tile(means, (len(quotas), 1)))
    tilts = climb(runs, columns, _STEP, _STRONGEST * depth)
    last = tilts.thetas.size - 1
    first = min(int(np.count_nonzero(tilts.divergences < _WEAKEST * depth)), last)
    chosen = np.unique(np.linspace(first, last, _WINDOW_STRENGTHS).round().astype(int))
    inside = run_chances(runs, columns, tilts.thetas[chosen], tilts.offsets[chosen])
    inside = inside.reshape(len(inside), -1)
    return np.stack([np.maximum(1 - inside, 1e-12), inside], axis=2)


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
    feature: Feature, quotas: np.ndarray, form: Form, stage: Stage
) -> tuple[Guide, np.ndarray, np.ndarray]:
    """The tilts, a first prior, and a code that tilts share if their groups are alike."""
    depth, sizes = stage_depth(stage), quotas.sum(axis=0)
    distinct, kinds = np.unique(quotas.T, axis=0, return_inverse=True)
    ladders = [_ladder(feature.runs, quota, quotas.sum(axis=1), depth) for quota in distinct]
    chances, costs, means = zip(*(ladders[kind] for kind in kinds), strict=True)
    edges = np.cumsum([0, *map(len, costs)])
    owners = np.repeat(np.arange(sizes.size), np.diff(edges))
    cost = np.concatenate(costs) * (1 - sizes / sizes.sum())[owners]
    gain = (np.concatenate(means) + form.offsets[owners]) ** 2 * (sizes.sum() / sizes)[owners]
    aims = np.linspace(-stage.log_high, depth, 3)
    prior = _first_prior(cost, gain, edges, aims + np.sqrt((sizes.size - 1) * aims) / 2)

    shares = [item_shares(feature, each).astype(np.float32) for each in chances]
    if sizes.size > 3 and log_counts(feature.runs, form.classes)[1] < _NEAR_TOP * depth:
        windows = item_shares(feature, _windows(feature, quotas, depth)).astype(np.float32)
        count = windows.shape[1]
        shares = [np.concatenate([each, windows], axis=1) for each in shares]
        prior = np.insert(
            (1 - _WINDOW_PRIOR) * prior, edges[1:].repeat(count), _WINDOW_PRIOR / count
        )
        edges = edges + count * np.arange(edges.size)
    alike = np.arange(edges[-1]) + (kinds * edges[-1] - edges[:-1]).repeat(np.diff(edges))
    return Guide(np.concatenate(shares, axis=1), edges, quotas), prior, alike
