"""The tests of a chunk of features: exact where that is cheap, and otherwise stage by stage.

Features with the same design, such as ranks without ties, share their listing and their proposals,
which follow from the seed and the design alone. Each has draws of its own.
"""

import math
from collections.abc import Iterator

import numpy as np

from ispvalue.core.family import exact_columns, scatter
from ispvalue.core.result import Columns
from ispvalue.core.stages import EDGE_BITS, Stage, run_stages
from ispvalue.core.streams import substream, substreams
from ispvalue.core.tally import TAIL, TALLY_SIZE, assemble_tallies, log_lower_bounds
from ispvalue.permutation.draws.ladder import SumLadder, Tilts, paper_tilts, uniform_tilts
from ispvalue.permutation.exact.enumeration import Survey, survey
from ispvalue.permutation.exact.medians import is_countable, upper_tails
from ispvalue.permutation.method import Method
from ispvalue.permutation.two_groups.learning import LearnedLadder
from ispvalue.permutation.two_groups.observed import Observed
from ispvalue.permutation.two_groups.plain import count_tails, count_unusual
from ispvalue.permutation.two_groups.tallying import grouped, list_tails, tally_proposal


class _Sampler:
    """Supplies `run_stages` with tallies, and remembers each test's side and ladder."""

    def __init__(
        self, observed: Observed, found: Survey, identities: np.ndarray, method: Method
    ) -> None:
        self.observed, self.found, self.identities = observed, found, identities
        self.method, self.keys = method, substreams(method.key, identities)
        self.signs = np.full(identities.size, method.signs[0])
        self.ladders: dict[tuple[int, int], SumLadder | LearnedLadder] = {}
        self.is_deep = np.zeros(identities.size, bool)

    def __call__(self, stage: Stage, tests: np.ndarray) -> np.ndarray:
        if stage.index:
            tallies = np.empty((tests.size, TALLY_SIZE))
            for places in self._by_ladder(tests):
                own = tests[places]
                proposal = self._ladder(own[0]).tilts(stage)
                tallies[places] = self._tally(stage, own, proposal, (self.signs[own[0]],))[0]
            return tallies
        if self.method.proposal != "paper" and self.observed.form in ("sum", "welch"):
            sides = self._share_permutations(stage, tests)
        else:
            sides = np.empty((self.method.sides, tests.size, TALLY_SIZE))
            for places in grouped(self.found.design[tests]):
                sides[:, places] = self._first_stage(stage, tests[places])
        smaller = np.zeros(tests.size, np.intp)
        if self.method.sides == 2:
            upper, lower = log_lower_bounds(sides, stage.n_resamples)
            smaller += np.where(upper == lower, self.observed.reported[tests] < 0, lower < upper)
            self.signs[tests] = 1 - 2 * smaller
        tallies = sides[smaller, np.arange(tests.size)]
        self.is_deep[tests] = tallies[:, TAIL + 1] == 0
        return tallies

    def log_ceilings(self, tests: np.ndarray) -> np.ndarray:
        """A bound is worth computing only if no plain draw was in the tail."""
        ceilings, deep = np.zeros(tests.size), np.flatnonzero(self.is_deep[tests])
        for places in self._by_ladder(tests[deep]):
            own = tests[deep[places]]
            ladder = self._ladder(own[0])
            assert isinstance(ladder, SumLadder)
            ceilings[deep[places]] = ladder.log_ceilings(
                self.observed.cutoffs(own, self.signs[own])
            )
        return ceilings

    def _by_ladder(self, tests: np.ndarray) -> Iterator[np.ndarray]:
        return grouped(self.found.design[tests] + (self.signs[tests] > 0))

    def _ladder(self, test: int) -> SumLadder | LearnedLadder:
        observed, name = self.observed, (self.found.design[test], self.signs[test])
        if name not in self.ladders:
            design, sign = observed.runs.design(test), int(self.signs[test])
            if observed.form == "sum":
                self.ladders[name] = SumLadder(design, sign)
            else:
                members = observed.pair_members
                members = None if members is None else members[:, observed.runs.of(test)]
                key = substream(self.method.key ^ name[0], sign)
                statistic = observed.statistic(test)
                self.ladders[name] = LearnedLadder(design, members, statistic, sign, key)
        return self.ladders[name]

    def _first_stage(self, stage: Stage, tests: np.ndarray) -> np.ndarray:
        design, signs = self.observed.runs.design(tests[0]), self.method.signs
        if self.method.proposal != "paper":
            return self._tally(stage, tests, uniform_tilts(design), signs)
        return np.concatenate(
            [self._tally(stage, tests, paper_tilts(design, sign), (sign,)) for sign in signs]
        )

    def _tally(
        self, stage: Stage, tests: np.ndarray, proposal: Tilts, signs: tuple[int, ...]
    ) -> np.ndarray:
        keys = substreams(self.keys[tests], stage.index)
        return tally_proposal(self.observed, tests, keys, proposal, signs, stage)

    def _share_permutations(self, stage: Stage, tests: np.ndarray) -> np.ndarray:
        """At most n + 1 features share draws, which bounds how much error they have in common."""
        observed, signs, n = self.observed, self.method.signs, stage.n_resamples
        cutoffs = np.full((tests.size, 2), -np.inf)
        for sign in signs:
            cutoffs[:, int(sign < 0)] = observed.cutoffs(tests, sign)
        shared = substreams(
            ~self.method.key ^ self.found.layout[tests], self.identities[tests] // (n + 1)
        )
        enough = math.exp(min(stage.log_stop, 1.0)) * (n + 1)
        unusual, counts = count_unusual(observed.runs), np.empty((tests.size, 3))
        for places in grouped(shared):
            own = tests[places]
            counts[places] = count_tails(
                observed.runs,
                own,
                self.keys[own],
                shared[places[0]],
                cutoffs[places],
                observed.moments[own],
                unusual[own],
                n,
                enough,
            )
        tails, draws = counts[:, [int(sign < 0) for sign in signs]].T, counts[:, 2]
        return assemble_tallies(0.0, draws, draws, tails, draws, tails)


def _count_medians(observed: Observed, tests: np.ndarray, method: Method) -> Columns:
    def tails(tests: np.ndarray, signs: np.ndarray) -> np.ndarray:
        found = np.empty(tests.size)
        upper_tails(observed.runs, tests, signs, observed.cutoffs(tests, signs), found)
        return found

    signs = np.full(tests.size, method.signs[0])
    if method.sides == 2:
        signs[observed.reported[tests] < 0] = -1
    pvalues = tails(tests, signs)
    if method.sides == 2:  # the two sides add up to at least 1
        again = np.flatnonzero(pvalues > 0.5)
        pvalues[again] = np.minimum(pvalues[again], tails(tests[again], -signs[again]))
    return exact_columns(pvalues, np.log(pvalues), np.zeros(tests.size), method.sides)


def _list(observed: Observed, found: Survey, tests: np.ndarray, method: Method) -> Columns:
    log_pvalues, log_counts = np.zeros(tests.size), found.log_arrangements[tests]
    varied = np.flatnonzero(found.vectors[tests] > 1)
    for places in (varied[each] for each in grouped(found.shape[tests[varied]])):
        own = tests[places]
        log_pvalues[places] = list_tails(
            observed, own, found.design[own], method.signs, int(found.vectors[own[0]])
        )
    # Where the arrangements are few enough to count in a double, give the fraction exactly.
    counts, pvalues = np.rint(np.exp(np.minimum(log_counts, 24))), np.exp(log_pvalues)
    pvalues = np.where(log_counts < 24, np.rint(pvalues * counts) / counts, pvalues)
    return exact_columns(pvalues, log_pvalues, found.vectors[tests], method.sides)


def run_chunk(
    observed: Observed, identities: np.ndarray, method: Method, threshold: float
) -> Columns:
    """The result columns. A feature's draws follow from the method's key and its identity."""
    runs, n, is_staged = observed.runs, method.n_resamples, method.is_staged
    found = survey(runs, observed.context, n)
    waiting, parts = ~np.isnan(observed.reported), []
    if is_staged and observed.form == "median":
        first = runs.totals(runs.taken)
        is_whole = runs.strata[runs.starts[:-1]] == runs.strata[runs.starts[1:] - 1]
        second = runs.totals(runs.sizes) - first
        tests = np.flatnonzero(is_whole & is_countable(first, second, found.log_arrangements))
        parts.append((tests, _count_medians(observed, tests, method)))
        waiting[tests] = False
    is_few = is_staged | (found.log_arrangements <= math.log(n + 0.5)) | (found.vectors == 1)
    tests = np.flatnonzero(waiting & observed.listable & np.isfinite(found.vectors) & is_few)
    if tests.size:
        parts.append((tests, _list(observed, found, tests, method)))
        waiting[tests] = False

    tests, sampler = np.flatnonzero(waiting), _Sampler(observed, found, identities, method)
    staged = run_stages(
        sampler,
        tests,
        n,
        sides=method.sides,
        threshold=threshold,
        bits=EDGE_BITS if is_staged else (),
        log_ceiling=sampler.log_ceilings if is_staged and observed.form == "sum" else None,
        log_floor=np.where(observed.listable[tests], -found.log_arrangements[tests], -np.inf),
        starts_plain=is_staged,
    )
    columns = scatter(identities.size, [(tests, staged), *parts])
    return {"statistic": observed.reported, **columns, "bounded": np.zeros(identities.size, bool)}
