"""Test many sets. Those of one size share each stage's proposal and draws.

A stream follows from the seed, the size, the stage and the side, so a set's p-value depends on
no other set.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.core.estimators import Estimators
from ispvalue.core.family import scatter
from ispvalue.core.parallel import Workers
from ispvalue.core.result import Columns
from ispvalue.core.stages import EDGE_BITS, Stage, run_stages
from ispvalue.core.streams import named_generator
from ispvalue.core.tally import DRAWS, TALLY_SIZE, add_draws, start_tally
from ispvalue.core.vector import log_choose
from ispvalue.permutation.enrichment.ranking import Ranking
from ispvalue.permutation.enrichment.sampler import Mixture
from ispvalue.permutation.enrichment.statistics import MeanScore, RunningSum, Score

_BLOCK_DRAWS, _BLOCK_CELLS = 2**14, 5 * 10**6
_FEW_OF_THE_SIGN = 25  # effective draws, below which the sign's chance is poorly known


@dataclass(frozen=True)
class Method:
    statistic: str
    weight: float
    alternative: str
    proposal: str
    n_resamples: int
    key: np.uint64

    def __post_init__(self) -> None:
        if not isinstance(self.weight, Real) or not 0 <= float(self.weight) < math.inf:
            raise InputError(f"weight must be a number from 0 up, not {self.weight!r}")

    def score(self, ranking: Ranking) -> Score:
        if self.statistic == "mean":
            return MeanScore(ranking.scores, ranking.precision, self.alternative)
        return RunningSum(ranking.scores, ranking.precision, self.alternative, self.weight)


class _SetsOfOneSize:
    """The sampler that `run_stages` calls. `members` has a row for each set."""

    def __init__(self, score: Score, members: np.ndarray, method: Method):
        self.score, self.members, self.method = score, members, method
        self.size = members.shape[1]
        values, rounding = score.measure(members)
        self.cutoffs = values - rounding
        self.open_sides = score.admits(values)
        # An ES of 0 has no sign, and every draw is at least as extreme.
        unsigned = ~self.open_sides.any(axis=0)
        self.open_sides[0, unsigned], self.cutoffs[0, unsigned] = True, -np.inf
        # Each side's log Σ w and log Σ w·|value| over the first stage's draws, for NES.
        self.moments = np.full((2, 2), -np.inf)

    def __call__(self, stage: Stage, tests: np.ndarray) -> np.ndarray:
        tallies = np.zeros((2, len(self.members), TALLY_SIZE))
        waiting = {side: tests[self.open_sides[side, tests]] for side in (0, 1)}
        plain = {}
        for side, sets in waiting.items():
            if sets.size and (mixture := self._proposal(side, stage)).is_uniform:
                plain[side] = sets
            elif sets.size:
                self._tally(mixture, stage, {side: sets}, tallies)
        if plain:
            self._tally(Mixture.uniform(self.score.genes, self.size), stage, plain, tallies)
        log_pvalues = Estimators(tallies[:, tests], self.score.conditional).corrected()[1]
        smaller = np.where(self.open_sides[:, tests], log_pvalues, np.inf).argmin(axis=0)
        self.open_sides[1 - smaller, tests] = False
        return tallies[smaller, tests]

    def _proposal(self, side: int, stage: Stage) -> Mixture:
        if self.method.proposal == "direct":
            return Mixture.uniform(self.score.genes, self.size)
        return self.score.proposal(self.size, side, stage)

    def _tally(
        self, mixture: Mixture, stage: Stage, waiting: dict[int, np.ndarray], tallies: np.ndarray
    ) -> None:
        stream = "uniform" if mixture.is_uniform else min(waiting)
        rng = named_generator(int(self.method.key), self.size, stage.index, stream)
        block = max(1, min(_BLOCK_DRAWS, _BLOCK_CELLS // self.size))
        for start in range(0, max(stage.n_resamples, 1), block):
            drawn, log_weights = mixture.draw(min(block, stage.n_resamples - start), rng)
            values, rounding = self.score.measure(drawn)
            admitted = self.score.admits(values)
            for side, sets in waiting.items():
                if start == 0:  # drawing has worked out the normalisers that this needs
                    observed = mixture.log_weights(self.members[sets])
                    for each, log_weight in zip(sets, observed, strict=True):
                        start_tally(tallies[side, each], log_weight)
                kept = log_weights[admitted[side]]
                statistics = (values[side] + rounding)[admitted[side]]
                for each in sets:
                    add_draws(
                        tallies[side, each], kept.copy(), statistics, self.cutoffs[side, each]
                    )
                if stage.index == 0 and kept.size:
                    self._add_moments(side, kept, values[side, admitted[side]])
        tallies[..., DRAWS] = stage.n_resamples  # draws of the other sign count, with weight 0

    def _add_moments(self, side: int, log_weights: np.ndarray, values: np.ndarray) -> None:
        weights = np.exp(log_weights - log_weights.max())
        with np.errstate(divide="ignore"):
            sums = np.log([weights.sum(), (weights * np.abs(values)).sum()]) + log_weights.max()
        self.moments[side] = np.logaddexp(self.moments[side], sums)

    def run(self) -> Columns:
        columns = run_stages(
            self,
            np.arange(len(self.members)),
            self.method.n_resamples,
            sides=self.score.sides,
            bits=() if self.method.proposal == "direct" else EDGE_BITS,
            self_normalized=self.score.conditional,
            log_floor=-log_choose(self.score.genes, self.size),
        )
        if self.score.conditional:
            columns["imprecise"] |= columns["ess"] < _FEW_OF_THE_SIGN
        with np.errstate(invalid="ignore"):
            typical = np.exp(self.moments[:, 1] - self.moments[:, 0])
        statistic, nes = self.score.effects(self.members, typical)
        return {"statistic": statistic, "nes": nes, **columns, "bounded": np.zeros(nes.size, bool)}


def run_sets(score: Score, sets: Sequence[np.ndarray], method: Method, workers: Workers) -> Columns:
    """The result columns of `sets`, each given as its members' ascending places."""
    sizes = np.array([members.size for members in sets], np.int64)

    def run_size(size: int) -> tuple[np.ndarray, Columns]:
        places = np.flatnonzero(sizes == size)
        members = np.array([sets[at] for at in places.tolist()], np.uint32).reshape(-1, size)
        return places, _SetsOfOneSize(score, members, method).run()

    # The largest go first, so that the threads end together. With no sets, any size will name the
    # columns.
    distinct = np.unique(sizes)[::-1].tolist() or [1]
    return scatter(len(sets), workers.map(lambda piece: run_size(piece[0]), distinct, 1, "size"))
