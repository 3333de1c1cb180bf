"""The proposal of each stage of a two-group test.

Features with the same design, such as ranks without ties, share their proposals, which follow from
the seed and the design alone. Each has draws of its own.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ispvalue.core.result import Columns
from ispvalue.core.stages import Stage
from ispvalue.core.streams import substream, substreams
from ispvalue.core.tally import TALLY_SIZE
from ispvalue.permutation.data.runs import FREE, Design, grouped
from ispvalue.permutation.draws.coins import Coins
from ispvalue.permutation.draws.ladder import SumLadder, stage_depths
from ispvalue.permutation.draws.mixture import Tilts
from ispvalue.permutation.draws.staged import StagedTests, sample_stages
from ispvalue.permutation.draws.tallying import tally_proposal
from ispvalue.permutation.draws.urn import fine_urn, make_urn
from ispvalue.permutation.two_groups.learning import LearnedLadder
from ispvalue.permutation.two_groups.welch import welch_tilts

_PAPER_TILT = 3.0


def uniform_tilts(design: Design) -> Tilts:
    urn = make_urn(design, np.zeros(design.sizes.size))
    return Tilts(urn, np.zeros((1, urn.sizes.size)), np.ones(1))


def paper_tilts(design: Design, sign: int) -> Tilts:
    """Appendix B: one tilt of a 0/1 score. Only the side of the cut counts, so ties score alike."""
    scores = np.full(design.sizes.size, float(sign))
    if design.quotas[0] != FREE:
        scores = np.sign(Coins(design, scores.cumsum()[None]).scores[0]) / 2
    urn = make_urn(design, scores)
    return Tilts(urn, _PAPER_TILT * urn.means(scores, design.sizes), np.ones(1))


def sum_tilts(design: Design, ladder: SumLadder, stage: Stage) -> Tilts:
    urn, slopes = fine_urn(design, ladder.scores, stage_depths(stage)[1]), ladder.slopes(stage)
    tilts = slopes[:, None] * urn.means(ladder.scores, design.sizes)
    return Tilts(urn, tilts, np.ones(slopes.size), slopes)


class TwoGroupTests(StagedTests):
    @cached_property
    def _ladders(self) -> dict[tuple[int, int], SumLadder | LearnedLadder]:
        return {}

    def first_stage(self, stage: Stage, tests: np.ndarray) -> np.ndarray:
        signs, is_papers = self.method.signs, self.method.proposal == "paper"
        if not is_papers and self.observed.form in ("sum", "welch"):
            return super().first_stage(stage, tests)
        sides = np.empty((len(signs), tests.size, TALLY_SIZE))
        for places in grouped(self.found.design[tests]):
            own, design = tests[places], self.observed.runs.design(tests[places[0]])
            if not is_papers:
                sides[:, places] = self._tally(stage, own, uniform_tilts(design), signs)
            for side, sign in enumerate(signs if is_papers else ()):
                sides[side, places] = self._tally(stage, own, paper_tilts(design, sign), (sign,))[0]
        return sides

    def later_stage(self, stage: Stage, tests: np.ndarray) -> np.ndarray:
        tallies = np.empty((tests.size, TALLY_SIZE))
        for places in self._by_ladder(tests):
            own = tests[places]
            design, sign = self.observed.runs.design(own[0]), int(self.signs[own[0]])
            if self.observed.form == "welch":
                proposal = welch_tilts(design, self.observed.constants[own[0]], sign, stage)
            elif isinstance(ladder := self._ladder(own[0]), SumLadder):
                proposal = sum_tilts(design, ladder, stage)
            else:
                proposal = ladder.tilts(stage)
            tallies[places] = self._tally(stage, own, proposal, (sign,))[0]
        return tallies

    def run(self, tests: np.ndarray, threshold: float) -> Columns:
        has_ceiling = self.method.is_staged and self.observed.form == "sum"
        ceiling = (lambda places: self._log_ceilings(tests[places])) if has_ceiling else None
        return sample_stages([(self, tests)], self.method, threshold, ceiling)

    def _log_ceilings(self, tests: np.ndarray) -> np.ndarray:
        """Of sums. A bound is worth computing only if no plain draw was in the tail."""
        ceilings, deep = np.zeros(tests.size), np.flatnonzero(self.is_deep[tests])
        for places in (deep[each] for each in self._by_ladder(tests[deep])):
            own, ladder = tests[places], self._ladder(tests[places[0]])
            assert isinstance(ladder, SumLadder)
            ceilings[places] = ladder.log_ceilings(self.observed.cutoffs(own, self.signs[own]))
        return ceilings

    def _by_ladder(self, tests: np.ndarray) -> Iterator[np.ndarray]:
        return grouped(self.found.design[tests] + (self.signs[tests] > 0))

    def _ladder(self, test: int) -> SumLadder | LearnedLadder:
        observed, name = self.observed, (self.found.design[test], self.signs[test])
        if name not in self._ladders:
            design, sign = observed.runs.design(test), int(self.signs[test])
            if observed.form == "sum":
                self._ladders[name] = SumLadder(design, sign)
            else:
                members = observed.pair_members
                members = None if members is None else members[:, observed.runs.of(test)]
                key, statistic = (
                    substream(self.method.key ^ name[0], sign),
                    observed.statistic(test),
                )
                self._ladders[name] = LearnedLadder(design, members, statistic, sign, key)
        return self._ladders[name]

    def _tally(
        self, stage: Stage, tests: np.ndarray, proposal: Tilts, signs: tuple[int, ...]
    ) -> np.ndarray:
        keys = substreams(self.keys[tests], stage.index)
        return tally_proposal(self.observed, tests, keys, proposal, signs, stage)
