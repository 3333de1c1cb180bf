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
from ispvalue.core.streams import substream
from ispvalue.permutation.multiway.design import LANES, Design, Draws, Form, stage_depth
from ispvalue.permutation.multiway.runs import Feature, make_feature
from ispvalue.permutation.several_groups.guide import make_guide, normalised
from ispvalue.permutation.several_groups.kernels import Guide, deal_plainly, pick_groups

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


def _widened(prior: np.ndarray, edges: np.ndarray, blind_groups: float) -> np.ndarray:
    share = blind_groups / (edges.size - 1)
    return (1 - share) * prior + share * normalised(np.ones(prior.size), edges)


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
        guide, prior, alike = make_guide(self.feature, self.grouping.quotas, self.form, stage)
        pilot = min(max(stage.n_resamples // 4, _LEAST_PILOT), _MOST_PILOT)
        middle = (stage.log_high - stage_depth(stage)) / 2
        for done in range(1, _MOST_ROUNDS + 1):
            tried = _widened(prior, guide.edges, _EXPLORING)
            log_weights, statistics, beliefs = self.deal(guide, tried, substream(key, done), pilot)
            order = np.argsort(-statistics)
            log_tails = np.logaddexp.accumulate(log_weights[order]) - math.log(pilot)
            within = max(np.count_nonzero(log_tails < stage.log_high), pilot // 16)
            # Divided by the tail beyond it, each depth of the stage counts alike.
            logs = log_weights[order[:within]] - np.maximum(log_tails[:within], stage.log_low)
            final = normalised(beliefs[:, order[:within]].astype(float), guide.edges)
            learned = (final * np.exp(logs - logs.max())).sum(axis=1)
            learned = normalised(np.bincount(alike, learned)[alike], guide.edges)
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
