"""Test many sets. Those of one size share each stage's proposal and draws.

A stream follows from the seed, the size, the stage and the side, so a set's p-value depends on
no other set.
"""

from collections.abc import Sequence

import numpy as np

from ispvalue.core.estimators import Estimators
from ispvalue.core.family import scatter
from ispvalue.core.parallel import Workers
from ispvalue.core.result import Columns
from ispvalue.core.stages import EDGE_BITS, Stage, run_stages
from ispvalue.core.streams import substream, substreams
from ispvalue.core.tally import DRAWS, TALLY_SIZE, add_draws, empty_tallies
from ispvalue.core.vector import log_choose
from ispvalue.permutation.enrichment.proposal import BinTilts, no_tilts
from ispvalue.permutation.enrichment.sampler import SetLaw
from ispvalue.permutation.enrichment.statistics import MeanScore, Score
from ispvalue.permutation.exact.bound.api import SumTests, bounded_columns, bracket_tests
from ispvalue.permutation.exact.bound.choice import FEWEST_VALUES
from ispvalue.permutation.method import Method
from ispvalue.permutation.results import no_columns

_BLOCK_DRAWS = 2**14
_FEW_OF_THE_SIGN = 25  # effective draws, below which the sign's chance is poorly known


class _SetsOfOneSize:
    """The sampler that `run_stages` calls. `members` has a row for each set."""

    def __init__(self, score: Score, members: np.ndarray, method: Method):
        self.score, self.members, self.method = score, members, method
        self.size, values = members.shape[1], score.measure(members)
        self.cutoffs, self.open_sides = values - score.widths(members), score.admits(values)
        # An ES of 0 has no sign, and every draw is at least as extreme.
        unsigned = ~self.open_sides.any(axis=0)
        self.open_sides[0, unsigned], self.cutoffs[0, unsigned] = True, -np.inf
        # Each side's log Σ w and log Σ w·|value| over the first stage's draws, for NES.
        self.moments = np.full((2, 2), -np.inf)

    def __call__(self, stage: Stage, tests: np.ndarray) -> np.ndarray:
        tallies, plain = np.zeros((2, len(self.members), TALLY_SIZE)), {}
        for side in (0, 1):
            sets, tilts = tests[self.open_sides[side, tests]], no_tilts(self.score.genes)
            if sets.size and self.method.is_staged:
                tilts = self.score.proposal(self.size, side, stage)
            if tilts.edges.size > 2:
                self._tally(tilts, stage, {side: sets}, tallies)
            elif sets.size:
                plain[side] = sets
        if plain:
            self._tally(no_tilts(self.score.genes), stage, plain, tallies)
        log_pvalues = Estimators(tallies[:, tests], self.score.conditional).corrected()[1]
        smaller = np.where(self.open_sides[:, tests], log_pvalues, np.inf).argmin(axis=0)
        self.open_sides[1 - smaller, tests] = False
        return tallies[smaller, tests]

    def _tally(
        self, tilts: BinTilts, stage: Stage, waiting: dict[int, np.ndarray], tallies: np.ndarray
    ) -> None:
        law, n = SetLaw(self.size, *tilts), stage.n_resamples
        stream = 3 * stage.index + (2 if law.is_uniform else min(waiting))
        key = substream(substream(self.method.key, self.size), stream)
        for side, sets in waiting.items():
            tallies[side, sets] = empty_tallies(law.log_weights(self.members[sets]))
        for start in range(0, n, _BLOCK_DRAWS):
            keys = substreams(key, np.arange(start, min(start + _BLOCK_DRAWS, n)))
            drawn = [(self.score.measure(sets), weights) for sets, weights in law.draw(keys)]
            values, log_weights = map(np.hstack, zip(*drawn, strict=True))
            admitted = self.score.admits(values)
            for side, sets in waiting.items():
                kept, own = log_weights[admitted[side]], values[side, admitted[side]]
                for each in sets:
                    add_draws(tallies[side, each], kept.copy(), own, self.cutoffs[side, each])
                if stage.index == 0 and kept.size:
                    weights = np.exp(kept - kept.max())
                    sums = np.log([weights.sum(), (weights * np.abs(own)).sum() + 1e-300])
                    self.moments[side] = np.logaddexp(self.moments[side], sums + kept.max())
        tallies[..., DRAWS] = n  # draws of the other sign count, with weight 0

    def settle(self) -> Columns:
        """Under "auto", means are bounded where the scores and the size make that tight.

        The rest is sampled. Neither choice sees the sets.
        """
        score, method, count = self.score, self.method, len(self.members)
        columns: Columns = {}
        if (
            method.proposal == "auto"
            and isinstance(score, MeanScore)
            and score.genes >= FEWEST_VALUES
        ):
            quotas, cutoffs = np.full((count, 1), self.size), self.cutoffs.T.copy()
            tests = SumTests(np.zeros(count, np.int64), quotas, cutoffs, np.zeros(count))
            if (found := bracket_tests(score.runs, tests, method.signs)).tight.all():
                columns = bounded_columns(found, method.sides)
        columns = columns or run_stages(
            self,
            np.arange(count),
            method.n_resamples,
            sides=score.sides,
            bits=EDGE_BITS if method.is_staged else (),
            self_normalized=score.conditional,
            log_floor=-log_choose(score.genes, self.size),
        )
        if score.conditional:
            columns["imprecise"] |= columns["ess"] < _FEW_OF_THE_SIGN
        with np.errstate(invalid="ignore"):
            typical = np.exp(self.moments[:, 1] - self.moments[:, 0])
        columns["statistic"], columns["nes"] = score.effects(self.members, typical)
        return columns


def run_sets(score: Score, sets: Sequence[np.ndarray], method: Method, workers: Workers) -> Columns:
    """The result columns of `sets`, each given as its members' ascending places."""
    sizes = np.array([members.size for members in sets], np.int64)

    def run_size(piece: list[int]) -> tuple[np.ndarray, Columns]:
        places = np.flatnonzero(np.isin(sizes, piece))
        if not piece:
            return places, no_columns() | {"nes": np.empty(0)}
        members = np.array([sets[at] for at in places.tolist()], np.uint32)
        return places, _SetsOfOneSize(score, members, method).settle()

    # The largest go first, so that the threads end together.
    parts = workers.map(run_size, np.unique(sizes)[::-1].tolist(), 1, "size")
    return scatter(len(sets), [run_size([]), *parts])
