"""The two scores of a set, each with its proposals.

Side 0 is the top of the ranking, and side 1 the bottom. `measure` gives a row for each side, in
which larger is more extreme, and `widths` says how near two sets tie.
"""

import math
from functools import cache
from numbers import Real

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.core.stages import Stage
from ispvalue.core.vector import log_choose
from ispvalue.permutation.data import ties
from ispvalue.permutation.data.runs import pooled_runs
from ispvalue.permutation.draws.ladder import stage_cost
from ispvalue.permutation.enrichment.bins import Profile
from ispvalue.permutation.enrichment.proposal import BinTilts, mean_proposal, rise_proposal
from ispvalue.permutation.enrichment.ranking import Ranking
from ispvalue.permutation.enrichment.running import (
    enrichment_score,
    excursions,
    gene_weights,
    leading_edge,
)
from ispvalue.permutation.enrichment.sampler import MOST_GENES


class RunningSum:
    """GSEA's score. Two-sided, a set is compared with those whose ES has the same sign."""

    def __init__(self, scores: np.ndarray, precision: float, alternative: str, weight: float):
        self.genes, self.weights = scores.size, gene_weights(scores, weight)
        self.conditional, self.sides = alternative == "two-sided", 1
        self._alternative = alternative
        self._width = ties.RUNNING_SUM_WIDTH + weight * precision
        self._profiles = Profile(self.weights), Profile(self.weights[::-1])
        self._search = cache(rise_proposal)

    def measure(self, members: np.ndarray) -> np.ndarray:
        return excursions(members, self.weights)

    def widths(self, members: np.ndarray) -> np.ndarray:
        return np.full(len(members), self._width)

    def admits(self, values: np.ndarray) -> np.ndarray:
        """Whether each set belongs to the null law of each side."""
        if self.conditional:
            return np.array([[1], [-1]]) * enrichment_score(values) > 0
        return np.repeat(_named_sides(self._alternative), values.shape[1], axis=1)

    def proposal(self, size: int, side: int, stage: Stage) -> BinTilts:
        """Far from the top set, sizes within 6% of each other share the search for tilts."""
        if 2 * size < self.genes and 4 * stage_cost(stage) < log_choose(self.genes, size):
            step = 2 ** max(size.bit_length() - 4, 0)
            size = size // step * step + step // 2
        return self._search(self._profiles[side], size, stage, self.conditional).of_side(side)

    def effects(self, members: np.ndarray, typical: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The statistic and NES, given each side's mean under the null."""
        values = excursions(members, self.weights)
        signed = np.array([[1], [-1]]) * values
        mine = self.admits(values)
        with np.errstate(all="ignore"):
            normalized = signed / typical[:, None]
        return np.where(mine, signed, 0).sum(axis=0), np.where(mine, normalized, 0).sum(axis=0)

    def leading_edge(self, members: np.ndarray, statistic: float) -> np.ndarray:
        return leading_edge(members, self.weights, statistic)


class MeanScore:
    """The mean score in the set minus that outside it: the two-group test of means."""

    conditional = False

    def __init__(self, scores: np.ndarray, precision: float, alternative: str):
        self.genes, self.sides = scores.size, 2 if alternative == "two-sided" else 1
        alike = np.zeros(scores.size, np.int64)
        found = ties.scores_of(pooled_runs(scores[None], alike > 0, alike), False, precision)
        self.runs, self._unit, self._alternative = found.runs, found.units[0], alternative
        self._scores = found.pooled.repeat(self.runs.sizes)[::-1].copy()
        self._errors, self._mean = found.errors.repeat(self.runs.sizes)[::-1], self._scores.mean()
        self._profiles = Profile(self._scores), Profile(-self._scores[::-1])

    def measure(self, members: np.ndarray) -> np.ndarray:
        return self._scores.take(members).sum(axis=1) * np.array([[1], [-1]])

    def widths(self, members: np.ndarray) -> np.ndarray:
        """From a set's own scores, so that a wild one elsewhere does not widen its ties."""
        errors, size = self._errors[members], members.shape[1]
        mass = np.abs(self._scores[members]).sum(axis=1)
        return ties.sum_width(errors.sum(axis=1), errors.max(axis=1), size**0.5, mass, size)

    def admits(self, values: np.ndarray) -> np.ndarray:
        return np.repeat(_named_sides(self._alternative), values.shape[1], axis=1)

    def proposal(self, size: int, side: int, stage: Stage) -> BinTilts:
        return mean_proposal(self._profiles[side], size, stage).of_side(side)

    def effects(self, members: np.ndarray, typical: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The statistic, and the same over its exact standard deviation under the null."""
        size = members.shape[1]
        excess = (self._scores[members] - self._mean).sum(axis=1)
        difference = excess * (1 / size + 1 / (self.genes - size))
        spread = self._scores.std(ddof=1) * math.sqrt(1 / size + 1 / (self.genes - size))
        return difference * self._unit, difference / spread if spread else np.zeros(len(members))

    def leading_edge(self, members: np.ndarray, statistic: float) -> np.ndarray:
        """The members beyond the mean of all genes, on the statistic's side."""
        beyond = members[np.sign(statistic) * (self._scores[members] - self._mean) > 0]
        return beyond if statistic > 0 else beyond[::-1]


Score = RunningSum | MeanScore


def make_score(ranking: Ranking, statistic: str, weight: float, alternative: str) -> Score:
    if not isinstance(weight, Real) or not 0 <= float(weight) < math.inf:
        raise InputError(f"weight must be a number from 0 up, not {weight!r}")
    if ranking.scores.size >= MOST_GENES:
        raise InputError(f"{ranking.scores.size:,} genes are more than the limit of {MOST_GENES:,}")
    if statistic == "mean":
        return MeanScore(ranking.scores, ranking.precision, alternative)
    return RunningSum(ranking.scores, ranking.precision, alternative, weight)


def _named_sides(alternative: str) -> np.ndarray:
    return np.array([[alternative != "less"], [alternative != "greater"]])
