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

import numpy as np

from ispvalue.core.stages import Stage
from ispvalue.core.streams import substream
from ispvalue.permutation.data import ties
from ispvalue.permutation.data.classes import Case, Classes, Members
from ispvalue.permutation.data.observed import BlockStatistic, Observed
from ispvalue.permutation.draws.dealing import LANES, ClassStatistic, Draws
from ispvalue.permutation.draws.ladder import stage_cost
from ispvalue.permutation.draws.plain import Deck
from ispvalue.permutation.draws.sums import row_sums
from ispvalue.permutation.several_groups.guide import make_guide, normalised
from ispvalue.permutation.several_groups.kernels import Guide, pick_groups

_LEAST_PILOT, _MOST_PILOT = 64, 2 * LANES
_LEAST_ROUNDS, _MOST_ROUNDS = 2, 8
_KEPT = 0.3  # of the prior, in each round
# Groups whose tilt is drawn blindly, on average: pilots must find every part of the tail.
_EXPLORING, _DEFENSIVE = 0.75, 0.3
_DRAW = np.empty(0, np.uint8)


def _widened(prior: np.ndarray, edges: np.ndarray, blind_groups: float) -> np.ndarray:
    share = blind_groups / (edges.size - 1)
    return (1 - share) * prior + share * normalised(np.ones(prior.size), edges)


class Grouping(ClassStatistic):
    alternative = "greater"

    def __init__(self, classes: Classes, ranked: bool, precision: float = 0.0) -> None:
        """Each row of labels must have as many groups."""
        super().__init__(classes, ranked, precision)
        labels = classes.labels
        counts = np.stack([(labels == each).sum(axis=-1) for each in np.unique(labels)], axis=-1)
        codes, renumbered = np.unique(labels).searchsorted(labels), (counts > 0).cumsum(axis=-1) - 1
        self.columns = np.take_along_axis(renumbered, codes, -1).astype(np.uint8)
        self._sizes = counts[counts > 0].reshape(*labels.shape[:-1], -1)
        self.deck = Deck(self.columns.astype(float), 1 / self._sizes)

    def _lengths(self, sums: np.ndarray) -> np.ndarray:
        """η, from the groups' sums along the first axis."""
        return np.sqrt((np.atleast_2d(self.deck.weights).T * sums**2).sum(axis=0))

    @np.errstate(divide="ignore", invalid="ignore")
    def observe(self, members: Members) -> Observed:
        scores, values, sizes = members.scores, members.deviations(), self._sizes
        runs, count = scores.runs._replace(values=scores.pooled), values.shape[1]
        groups = sizes.shape[-1]
        cells = members.own(self.columns) + groups * np.arange(len(values))[:, None]
        sums = np.bincount(cells.ravel(), values.ravel()).reshape(-1, groups)
        lengths, offsets = self._lengths(sums.T), -members.means[:, None] * sizes
        within = np.square(values - (sums / sizes).ravel()[cells]).sum(axis=1)
        within[within < count * np.finfo(float).eps ** 2] = 0.0
        ratios = lengths**2 / (groups - 1) / (within / (count - groups))
        reported = (count - 1) * lengths**2 if self.ranked else ratios
        widths = ties.sum_widths(runs, runs.values, 2 * scores.errors, math.sqrt(groups) / 2)

        def statistic(feature: int) -> BlockStatistic:
            own = runs.values[runs.of(feature)]

            def of_block(*block: np.ndarray) -> np.ndarray:
                sums = np.array([row_sums(own, part) for part in np.split(block[2], groups - 1)])
                sums += offsets[feature, :-1, None]
                return self.of(feature)._lengths(np.vstack([sums, -sums.sum(axis=0)]))

            return of_block

        reported = np.where(values.any(axis=1), reported, np.nan)
        cutoffs = ties.tail_cutoffs(lengths, widths)
        return Observed(runs, reported, cutoffs, statistic, "other", offsets)

    def deal(
        self,
        case: Case,
        guide: Guide,
        prior: np.ndarray,
        key: np.uint64,
        lanes: int,
        given: np.ndarray = _DRAW,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The log weights, statistics and final beliefs of draws, or of a given arrangement."""
        beliefs = np.repeat(prior.astype(np.float32)[:, None], lanes, axis=1)
        sums, log_weights = np.repeat(case.constants[:, None], lanes, axis=1), np.zeros(lanes)
        items = case.items
        pick_groups(guide, items.values, items.edges, given, key, beliefs, sums, log_weights)
        return log_weights, self._lengths(sums), beliefs

    def learn(self, case: Case, stage: Stage, key: np.uint64) -> tuple[Guide, np.ndarray]:
        guide, prior, alike = make_guide(case, self.quotas, stage)
        pilot = min(max(stage.n_resamples // 4, _LEAST_PILOT), _MOST_PILOT)
        middle = (stage.log_high - stage_cost(stage)) / 2
        for done in range(1, _MOST_ROUNDS + 1):
            tried = _widened(prior, guide.edges, _EXPLORING)
            log_weights, statistics, beliefs = self.deal(
                case, guide, tried, substream(key, done), pilot
            )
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

    def propose(self, case: Case, stage: Stage, sign: int, key: np.uint64) -> tuple[float, Draws]:
        (guide, prior), count = self.learn(case, stage, substream(key, 0)), stage.n_resamples
        draws = (
            self.deal(case, guide, prior, substream(key, 1 + done), min(LANES, count - done))[:2]
            for done in range(0, count, LANES)
        )
        return self.deal(case, guide, prior, key, 1, self.columns[case.samples])[0][0], draws
