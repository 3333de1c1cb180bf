"""The tests of every group against the rest, or against a reference, in every feature."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ispvalue.core.family import run_family, scatter
from ispvalue.core.parallel import Workers
from ispvalue.core.result import Columns
from ispvalue.core.screening import Screen
from ispvalue.permutation.data.inputs import is_sparse
from ispvalue.permutation.exact.bound.choice import FEWEST_VALUES
from ispvalue.permutation.markers.directions import directions
from ispvalue.permutation.markers.effects import effect_columns
from ispvalue.permutation.markers.shared import bound_markers
from ispvalue.permutation.method import Method
from ispvalue.permutation.results import no_columns
from ispvalue.permutation.two_groups.family import find_testable, run_testable, warn_if_unreachable
from ispvalue.permutation.two_groups.groups import Groups, two_groups

_CHUNK_VALUES = 2**20
_CHUNK_TESTS = 2**15


@dataclass(frozen=True)
class MarkerFamily:
    """Tests are numbered by feature, and within a feature by their group's place in `tested`."""

    matrix: Any  # features by samples, dense or CSR
    codes: np.ndarray  # each sample's group, counted from 0
    strata: np.ndarray  # each sample's stratum, counted from 0
    statistic: str
    reference: tuple[int, ...] = ()  # the groups that are pooled in place of the rest

    @cached_property
    def tested(self) -> np.ndarray:
        return np.setdiff1d(np.arange(self.codes.max() + 1), self.reference)

    def comparison(self, rows: Any, code: int) -> Groups:
        """One group against its rest, in some of the matrix's rows."""
        if not self.reference:
            return two_groups(rows, self.codes == code, self.strata)
        samples = np.flatnonzero(self._in_reference | (self.codes == code))
        strata = np.unique(self.strata[samples], return_inverse=True)[1]
        return two_groups(rows[:, samples], self.codes[samples] == code, strata)

    @cached_property
    def _in_reference(self) -> np.ndarray:
        return np.isin(self.codes, self.reference)

    def find_testable(
        self, nan_policy: str = "omit", *, describe: Callable[[int], str] = "feature {}".format
    ) -> np.ndarray:
        """By feature and tested group."""
        with np.errstate(all="ignore"):
            unusual = np.flatnonzero(~np.isfinite(self.matrix.sum(axis=1)))
        rows, complete = self.matrix[unusual], np.zeros((1, self.codes.size))
        testable = np.empty((self.matrix.shape[0], self.tested.size), bool)
        for place, code in enumerate(self.tested):
            testable[:, place] = find_testable(self.comparison(complete, code), self.statistic)
            testable[unusual, place] = find_testable(
                self.comparison(rows, code),
                self.statistic,
                nan_policy,
                lambda row: describe(unusual[row]),
            )
        return testable

    def warn_if_unreachable(self, method: Method, screen: Screen) -> None:
        nothing = np.empty((0, self.codes.size))
        most = max(self.comparison(nothing, code).log_arrangements() for code in self.tested)
        warn_if_unreachable(most, method, screen)

    def run(
        self,
        testable: np.ndarray,
        method: Method,
        screen: Screen | None,
        workers: Workers,
        first_feature: int = 0,
    ) -> Columns:
        """The result columns with effect sizes: all groups of one feature, then of the next."""

        def run_chunk(tests: np.ndarray, threshold: float) -> Columns:
            return self._run_chunk(tests, testable.ravel()[tests], method, threshold, first_feature)

        stored = self.matrix.nnz if is_sparse(self.matrix) else self.matrix.size
        features = max(1, _CHUNK_VALUES * self.matrix.shape[0] // max(stored, 1))
        chunk_size = min(features * self.tested.size, _CHUNK_TESTS)
        return run_family(run_chunk, testable.size, screen, workers, chunk_size)

    def _shares_scores(self, method: Method) -> bool:
        """Against the rest, all groups have the same pooled values."""
        is_bounded = method.proposal == "auto" and method.statistic in ("mean", "rank")
        return is_bounded and not self.reference and self.codes.size >= FEWEST_VALUES

    def _run_chunk(
        self,
        tests: np.ndarray,
        testable: np.ndarray,
        method: Method,
        threshold: float,
        first_feature: int,
    ) -> Columns:
        features, row_of = np.unique(tests // self.tested.size, return_inverse=True)
        rows, place_of = self.matrix[features], tests % self.tested.size
        identities = tests + first_feature * self.tested.size
        effects = effect_columns(rows, self.codes, self.tested, self.reference)
        waiting, parts = testable.copy(), [(np.empty(0, int), no_columns())]
        if self.strata.any():  # for the sign of the table's score
            parts[0][1]["direction"] = np.empty(0)
        if self._shares_scores(method) and (own := np.flatnonzero(waiting)).size:
            used, row_among = np.unique(row_of[own], return_inverse=True)
            cells = row_among, place_of[own]
            taken, found = bound_markers(
                rows[used], self.codes, self.strata, cells, method, threshold
            )
            parts.append((own[taken], found))
            waiting[own[taken]] = False
        used = np.unique(row_of[waiting])
        rows, row_among = rows[used], np.searchsorted(used, row_of)
        if self.reference and is_sparse(rows):
            rows = rows.tocsc()  # from which a few samples are quick to take
        for place in np.unique(place_of[waiting]):
            own = np.flatnonzero(waiting & (place_of == place))
            groups = self.comparison(rows, self.tested[place])
            found = run_testable(groups, row_among[own], identities[own], method, threshold)
            if self.strata.any():
                found["direction"] = directions(groups, row_among[own], self.statistic)
            parts.append((own, found))
        columns = {name: each[row_of, place_of] for name, each in effects.items()}
        columns |= scatter(tests.size, parts)
        if method.statistic != "rank":
            return columns
        samples = np.maximum(columns["size_group"] + columns["size_rest"], 1)
        return {"auc": 0.5 + columns["statistic"] / samples, **columns}
