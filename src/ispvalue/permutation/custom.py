"""The test of one feature with a statistic written in Python.

Nothing is known of such a statistic, not even which way it points. A pilot of uniformly random
arrangements, which sees no labels, regresses it on smooth functions of the chosen values, and the
fitted function becomes the score that the ladder tilts.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from inspect import signature
from typing import Any

import numpy as np

from ispvalue.core.choices import AUTO, DIRECT
from ispvalue.core.errors import InputError
from ispvalue.core.estimators import tie_cutoff
from ispvalue.core.result import smaller_side
from ispvalue.core.streams import random_bits
from ispvalue.core.tally import TALLY_SIZE, tally_draws
from ispvalue.permutation.design import Layout, count_quotas, midranks
from ispvalue.permutation.engine import EXACT, LANES, SAMPLED, UNTESTED, Plan
from ispvalue.permutation.enumeration import enumerable, next_block
from ispvalue.permutation.ladder import build_ladder, log_weights, rung_draws
from ispvalue.permutation.scores import make_urn
from ispvalue.permutation.statistics import chosen_sums
from ispvalue.permutation.walk import Urn, draw_block, plan_walk

_PILOT_DRAWS = 1000
_KNOTS = 9


@dataclass(frozen=True)
class _Feature:
    statistic: Callable[[np.ndarray, np.ndarray], np.ndarray]
    values: np.ndarray
    labels: np.ndarray
    edges: np.ndarray
    paired: bool

    @property
    def strata(self) -> np.ndarray:
        return np.repeat(np.arange(self.edges.size - 1), np.diff(self.edges))

    def evaluate(self, chosen: np.ndarray) -> np.ndarray:
        lanes, taken = chosen.shape[1], chosen.T.astype(bool)
        values = np.broadcast_to(self.values, taken.shape)
        return self.statistic(values[taken].reshape(lanes, -1), values[~taken].reshape(lanes, -1))

    def urn(self, scores: np.ndarray, proposal: int) -> tuple[Urn, np.ndarray]:
        """The urn of these scores, and where each value stands in it."""
        order = np.lexsort((scores, self.strata))
        quotas = count_quotas(self.labels, self.edges)
        return make_urn(scores[order], self.edges, quotas, proposal), np.argsort(order)


def on_rows(statistic: Callable[..., Any]) -> Callable[[np.ndarray, np.ndarray], np.ndarray]:
    """The statistic of each pair of rows: in one call if it takes `axis`, as in SciPy."""
    try:
        vectorized = "axis" in signature(statistic).parameters
    except (TypeError, ValueError):
        vectorized = False

    def evaluate(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        if vectorized:
            result = np.asarray(statistic(first, second, axis=-1), dtype=float)
        else:
            result = np.array([statistic(*pair) for pair in zip(first, second, strict=True)], float)
        if result.shape != (len(first),):
            raise InputError("statistic(x, y) must return one number")
        return result

    return evaluate


def _sorted_feature(row: np.ndarray, layout: Layout, statistic: Callable[..., Any]) -> _Feature:
    strata = np.repeat(np.arange(layout.edges.size - 1), np.diff(layout.edges))
    present = ~np.isnan(row)
    if layout.paired:
        present = np.repeat(present.reshape(-1, 2).all(axis=1), 2)
    values, strata = row[present], strata[present]
    order = np.lexsort((values, strata))
    edges = np.concatenate([[0], np.flatnonzero(np.diff(strata)) + 1, [values.size]])
    return _Feature(statistic, values[order], layout.labels[present][order], edges, layout.paired)


def _draws(
    urn: Urn, proposal: int, labels: np.ndarray, count: int, key: np.uint64
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Blocks of arrangements with their log-weights, starting with the observed one."""
    ladder, _ = build_ladder(urn, proposal, 0.0, np.inf)
    chosen = labels.reshape(-1, 1)
    yield chosen, log_weights(ladder, chosen_sums(chosen, urn.scores))
    for rung, tilt in enumerate(ladder.tilts):
        left, count = count, count - rung_draws(ladder, rung, count, key)
        walk = plan_walk(urn, tilt, ladder.intercepts[rung], True)
        for remaining in range(left, count, -LANES):
            stream = np.uint64(random_bits(key, remaining))
            chosen = draw_block(walk, stream, min(LANES, remaining - count))
            yield chosen, log_weights(ladder, chosen_sums(chosen, urn.scores))


def _basis(values: np.ndarray) -> np.ndarray:
    """Functions of the values: themselves, their squares and hats over their ranks."""
    ranks = midranks(values, np.argsort(values))
    knots = np.linspace(1, values.size, _KNOTS)
    hats = [np.interp(ranks, knots, corner) for corner in np.eye(_KNOTS)]
    if not np.isfinite(values).all() or np.ptp(values) == 0:
        return np.array(hats)
    scaled = (values - np.median(values)) / np.ptp(values)
    return np.array([*hats, scaled, scaled**2])


def _learn_scores(feature: _Feature, key: np.uint64) -> np.ndarray:
    basis = _basis(feature.values)
    if feature.paired:
        partners = feature.values.reshape(-1, 2)[:, ::-1].ravel()
        differences = np.zeros(partners.size)
        np.subtract(feature.values, partners, out=differences, where=feature.values != partners)
        basis = np.concatenate([basis, _basis(differences)])
    urn, _ = feature.urn(np.zeros(feature.values.size), DIRECT)
    _, *pilot = (chosen for chosen, _ in _draws(urn, DIRECT, feature.labels, _PILOT_DRAWS, key))
    statistics = np.concatenate([feature.evaluate(chosen) for chosen in pilot])
    usable = np.isfinite(statistics)
    if not usable.any() or np.ptp(statistics[usable]) == 0:
        return np.zeros(feature.values.size)
    sums = np.concatenate([(basis @ chosen).T for chosen in pilot])[usable]
    response = (statistics[usable] - statistics[usable].mean()) / np.ptp(statistics[usable])
    coefficients = np.linalg.lstsq(sums - sums.mean(axis=0), response, rcond=1e-8)[0]
    # Looked up by column, so that rounding cannot give equal values unequal scores.
    columns, column_of = np.unique(basis, axis=1, return_inverse=True)
    return (coefficients @ columns)[column_of.ravel()]


def _tally(
    feature: _Feature, weights: np.ndarray, statistics: np.ndarray, precision: float
) -> np.ndarray:
    """Ties are as wide as the data's rounding, relative to its spread, makes the statistic's."""
    values, finite = (each[np.isfinite(each)] for each in (feature.values, statistics))
    scale = 0.0
    if values.size and finite.size and np.ptp(values) > 0:
        spread = np.quantile(np.abs(finite - np.median(finite)), 0.9)
        conditioning = np.abs(values).max() / np.ptp(values) * np.sqrt(values.size)
        scale = spread * conditioning * max(1.0, precision / np.finfo(float).eps / 16)
    return tally_draws(weights[0], weights[1:], statistics[1:], tie_cutoff(statistics[0], scale))


def _run_feature(
    feature: _Feature, plan: Plan, key: np.uint64, precision: float
) -> tuple[float, np.ndarray, int]:
    observed = feature.evaluate(feature.labels.reshape(-1, 1))
    if np.isnan(observed[0]):
        return np.nan, np.zeros(TALLY_SIZE), UNTESTED
    signs = [sign for sign, wanted in ((1, plan.greater), (-1, plan.less)) if wanted]
    count = enumerable(feature.labels, feature.edges, plan.n_resamples)
    if np.ptp(midranks(feature.values, np.argsort(feature.values))) == 0:
        count = 1
    if count:
        labels = feature.labels.copy()
        sizes = (min(LANES, count - done) for done in range(1, count, LANES))
        others = [feature.evaluate(next_block(labels, feature.edges, size)) for size in sizes]
        everything = np.concatenate([observed, *others])
        sides = [_tally(feature, np.zeros(count), sign * everything, precision) for sign in signs]
        return observed[0], smaller_side(sides, False).tallies, EXACT

    if plan.proposal == AUTO:
        scores = _learn_scores(feature, np.uint64(random_bits(key, 2)))
    else:
        scores = midranks(feature.values, np.argsort(feature.values))
    sides = []
    for sign in signs:
        urn, places = feature.urn(sign * scores, plan.proposal)
        labels = feature.labels[np.argsort(places)]
        stream = np.uint64(random_bits(key, int(sign > 0)))
        blocks = [
            (weights, sign * feature.evaluate(chosen[places]))
            for chosen, weights in _draws(urn, plan.proposal, labels, plan.n_resamples, stream)
        ]
        weights, statistics = map(np.concatenate, zip(*blocks, strict=True))
        sides.append(_tally(feature, weights, statistics, precision))
    return observed[0], smaller_side(sides, False).tallies, SAMPLED


def run_custom(
    rows: np.ndarray,
    identities: np.ndarray,
    layout: Layout,
    plan: Plan,
    statistic: Callable[..., Any],
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Like `engine.run_features`, but no test stops early."""
    statistics, tallies = np.empty(len(rows)), np.empty((len(rows), TALLY_SIZE))
    statuses = np.empty(len(rows), np.int8)
    evaluate = on_rows(statistic)
    for index, row in enumerate(rows):
        key = np.uint64(random_bits(plan.key, identities[index]))
        statistics[index], tallies[index], statuses[index] = _run_feature(
            _sorted_feature(row, layout, evaluate), plan, key, layout.precision
        )
    return statistics, tallies, statuses
