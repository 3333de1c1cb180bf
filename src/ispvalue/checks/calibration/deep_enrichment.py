"""Gene sets at deep levels, with balanced and with lopsided scores."""

import math
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from ispvalue.checks.calibration.weighted import DEEPEST, DeepScenario, Weighted
from ispvalue.core.parallel import Workers
from ispvalue.core.streams import root_key
from ispvalue.permutation.enrichment.family import run_sets
from ispvalue.permutation.enrichment.ranking import distinct_scores
from ispvalue.permutation.enrichment.statistics import RunningSum, Score, make_score
from ispvalue.permutation.method import Method

_GENES, _SIZE = 200, 14
_SHARING = 50  # observations for each seed: they share its draws, as sets of one size do
_PILOT, _ROUNDS = 5000, 3
_SIGN_DRAWS = 500_000


class _Leaning:
    """A mixture of laws ∝ Π members' odds, drawn gene by gene: not as the test draws them."""

    def __init__(self, log_odds: np.ndarray, shares: np.ndarray):
        self.log_odds, self.shares, self.odds = log_odds, shares / shares.sum(), np.exp(log_odds)
        # The total odds of all ways to choose r of the genes from g on, at [g, tilt, r + 1].
        self.ways = np.zeros((_GENES + 1, len(shares), _SIZE + 2))
        self.ways[..., 1] = 1.0
        for gene in reversed(range(_GENES)):
            later = self.ways[gene + 1]
            self.ways[gene, :, 1:] = later[:, 1:] + self.odds[:, gene, None] * later[:, :-1]

    def draw(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """The sets, and for each the terms of q/P by tilt."""
        tilts = rng.choice(self.shares.size, count, p=self.shares)
        inside, needed = np.zeros((count, _GENES), bool), np.full(count, _SIZE)
        for gene in range(_GENES):
            taken = self.odds[tilts, gene] * self.ways[gene + 1, tilts, needed]
            inside[:, gene] = rng.random(count) * self.ways[gene, tilts, needed + 1] < taken
            needed -= inside[:, gene]
        scale = self.shares * float(math.comb(_GENES, _SIZE)) / self.ways[0, :, -1]
        return inside.nonzero()[1].reshape(count, _SIZE), np.exp(inside @ self.log_odds.T) * scale


def _favouring_the_tail(score: Score, scores: np.ndarray) -> _Leaning:
    """From a grid of tilts, with shares that a pilot fits to q ∝ P / (exact p-value)."""
    directions = [scores / scores.std()]
    if isinstance(score, RunningSum):
        above = np.arange(_GENES) < np.geomspace(3, 100, 10)[:, None]
        sizes = np.abs(scores) / np.abs(scores).mean()
        directions = [
            each for level in (0.5, 0.75, 0.9) for each in (sizes + 0.1) * (above - level)
        ]
    log_odds = np.concatenate([np.multiply(directions, t) for t in np.geomspace(0.2, 40, 14)])
    log_odds -= np.sort(log_odds, axis=1)[:, [-_SIZE]]
    log_odds = np.r_[np.zeros((1, _GENES)), log_odds.clip(-30, 30)]
    law, rng = _Leaning(log_odds, np.ones(len(log_odds))), np.random.default_rng(0)
    for _ in range(_ROUNDS):
        sets, terms = law.draw(_PILOT, rng)
        values = score.measure(sets)
        order = np.argsort(-values[0])
        terms = terms[order[score.admits(values)[0, order]]]
        weights = 1 / terms.sum(axis=1)
        wanted = weights / np.maximum(np.cumsum(weights) / weights.sum(), DEEPEST)
        shares = (wanted * weights) @ terms
        shares[0] += 0.02 * shares.sum()
        kept = shares > 1e-4 * shares.sum()
        law = _Leaning(law.log_odds[kept], shares[kept])
    return law


class _Case:
    """The upper side of one test. A two-sided ES is judged among the sets where it is positive,
    since the other sign would drown that one if it is rare."""

    def __init__(
        self, scores: np.ndarray, statistic: str, alternative: str, proposal: str = "staged"
    ):
        self.method = partial(Method, statistic, alternative, proposal)
        self.ranking = distinct_scores([str(place) for place in range(_GENES)], scores)
        self.score = make_score(self.ranking, statistic, 1.0, alternative)

    @cached_property
    def law(self) -> _Leaning:
        return _favouring_the_tail(self.score, self.ranking.scores)

    @cached_property
    def chance_of_the_side(self) -> float:
        if not self.score.conditional:
            return 1.0
        drawn = np.sort(np.random.default_rng(0).integers(_GENES, size=(_SIGN_DRAWS, _SIZE)))
        distinct = drawn[(np.diff(drawn) > 0).all(axis=1)]
        return self.score.admits(self.score.measure(distinct))[0].mean()

    def run(self, count: int, n: int, rng: np.random.Generator) -> Weighted:
        sets, terms = self.law.draw(count, rng)
        tested = np.flatnonzero(self.score.admits(self.score.measure(sets))[0])
        pvalues, estimates = np.ones((2, count))
        for batch in np.array_split(tested, -(-count // _SHARING)):
            found = run_sets(
                self.score, list(sets[batch]), self.method(n, root_key(rng)), Workers()
            )
            pvalues[batch], estimates[batch] = found["pvalue"], found["estimate"]
        return Weighted(pvalues, estimates, -np.log(terms.sum(axis=1) * self.chance_of_the_side))


@cache
def scenarios() -> dict[str, DeepScenario]:
    quantiles = (np.arange(_GENES) + 0.5) / _GENES
    balanced, lopsided = np.log((1 - quantiles) / quantiles), np.log(1 - quantiles) + 0.3
    cases: dict[str, tuple[Any, ...]] = {
        "gene sets, ES": (balanced, "es", "two-sided"),
        "gene sets, ES of the rare sign, lopsided": (lopsided, "es", "two-sided"),
        "gene sets, rise, lopsided": (-lopsided, "es", "greater"),
        "gene sets, mean, lopsided": (-lopsided, "mean", "greater"),
        "bound, gene sets, mean": (balanced, "mean", "greater", "auto"),
    }
    return {name: DeepScenario(_Case(*case).run, 3) for name, case in cases.items()}
