"""Test a chunk of the features: two groups, all groups at once, or each against its control."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from ispvalue.analyses.features.centres import centre_name, sizes_and_centres
from ispvalue.analyses.features.testing import (
    Tests,
    family_size,
    method_of,
    run_chunk,
    strata_codes,
)
from ispvalue.analyses.permute.options import Settings
from ispvalue.analyses.permute.reading import Data
from ispvalue.core.chunks import Chunk
from ispvalue.core.errors import InputError
from ispvalue.core.parallel import Workers
from ispvalue.core.result import Columns
from ispvalue.core.screening import Screen
from ispvalue.permutation.data.inputs import as_features, is_sparse
from ispvalue.permutation.intervals.family import interval_columns
from ispvalue.permutation.intervals.levels import Confidence, check_confidence
from ispvalue.permutation.markers.directions import directions
from ispvalue.permutation.markers.family import MarkerFamily
from ispvalue.permutation.method import Method
from ispvalue.permutation.several_groups.api import anova_family
from ispvalue.permutation.two_groups.family import find_testable, run_features, warn_if_unreachable
from ispvalue.permutation.two_groups.groups import Groups, two_groups


@dataclass(frozen=True)
class _TwoGroups:
    groups: Groups
    statistic: str

    def find_testable(self, *, describe: Callable[[int], str]) -> np.ndarray:
        return find_testable(self.groups, self.statistic, describe=describe)

    def warn_if_unreachable(self, method: Method, screen: Screen) -> None:
        warn_if_unreachable(self.groups.log_arrangements(), method, screen)

    def run(
        self,
        testable: np.ndarray,
        method: Method,
        screen: Screen | None,
        workers: Workers,
        first_feature: int,
    ) -> Columns:
        groups, tested = self.groups, np.flatnonzero(testable)
        columns = run_features(groups, testable, method, screen, workers, first_feature)
        if groups.strata.any():  # for the sign of the score
            columns["direction"] = np.zeros(testable.size)
            for start in range(0, tested.size, groups.chunk_size):
                own = tested[start : start + groups.chunk_size]
                columns["direction"][own] = directions(groups, own, self.statistic)
        return columns


def read_groups(data: Data, settings: Settings, values: Any) -> Groups:
    strata = strata_codes(data.strata, data.codes.size)
    return two_groups(values, data.codes == 0, strata, bool(settings.paired))


def make_tests(data: Data, settings: Settings, values: Any) -> Tests:
    if not settings.several:
        return _TwoGroups(read_groups(data, settings, values), settings.statistic)
    strata = strata_codes(data.strata, data.codes.size)
    features = as_features("the table", values, 1)
    if settings.markers:
        reference = tuple(sorted(map(data.groups.index, set(settings.reference or ()))))
        return MarkerFamily(features.matrix, data.codes, strata, settings.statistic, reference)
    try:
        return anova_family(features, data.codes, strata, settings.statistic)
    except InputError as error:
        raise InputError(f"{settings.groups or settings.table}: {error}") from None


def _without_broken_pairs(values: Any) -> Any:
    """A value whose partner is missing is missing too."""
    missing = (values != values).astype(float)  # as np.isnan, but for sparse matrices too
    partners = missing[:, np.roll(np.arange(values.shape[1]), values.shape[1] // 2)]
    if not is_sparse(values):
        return np.where(partners, np.nan, values)
    partners.data[:] = np.nan
    return values + partners


def _describe_groups(data: Data, settings: Settings, values: Any) -> Columns:
    values = _without_broken_pairs(values) if settings.paired else values
    centre, columns = centre_name(settings.statistic), {}
    edges = data.codes.searchsorted(np.arange(len(data.groups) + 1))
    for group, (start, stop) in zip(data.groups, pairwise(edges), strict=True):
        found = sizes_and_centres(values[:, start:stop], centre)
        columns[f"size_{group}"], columns[f"{centre}_{group}"] = found
    return columns


def sample(data: Data, settings: Settings, chunk: Chunk) -> Columns:
    settings.refuse_conflicts()
    level, make = getattr(settings, "confidence_level", None), partial(make_tests, data, settings)
    check_confidence(level, getattr(settings, "simultaneous", False), settings.statistic)
    values, columns = run_chunk(data, settings, chunk, make)
    if level:  # which this stage sees unless it has to wait for the rejections
        tests = family_size(data, settings, make) if settings.simultaneous else 0
        miss = Confidence(level, settings.simultaneous).miss(tests)
        groups, tested = read_groups(data, settings, values), ~np.isnan(columns["pvalue"])
        columns |= interval_columns(
            groups, tested, tested, miss, method_of(settings), chunk.workers
        )
    return columns if settings.markers else columns | _describe_groups(data, settings, values)
