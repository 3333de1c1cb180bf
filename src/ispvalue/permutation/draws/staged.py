"""Sample a chunk of tests in stages: plain permutations first, and then a design's own tilts."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np

from ispvalue.core.result import Columns
from ispvalue.core.stages import EDGE_BITS, Stage, run_stages
from ispvalue.core.streams import substreams
from ispvalue.core.tally import TAIL, assemble_tallies, log_lower_bounds
from ispvalue.permutation.data.observed import Observed
from ispvalue.permutation.data.runs import grouped
from ispvalue.permutation.draws.plain import Deck, count_tails
from ispvalue.permutation.exact.survey import Survey
from ispvalue.permutation.method import Method


class StagedTests(ABC):
    """Supplies `run_stages` with tallies. A test's draws follow from the key and its identity."""

    deck: Deck | None = None

    def __init__(
        self, observed: Observed, found: Survey, identities: np.ndarray, method: Method
    ) -> None:
        self.observed, self.found, self.identities = observed, found, identities
        self.method, self.keys = method, substreams(method.key, identities)
        self.signs = np.full(identities.size, method.signs[0])  # the side that goes on
        self.is_deep = np.zeros(identities.size, bool)  # whether no plain draw was in its tail

    @abstractmethod
    def later_stage(self, stage: Stage, tests: np.ndarray) -> np.ndarray:
        """A tally for each test, of its side."""

    def first_stage(self, stage: Stage, tests: np.ndarray) -> np.ndarray:
        """Tallies by side. At most n + 1 features share draws, which bounds their common error."""
        signs, n, counts = self.method.signs, stage.n_resamples, np.empty((tests.size, 3))
        cutoffs = np.full((tests.size, 2), -np.inf)
        for sign in signs:
            cutoffs[:, int(sign < 0)] = self.observed.cutoffs(tests, sign)
        layouts = ~self.method.key ^ self.found.layout[tests]
        shared = substreams(layouts, self.identities[tests] // (n + 1))
        limits = n, math.exp(min(stage.log_stop, 1.0)) * (n + 1)
        for places in grouped(shared):
            own, key = tests[places], shared[places[0]]
            counts[places] = count_tails(
                self.observed, own, self.keys[own], key, cutoffs[places], limits, self.deck
            )
        tails, draws = counts[:, [int(sign < 0) for sign in signs]].T, counts[:, 2]
        return assemble_tallies(0.0, draws, draws, tails, draws, tails)

    def sample(self, stage: Stage, tests: np.ndarray) -> np.ndarray:
        if stage.index:
            return self.later_stage(stage, tests)
        sides, smaller = self.first_stage(stage, tests), np.zeros(tests.size, np.intp)
        if self.method.sides == 2:
            upper, lower = log_lower_bounds(sides, stage.n_resamples)
            smaller += np.where(upper == lower, self.observed.reported[tests] < 0, lower < upper)
            self.signs[tests] = 1 - 2 * smaller
        tallies = sides[smaller, np.arange(tests.size)]
        self.is_deep[tests] = tallies[:, TAIL + 1] == 0
        return tallies


def sample_stages(
    chunks: Sequence[tuple[StagedTests, np.ndarray]],
    method: Method,
    threshold: float,
    log_ceiling: Callable[[np.ndarray], np.ndarray] | None = None,
) -> Columns:
    """The columns of some tests of each chunk, end to end. `log_ceiling` takes places in that."""
    tests = np.concatenate([own for _, own in chunks])
    owners = np.repeat(np.arange(len(chunks)), [own.size for _, own in chunks])

    def sample(stage: Stage, places: np.ndarray) -> np.ndarray:
        parts = (places[each] for each in grouped(owners[places]))
        return np.concatenate(
            [chunks[owners[own[0]]][0].sample(stage, tests[own]) for own in parts]
        )

    log_floors = [
        np.where(each.observed.listable, -each.found.log_arrangements, -np.inf)[own]
        for each, own in chunks
    ]
    return run_stages(
        sample,
        np.arange(tests.size),
        method.n_resamples,
        sides=method.sides,
        threshold=threshold,
        bits=EDGE_BITS if method.is_staged else (),
        log_ceiling=log_ceiling,
        log_floor=np.concatenate(log_floors),
        starts_plain=method.is_staged,
    )
