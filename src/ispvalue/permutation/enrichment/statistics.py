"""The two scores of a set, each with its proposals.

Side 0 is the top of the ranking, and side 1 the bottom. `measure` gives a row for each side, in
which larger is more extreme, and the rounding error within which two sets tie.
"""

import math

import numpy as np

from ispvalue.core.stages import Stage
from ispvalue.permutation.enrichment.bins import Profile
from ispvalue.permutation.enrichment.proposal import mean_proposal, rise_proposal
from ispvalue.permutation.enrichment.running import (
    SUM_ROUNDING,
    enrichment_score,
    excursions,
    gene_weights,
    leading_edge,
)
from ispvalue.permutation.enrichment.sampler import Mixture


class RunningSum:
    """GSEA's score. Two-sided, a set is compared with those whose ES has the same sign."""

    def __init__(self, scores: np.ndarray, precision: float, alternative: str, weight: float):
        self.genes, self.weights = scores.size, gene_weights(scores, weight)
        self.conditional, self.sides = alternative == "two-sided", 1
        self._alternative = alternative
        self._rounding = SUM_ROUNDING + weight * precision
        self._profiles = Profile(self.weights), Profile(self.weights[::-1])

    def measure(self, members: np.ndarray) -> tuple[np.ndarray, np.ndarray | float]:
        return excursions(members, self.weights), self._rounding

    def admits(self, values: np.ndarray) -> np.ndarray:
        """Whether each set belongs to the null law of each side."""
        if self.conditional:
            return np.array([[1], [-1]]) * enrichment_score(values) > 0
        return np.repeat(_named_sides(self._alternative), values.shape[1], axis=1)

    def proposal(self, size: int, side: int, stage: Stage) -> Mixture:
        mixture = rise_proposal(self._profiles[side], size, stage, self.conditional)
        return mixture.mirrored() if side else mixture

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
        self._scores, self._precision, self._alternative = scores, precision, alternative
        self._mean = scores.mean()
        centred = scores - np.median(scores)
        self._profiles = Profile(centred), Profile(-centred[::-1])

    def measure(self, members: np.ndarray) -> tuple[np.ndarray, np.ndarray | float]:
        values = self._scores.take(members)
        totals = values.sum(axis=1)
        rounding = (self._precision + 32 * np.finfo(float).eps) * np.abs(values).sum(axis=1)
        return np.stack([totals, -totals]), rounding

    def admits(self, values: np.ndarray) -> np.ndarray:
        return np.repeat(_named_sides(self._alternative), values.shape[1], axis=1)

    def proposal(self, size: int, side: int, stage: Stage) -> Mixture:
        mixture = mean_proposal(self._profiles[side], size, stage)
        return mixture.mirrored() if side else mixture

    def effects(self, members: np.ndarray, typical: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The statistic, and the same over its exact standard deviation under the null."""
        size = members.shape[1]
        excess = (self._scores[members] - self._mean).sum(axis=1)
        difference = excess * (1 / size + 1 / (self.genes - size))
        spread = self._scores.std(ddof=1) * math.sqrt(1 / size + 1 / (self.genes - size))
        return difference, difference / spread if spread else np.zeros(len(members))

    def leading_edge(self, members: np.ndarray, statistic: float) -> np.ndarray:
        """The members beyond the mean of all genes, on the statistic's side."""
        beyond = members[np.sign(statistic) * (self._scores[members] - self._mean) > 0]
        return beyond if statistic > 0 else beyond[::-1]


Score = RunningSum | MeanScore


def _named_sides(alternative: str) -> np.ndarray:
    return np.array([[alternative != "less"], [alternative != "greater"]])
