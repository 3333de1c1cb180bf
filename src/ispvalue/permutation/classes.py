"""Many features against one set of classes: what correlations and several groups share."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ispvalue.core.errors import InputError, warn
from ispvalue.core.family import run_family, scatter
from ispvalue.core.labels import for_samples, stratum_codes
from ispvalue.core.parallel import Workers
from ispvalue.core.result import Columns
from ispvalue.core.screening import Screen
from ispvalue.permutation.data.classes import Classes, Members, members_of
from ispvalue.permutation.data.inputs import Features
from ispvalue.permutation.data.runs import grouped
from ispvalue.permutation.draws.dealing import ClassStatistic, ClassTests
from ispvalue.permutation.draws.staged import sample_stages
from ispvalue.permutation.exact.listing import listed_columns
from ispvalue.permutation.exact.survey import survey_classes
from ispvalue.permutation.method import Method
from ispvalue.permutation.results import PermutationResult, make_result, no_columns
from ispvalue.permutation.two_groups.family import find_testable, run_testable, warn_if_unreachable
from ispvalue.permutation.two_groups.groups import Groups, two_groups

_CHUNK_CELLS = 2**18
_TABLES_PER_DRAW = 4  # their count is only bounded
_COMMON = 32  # features that lack the same samples, for which a deck of their own pays

# Features that lack as many samples, strata and groups: their places, and their tests.
Pattern = tuple[np.ndarray, ClassStatistic, Members]


def _row_codes(rows: np.ndarray) -> np.ndarray:
    whole = np.ascontiguousarray(rows).view(f"V{rows.shape[1] * rows.itemsize}")
    return np.unique(whole.ravel(), return_inverse=True)[1]


def settle(
    patterns: Iterable[Pattern], identities: np.ndarray, method: Method, threshold: float
) -> Columns:
    """Features with few tables are listed, and the rest are sampled. The choice sees no labels."""
    parts, chunks, sampled, limit = [], [], [], _TABLES_PER_DRAW * method.n_resamples
    for own, statistic, members in patterns:
        observed = statistic.observe(members)
        found = survey_classes(observed.runs, statistic.classes.runs, limit)
        few, many = (np.flatnonzero(test(found.tables)) for test in (np.isfinite, np.isinf))
        parts.append((own, {"statistic": observed.reported}))
        labels, strata = statistic.classes.labels, statistic.classes.strata
        kinds = _row_codes(np.c_[labels[few], strata[few]]) if labels.ndim > 1 else 0 * few
        for alike in grouped(kinds):
            quotas = statistic.of(few[alike[0]]).quotas
            listed = listed_columns(observed, found, few[alike], method.signs, quotas)
            parts.append((own[few[alike]], listed))
        tests = ClassTests(statistic, members.samples, observed, found, identities[own], method)
        chunks.append((tests, many))
        sampled.append(own[many])
    if chunks:
        parts.append((np.concatenate(sampled), sample_stages(chunks, method, threshold)))
    return scatter(identities.size, parts)


@dataclass(frozen=True)
class ClassFamily:
    """Two classes are two groups: their statistics rise with the difference of means or ranks."""

    features: Features
    classes: Classes
    statistic: str
    make_statistic: Callable[[Classes], ClassStatistic]
    is_enough: Callable[[np.ndarray], bool]  # whether samples with these labels allow a test

    @cached_property
    def _whole(self) -> ClassStatistic:
        return self.make_statistic(self.classes)

    @cached_property
    def _has_two(self) -> bool:
        return np.unique(self.classes.labels).size == 2

    @cached_property
    def _groups(self) -> Groups:
        """The last class against the rest, in the input's order."""
        order, matrix = self.classes.places.argsort(), self.features.matrix
        matrix = matrix if order.size == matrix.shape[1] else matrix[:, self.classes.places[order]]
        labels = self.classes.labels[order]
        return two_groups(matrix, labels == labels.max(), self.classes.strata[order])

    @property
    def _chunk_size(self) -> int:
        return max(1, _CHUNK_CELLS // self.features.matrix.shape[1])

    def _rows(self, features: np.ndarray) -> np.ndarray:
        return self.features.dense(features).take(self.classes.places, axis=1)

    def find_testable(
        self, nan_policy: str = "omit", describe: Callable[[int], str] = "feature {}".format
    ) -> np.ndarray:
        testable = find_testable(self._groups, self.statistic, nan_policy, describe)
        for feature in self._groups.not_finite() if nan_policy == "omit" else ():
            present = ~np.isnan(self._rows(np.array([feature]))[0])
            testable[feature] = self.is_enough(self.classes.labels[present])
        return testable

    def _sided(self, method: Method) -> Method:
        alternative = None if self._has_two else self._whole.alternative
        return replace(method, alternative=alternative or method.alternative)

    def warn_if_unreachable(self, method: Method, screen: Screen) -> None:
        sizes, counts = np.bincount(self.classes.strata), self.classes.runs.sizes
        log_count = sum(map(math.lgamma, sizes + 1)) - sum(map(math.lgamma, counts[counts > 1] + 1))
        warn_if_unreachable(log_count, self._sided(method), screen)

    def run(
        self,
        testable: np.ndarray,
        method: Method,
        screen: Screen | None,
        workers: Workers,
        first_feature: int = 0,
    ) -> Columns:
        """The result columns. A feature's streams are set by its place in the whole family."""
        if method.proposal == "paper" and not self._has_two:
            raise InputError("the paper's proposal is for two groups only: use auto or direct")
        method, ranked = self._sided(method), self._whole.ranked

        def run_chunk(features: np.ndarray, threshold: float) -> Columns:
            places = np.flatnonzero(testable[features])
            usable, patterns = features[places], self._patterns(self._rows(features[places]))
            if self._has_two:
                simple = replace(method, statistic="rank" if ranked else "mean")
                found = run_testable(
                    self._groups, usable, usable + first_feature, simple, threshold
                )
                for own, statistic, members in patterns:
                    found["statistic"][own] = statistic.observe(members).reported
            else:
                found = settle(patterns, usable + first_feature, method, threshold)
            return scatter(features.size, [(places[:0], no_columns()), (places, found)])

        return run_family(run_chunk, testable.size, screen, workers, self._chunk_size)

    def directions(self, features: np.ndarray) -> np.ndarray:
        """Of a variable: the sign of each feature's covariance with it within the strata."""
        signs = np.empty(features.size)
        for start in range(0, features.size, self._chunk_size):
            rows = self._rows(features[start : start + self._chunk_size])
            for own, statistic, members in self._patterns(rows):
                runs = members.scores.runs
                values = members.each(runs.values - runs.stratum_means(runs.values * runs.sizes))
                signs[start + own] = np.sign(np.sum(values * members.own(statistic.deck.cards), 1))
        return signs

    def _patterns(self, rows: np.ndarray) -> Iterator[Pattern]:
        present, strata, whole = ~np.isnan(rows), self.classes.strata, self._whole
        patterns = batches = np.zeros(len(rows), int)
        if not present.all():
            patterns = _row_codes(np.packbits(present, axis=1))
            is_apart = present.all(axis=1) | (np.bincount(patterns)[patterns] >= _COMMON)
            sizes = np.add.reduceat(present, np.unique(strata, return_index=True)[1], 1, int)
            groups = present @ (whole.columns[:, None] == np.arange(whole.deck.weights.size))
            counts = [each.sum(axis=1) for each in (present, sizes > 0, groups)]
            batches = _row_codes(np.column_stack([is_apart * (patterns + 1), *counts]))
        for own in grouped(batches):
            kept = present[own] if np.ptp(patterns[own]) else present[own[0]]
            statistic = whole if kept.all() else self.make_statistic(self.classes.subset(kept))
            values, precision = (
                rows[own][present[own]].reshape(own.size, -1),
                self.features.precision,
            )
            yield own, statistic, members_of(statistic.classes, values, statistic.ranked, precision)

    def test(
        self,
        method: Method,
        nan_policy: str,
        decision: tuple[float, str] | None,
        workers: Workers,
        lacking: str,
    ) -> PermutationResult:
        """As the library calls it. `decision` is the level and the correction to screen for."""
        testable, count = self.find_testable(nan_policy), self.features.matrix.shape[1]
        if left_out := count - self.classes.places.size:
            message = f"{left_out:,} of {count:,} samples lack {lacking}"
            if nan_policy == "raise":
                raise InputError(f"{message}: use nan_policy='omit'")
            if nan_policy == "propagate":
                testable[:] = False
            else:
                warn(f"{message}, and are left out", stacklevel=3)
        screen = Screen(*decision, int(testable.sum())) if decision else None
        if screen:
            self.warn_if_unreachable(method, screen)
        columns = self.run(testable, method, screen, workers)
        return make_result(columns, screen, self.features.shape, self.features.names)


def labelled_strata(strata: ArrayLike | None, features: Features, labels: np.ndarray) -> np.ndarray:
    """Each sample's stratum. One that is left out for want of a label needs none."""
    codes, kept = np.zeros(labels.size, np.int64), ~np.isnan(labels)
    if strata is not None:
        listed = for_samples("strata", strata, features.samples, labels.size)
        names = np.fromiter(listed, object, labels.size)[kept]
        codes[kept] = stratum_codes(names, None, names.size)
    return codes


def check_mixing(classes: Classes, what: str) -> None:
    if classes.runs.sizes.size == classes.strata[-1] + 1:
        raise InputError(
            f"{what} does not vary within any stratum, so there is nothing to permute. "
            "Choose other strata, or none."
        )
