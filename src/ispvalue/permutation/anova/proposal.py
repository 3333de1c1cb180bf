"""Importance sampling of η = √Σ S_g²/n_g, where S_g is a group's sum. F and H rise with it.

The tail has many parts: any group may be high or low, and on skewed data one small group with the
largest values outweighs all else. So each group gets a ladder of exponential tilts against the
rest, upwards and downwards, and a prior over them. A draw deals a group to one item after
another. Each group bids its odds of taking the item, averaged over its tilts, and then updates its
belief in them by Bayes' rule. A draw thus settles on a direction as it goes, and the product of
its chances is Q, for the observation too.

The prior is learned for each stage from pilot draws, which see no labels: it moves to the final
beliefs of those that fall in the stage's range (the cross-entropy method).
"""

import math
from dataclasses import dataclass

import numpy as np

from ispvalue.core.stages import Stage
from ispvalue.permutation.anova.kernels import Guide, deal_plainly, pick_groups
from ispvalue.permutation.multiway.design import LANES, Design, Draws, Form, substream
from ispvalue.permutation.multiway.runs import Feature, make_feature
from ispvalue.permutation.multiway.tilts import Columns, climb, item_shares

_STEP = 1.3  # standard deviations between a group's tilts
_MOST_TILTS = 12  # of a group, in each direction
_LEAST_PILOT, _MOST_PILOT = 64, 2 * LANES
_LEAST_ROUNDS, _MOST_ROUNDS = 2, 8
_KEPT = 0.3  # of the prior, in each round
# Groups whose tilt is drawn blindly, on average: pilots must find every part of the tail.
_EXPLORING, _DEFENSIVE = 0.75, 0.3
_DRAW = np.empty(0, np.uint8)


class Grouping:
    """The `Scheme` of several groups."""

    tail: str | None = "greater"

    def __init__(self, design: Design, ranked: bool) -> None:
        self.design, self.ranked = design, ranked
        self.groups = np.unique(design.labels, return_inverse=True)[1].astype(np.uint8)
        self.quotas = design.quotas(self.groups)
        self.sizes = self.quotas.sum(axis=0)
        self.classes = design.classes(self.groups)

    def share_draws(self, key: np.uint64, count: int) -> None:
        """It would save little: most of a draw's cost lies in adding up the groups."""

    def _between(self, values: np.ndarray) -> tuple[float, np.ndarray]:
        means = np.bincount(self.groups, values) / self.sizes
        return float((self.sizes * means**2).sum()), means

    def statistic(self, values: np.ndarray) -> float:
        between, means = self._between(values)
        if self.ranked:
            return (values.size - 1) * between
        within = np.square(values - means[self.groups]).sum()
        if within < values.size * np.finfo(float).eps ** 2:
            return math.inf
        return between / (means.size - 1) / (within / (values.size - means.size))

    def case(self, values: np.ndarray, noise: float) -> "Spread":
        feature = make_feature(values, self.design.strata, self.design.edges)
        offsets = (feature.bases[:, None] * self.quotas).sum(axis=0)
        form = Form(self.classes, offsets, 1 / self.sizes)
        return Spread(self, feature, form, math.sqrt(self._between(values)[0]), noise)


def _normalised(weights: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """To sum to 1 over each group's tilts, which run along the first axis."""
    return weights / np.repeat(np.add.reduceat(weights, edges[:-1]), np.diff(edges), axis=0)


def _widened(prior: np.ndarray, edges: np.ndarray, blind_groups: float) -> np.ndarray:
    share = blind_groups / (edges.size - 1)
    return (1 - share) * prior + share * _normalised(np.ones(prior.size), edges)


@dataclass
class Spread:
    grouping: Grouping
    feature: Feature
    form: Form
    observed: float
    slack: float

    def _statistics(self, sums: np.ndarray) -> np.ndarray:
        sums += self.form.offsets
        return np.sqrt(np.einsum("dg,dg,g->d", sums, sums, self.form.weights))

    def permute(self, key: np.uint64, start: int, count: int) -> np.ndarray:
        sums, edges = np.zeros((count, self.form.weights.size)), self.grouping.design.edges
        deck, key = self.grouping.groups.copy(), substream(key, start)
        deal_plainly(self.feature.items, self.feature.item_edges, edges, deck, key, sums)
        return self._statistics(sums)

    def _ladder(self, quota: np.ndarray, depth: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The shares, divergences and mean sums of the tilts of a group with this quota."""
        runs, sizes = self.feature.runs, np.diff(self.grouping.design.edges)
        step = max(_STEP, math.sqrt(2 * depth) / _MOST_TILTS)
        quotas, scores = np.stack([sizes - quota, quota], 1), np.tile([0.0, 1.0], (quota.size, 1))
        up = climb(runs, Columns(quotas, scores), step, depth)
        down = climb(runs, Columns(quotas[:, ::-1].copy(), scores - 1), step, depth)
        thetas = np.concatenate([up.thetas, -down.thetas[1:]])
        offsets = np.concatenate([up.offsets, down.offsets[1:, :, ::-1]])
        return (
            item_shares(self.feature, Columns(quotas, scores), thetas, offsets).astype(np.float32),
            np.concatenate([up.divergences, down.divergences[1:]]),
            np.concatenate([up.means, -down.means[1:]]),
        )

    def guide(self, stage: Stage) -> tuple[Guide, np.ndarray, np.ndarray]:
        """The tilts, a first prior, and which tilts are alike because their groups are."""
        quotas, sizes = self.grouping.quotas, self.grouping.sizes
        depth = min(-stage.log_low, -2 * stage.log_high + 20)
        distinct, kinds = np.unique(quotas.T, axis=0, return_inverse=True)
        ladders = [self._ladder(quota, depth) for quota in distinct]
        shares, costs, means = zip(*(ladders[kind] for kind in kinds), strict=True)
        edges = np.cumsum([0, *map(len, costs)])
        owners = np.repeat(np.arange(sizes.size), np.diff(edges))
        alike = np.arange(edges[-1]) - edges[owners] + kinds[owners] * edges[-1]
        guide = Guide(np.concatenate(shares, axis=1), edges, quotas)

        # Were the groups independent, the tail would weigh a tilt by exp(θ·its η² − its cost).
        cost = np.concatenate(costs) * (1 - sizes / sizes.sum())[owners]
        gain = (np.concatenate(means) + self.form.offsets[owners]) ** 2 / sizes[owners]
        logs = gain[:, None] * np.geomspace(0.1, 100, 200) * sizes.sum() - cost[:, None]
        logs -= np.maximum.reduceat(logs, edges[:-1])[owners]
        priors = _normalised(np.exp(logs), edges)
        spent = (cost[:, None] * priors).sum(axis=0)
        aims = np.linspace(-stage.log_high, depth, 3)
        aims += np.sqrt((sizes.size - 1) * aims) / 2
        prior = priors[:, np.abs(spent - aims[:, None]).argmin(axis=1)].mean(axis=1)
        return guide, prior, alike

    def deal(
        self, guide: Guide, prior: np.ndarray, key: np.uint64, lanes: int, given: np.ndarray = _DRAW
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The log weights, statistics and final beliefs of draws, or of a given arrangement."""
        beliefs = np.repeat(prior.astype(np.float32)[:, None], lanes, axis=1)
        sums, log_weights = np.zeros((self.form.weights.size, lanes)), np.zeros(lanes)
        items, item_edges = self.feature.items, self.feature.item_edges
        pick_groups(guide, items, item_edges, given, key, beliefs, sums, log_weights)
        return log_weights, self._statistics(sums.T), beliefs

    def learn(self, stage: Stage, key: np.uint64) -> tuple[Guide, np.ndarray]:
        guide, prior, alike = self.guide(stage)
        pilot = min(max(stage.n_resamples // 4, _LEAST_PILOT), _MOST_PILOT)
        middle = (stage.log_high + max(stage.log_low, 2 * stage.log_high - 20)) / 2
        for done in range(1, _MOST_ROUNDS + 1):
            tried = _widened(prior, guide.edges, _EXPLORING)
            log_weights, statistics, beliefs = self.deal(guide, tried, substream(key, done), pilot)
            order = np.argsort(-statistics)
            log_tails = np.logaddexp.accumulate(log_weights[order]) - math.log(pilot)
            within = max(np.count_nonzero(log_tails < stage.log_high), pilot // 16)
            # Divided by the tail beyond it, each depth of the stage counts alike.
            logs = log_weights[order[:within]] - np.maximum(log_tails[:within], stage.log_low)
            final = _normalised(beliefs[:, order[:within]].astype(float), guide.edges)
            learned = (final * np.exp(logs - logs.max())).sum(axis=1)
            learned = _normalised(np.bincount(alike, learned)[alike], guide.edges)
            prior = _KEPT * prior + (1 - _KEPT) * learned
            if done >= _LEAST_ROUNDS and log_tails[pilot // 8] < middle:
                break
        return guide, _widened(prior, guide.edges, _DEFENSIVE)

    def propose(self, stage: Stage, sign: int, key: np.uint64) -> tuple[float, Draws]:
        guide, prior = self.learn(stage, substream(key, 0))
        samples, count = (
            self.feature.shuffled_samples(np.random.default_rng(key)),
            stage.n_resamples,
        )
        draws = (
            self.deal(guide, prior, substream(key, 1 + done), min(LANES, count - done))[:2]
            for done in range(0, count, LANES)
        )
        return self.deal(guide, prior, key, 1, self.grouping.groups[samples])[0][0], draws
