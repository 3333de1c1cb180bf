"""The stages of tests that deal more than two classes, one feature at a time."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Any, Self

import numpy as np

from ispvalue.core.stages import Stage
from ispvalue.core.streams import substream
from ispvalue.core.tally import TALLY_SIZE, add_draws, log_lower_bound, start_tally
from ispvalue.permutation.data.classes import Case, Classes, Members, items_of
from ispvalue.permutation.data.observed import Observed
from ispvalue.permutation.draws.plain import Deck
from ispvalue.permutation.draws.staged import StagedTests

LANES = 256  # draws that a kernel makes side by side
Draws = Iterator[tuple[np.ndarray, np.ndarray]]  # log weights and statistics, block by block


class ClassStatistic(ABC):
    """What the features of one set of classes share. Listings and proposals need `of`."""

    alternative: str | None = None  # if the statistic has only one
    deck: Deck
    columns: np.ndarray  # each sample's class, as a listing has it

    def __init__(self, classes: Classes, ranked: bool, precision: float = 0.0) -> None:
        self.classes, self.ranked, self.precision = classes, ranked, precision
        self._by_labels: dict[bytes, Self] = {}

    def of(self, feature: int) -> Self:
        """With that feature's labels alone."""
        if self.classes.labels.ndim == 1:
            return self
        labels, strata = self.classes.labels[feature], self.classes.strata[feature]
        if (name := labels.tobytes() + strata.tobytes()) not in self._by_labels:
            classes = Classes(self.classes.places[feature], labels, strata)
            self._by_labels[name] = type(self)(classes, self.ranked, self.precision)
        return self._by_labels[name]

    @cached_property
    def quotas(self) -> np.ndarray:
        return self.classes.quotas(self.columns)

    @abstractmethod
    def observe(self, members: Members) -> Observed: ...

    @abstractmethod
    def propose(self, case: Case, stage: Stage, sign: int, key: np.uint64) -> tuple[float, Draws]:
        """log w(X) and the draws of a proposal for the upper tail of sign·statistic."""


class ClassTests(StagedTests):
    def __init__(self, statistic: ClassStatistic, samples: np.ndarray, *shared: Any) -> None:
        super().__init__(*shared)
        self.statistic, self.samples, self.deck = statistic, samples, statistic.deck

    def later_stage(self, stage: Stage, tests: np.ndarray) -> np.ndarray:
        tallies, observed = np.empty((tests.size, TALLY_SIZE)), self.observed
        for test, tally in zip(tests.tolist(), tallies, strict=True):
            items, sign = items_of(observed.runs.design(test)), int(self.signs[test])
            key, log_count = (
                substream(self.keys[test], stage.index),
                self.found.log_arrangements[test],
            )
            samples = items.observed(self.samples[test], np.random.default_rng(~key))
            case = Case(items, observed.constants[test], log_count, samples)
            log_weight, draws = self.statistic.of(test).propose(case, stage, sign, key)
            start_tally(tally, log_weight)
            for log_weights, statistics in draws:
                add_draws(tally, log_weights, sign * statistics, observed.cutoffs(test, sign))
                if log_lower_bound(tally, stage.n_resamples) > stage.log_stop:
                    break
        return tallies
