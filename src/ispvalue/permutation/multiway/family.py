"""Many features against one variable, or one set of groups."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.core.family import exact_columns, run_family, scatter
from ispvalue.core.parallel import Workers
from ispvalue.core.result import Columns
from ispvalue.core.screening import Screen
from ispvalue.permutation.data.inputs import Features, is_sparse
from ispvalue.permutation.method import Method
from ispvalue.permutation.multiway.design import Design, Scheme
from ispvalue.permutation.multiway.runs import midranks, standardised
from ispvalue.permutation.multiway.sampling import run_cases
from ispvalue.permutation.two_groups.family import run_features, warn_if_unreachable
from ispvalue.permutation.two_groups.groups import two_groups

_CHUNK_CELLS = 2**17


@dataclass(frozen=True)
class Family:
    features: Features
    design: Design
    ranked: bool
    make_scheme: Callable[[Design], Scheme]
    is_enough: Callable[[np.ndarray], bool]  # whether samples with these labels allow a test

    @cached_property
    def scheme(self) -> Scheme:
        return self.make_scheme(self.design)

    @property
    def chunk_size(self) -> int:
        return max(1, _CHUNK_CELLS // self.features.matrix.shape[1])

    @cached_property
    def two_classes(self) -> bool:
        return np.unique(self.design.labels).size == 2

    def rows(self, features: np.ndarray) -> np.ndarray:
        return self.features.dense(features)[:, self.design.places]

    def prepare(self, row: np.ndarray) -> tuple[Scheme, np.ndarray, float]:
        """The scheme of the samples that have a value, their standardised values, and the noise."""
        scheme, present = self.scheme, ~np.isnan(row)
        if not present.all():
            scheme, row = self.make_scheme(self.design.subset(present)), row[present]
        if self.ranked:
            return scheme, *standardised(midranks(row), 0.0)
        return scheme, *standardised(row, self.features.precision)

    def _unusual(self) -> np.ndarray:
        """The features that hold a value which is not finite."""
        matrix = self.features.matrix
        if is_sparse(matrix):
            entries = np.flatnonzero(~np.isfinite(matrix.data))
            return np.unique(matrix.indptr.searchsorted(entries, "right") - 1)
        starts = range(0, len(matrix), self.chunk_size)
        finite = [np.isfinite(matrix[at : at + self.chunk_size]).all(axis=1) for at in starts]
        return np.flatnonzero(~np.concatenate([*finite, [True]]))

    def find_testable(
        self, nan_policy: str = "omit", describe: Callable[[int], str] = "feature {}".format
    ) -> np.ndarray:
        testable = np.ones(self.features.matrix.shape[0], bool)
        for feature in self._unusual().tolist():
            (row,) = self.rows(np.array([feature]))
            if np.isinf(row).any() and not self.ranked:
                raise InputError(
                    f"{describe(feature)} holds an infinite value, which only ranks can compare: "
                    "use the spearman or kruskal statistic, or mark the value as missing"
                )
            if (missing := np.isnan(row)).any():
                if nan_policy == "raise":
                    raise InputError(f"{describe(feature)} holds NaN: use nan_policy='omit'")
                labels = self.design.labels[~missing]
                testable[feature] = nan_policy == "omit" and self.is_enough(labels)
        return testable

    def warn_if_unreachable(self, method: Method, screen: Screen) -> None:
        sizes, counts = np.diff(self.design.edges), self.design.classes(self.design.labels).counts
        log_count = sum(map(math.lgamma, sizes + 1)) - sum(map(math.lgamma, counts[counts > 1] + 1))
        warn_if_unreachable(log_count, self._sided(method), screen)

    def _sided(self, method: Method) -> Method:
        tail = None if self.two_classes else self.scheme.tail
        return replace(method, alternative=tail or method.alternative)

    def run(
        self,
        testable: np.ndarray,
        method: Method,
        screen: Screen | None,
        workers: Workers,
        first_feature: int = 0,
    ) -> Columns:
        """The result columns. A feature's streams are set by its place in the whole family."""
        if self.two_classes:
            return self._run_two_groups(testable, method, screen, workers, first_feature)
        if method.proposal == "paper":
            raise InputError("the paper's proposal is for two groups only: use auto or direct")
        method = self._sided(method)
        self.scheme.share_draws(method.key, method.n_resamples)

        def run_chunk(features: np.ndarray, threshold: float) -> Columns:
            places = np.flatnonzero(testable[features])
            prepared = [self.prepare(row) for row in self.rows(features[places])]
            statistics = np.array([_statistic(*each) for each in prepared], float)
            varying, constant = places[~np.isnan(statistics)], places[np.isnan(statistics)]
            cases = [scheme.case(row, noise) for scheme, row, noise in prepared if row.any()]
            ones = np.ones(constant.size)
            parts = [
                (places, {"statistic": statistics}),
                (varying, run_cases(cases, features[varying] + first_feature, method, threshold)),
                (constant, exact_columns(ones, np.log(ones), ones, 1)),
            ]
            return scatter(features.size, parts) | {"bounded": np.zeros(features.size, bool)}

        return run_family(run_chunk, testable.size, screen, workers, self.chunk_size)

    def _run_two_groups(
        self,
        testable: np.ndarray,
        method: Method,
        screen: Screen | None,
        workers: Workers,
        first_feature: int,
    ) -> Columns:
        """With two classes, the statistics rise with the difference of means or of mean ranks."""
        order = self.design.places.argsort()
        places, labels = self.design.places[order], self.design.labels[order]
        matrix = self.features.matrix
        matrix = matrix if places.size == matrix.shape[1] else matrix[:, places]
        groups = two_groups(matrix, labels == labels.max(), self.design.strata[order])
        method = replace(method, statistic="rank" if self.ranked else "mean")
        columns = run_features(groups, testable, method, screen, workers, first_feature)
        tested = np.flatnonzero(testable)
        for start in range(0, tested.size, self.chunk_size):
            some = tested[start : start + self.chunk_size]
            columns["statistic"][some] = [_statistic(*self.prepare(row)) for row in self.rows(some)]
        return columns


def _statistic(scheme: Scheme, values: np.ndarray, noise: float) -> float:
    """A constant feature has none."""
    return scheme.statistic(values) if values.any() else math.nan


def check_mixing(design: Design, what: str) -> None:
    if design.starts.size == design.edges.size - 1:
        raise InputError(
            f"{what} does not vary within any stratum, so there is nothing to permute. "
            "Choose other strata, or none."
        )
