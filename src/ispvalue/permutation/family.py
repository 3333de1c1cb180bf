"""Run a family of permutation tests in chunks, over threads, with or without screening."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ispvalue.core.choices import PERMUTATION_STATISTICS, PROPOSALS
from ispvalue.core.errors import InputError, warn
from ispvalue.core.estimators import Estimators
from ispvalue.core.multiplicity import rejection_threshold
from ispvalue.core.parallel import Workers, join_columns
from ispvalue.core.result import SIGNS, result_columns
from ispvalue.core.screening import Columns, Screen, run_tests
from ispvalue.core.tally import DRAWS, TALLY_SIZE
from ispvalue.permutation.custom import run_custom
from ispvalue.permutation.engine import EXACT, SAMPLED, STOPPED, UNTESTED, Plan, run_features
from ispvalue.permutation.enumeration import log_arrangements_present
from ispvalue.permutation.groups import Groups


@dataclass(frozen=True)
class Method:
    statistic: str | Callable[..., Any]
    alternative: str
    proposal: str
    n_resamples: int
    key: np.uint64

    @property
    def sides(self) -> int:
        return len(SIGNS[self.alternative])

    def plan(self) -> Plan:
        statistic = -1 if callable(self.statistic) else PERMUTATION_STATISTICS.index(self.statistic)
        greater, less = (sign in SIGNS[self.alternative] for sign in (1, -1))
        proposal = PROPOSALS.index(self.proposal)
        return Plan(statistic, proposal, greater, less, self.n_resamples, self.key)


def find_testable(
    groups: Groups,
    statistic: str | Callable[..., Any],
    nan_policy: str = "omit",
    describe: Callable[[Any], str] = "feature {}".format,
) -> np.ndarray:
    """Which features have enough values for the statistic."""
    smaller, missing, infinite = groups.census()
    if nan_policy == "raise" and missing.any():
        raise InputError(f"{describe(missing.argmax())} holds NaN: use nan_policy='omit'")
    if statistic in ("mean", "median", "welch") and infinite.any():
        raise InputError(
            f"{describe(infinite.argmax())} holds an infinite value, which the {statistic} "
            "statistic cannot compare: use the rank statistic, or mark the value as missing"
        )
    return (smaller >= (2 if statistic == "welch" else 1)) & ~(missing & (nan_policy != "omit"))


def tally_features(
    groups: Groups, features: np.ndarray, identities: np.ndarray, method: Method, threshold: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The statistic, tally and status of testable features."""
    arguments = (groups.rows(features), identities, groups.layout, method.plan())
    if callable(method.statistic):
        return run_custom(*arguments, method.statistic)
    return run_features(*arguments, math.log(threshold / method.sides))


def run_family(
    groups: Groups,
    testable: np.ndarray,
    method: Method,
    screen: Screen | None,
    workers: Workers,
    first_identity: int = 0,
) -> Columns:
    """The result columns of all features. A feature's stream is set by its place in the family."""

    def run_chunk(features: np.ndarray, threshold: float) -> Columns:
        statistics, tallies = np.full(features.size, np.nan), np.zeros((features.size, TALLY_SIZE))
        statuses = np.full(features.size, UNTESTED)
        usable = testable[features]
        statistics[usable], tallies[usable], statuses[usable] = tally_features(
            groups, features[usable], features[usable] + first_identity, method, threshold
        )
        columns = _columns(tallies, statuses, method)
        sampled = statuses == SAMPLED
        log_counts = log_arrangements_present(groups.rows(features[sampled]), groups.layout)
        _raise_to_floor(columns, sampled, math.log(method.sides) - log_counts)
        return {"statistic": statistics, **columns}

    def run(features: np.ndarray, threshold: float) -> Columns:
        return join_columns(
            workers.map(
                lambda part: run_chunk(part, threshold), features, groups.chunk_size, "test"
            )
        )

    return run_tests(run, len(groups.x), screen)


def _columns(tallies: np.ndarray, statuses: np.ndarray, method: Method) -> Columns:
    exact, stopped, untested = (statuses == status for status in (EXACT, STOPPED, UNTESTED))
    tallies[stopped, DRAWS] = method.n_resamples  # which makes the p-value a lower bound
    columns = result_columns(Estimators(tallies), method.sides)
    columns["n_resamples"] += exact
    columns["estimate"][exact] = columns["pvalue"][exact]
    columns["standard_error"][exact] = 0.0
    columns["ess"][exact] = columns["n_resamples"][exact]
    columns["imprecise"][exact] = False
    for column in columns.values():
        column[untested] = np.nan if column.dtype.kind == "f" else 0
    return {**columns, "exact": exact, "screened": stopped}


def _raise_to_floor(columns: Columns, tests: np.ndarray, log_floors: np.ndarray) -> None:
    """Monte Carlo error must not take a p-value below the least that the exact test can give."""
    log_floors = np.minimum(log_floors, 0.0)
    columns["log_pvalue"][tests] = np.maximum(columns["log_pvalue"][tests], log_floors)
    columns["pvalue"][tests] = np.maximum(columns["pvalue"][tests], np.exp(log_floors))


def warn_if_unreachable(groups: Groups, method: Method, screen: Screen) -> None:
    if screen.family == 0:
        return
    threshold = rejection_threshold(screen.family, screen.alpha, screen.correction)
    floor = method.sides * math.exp(-groups.log_arrangements())
    cause = "these group sizes allow", "more samples or fewer features"
    if method.proposal == "direct" and floor <= threshold:
        floor = method.sides / (method.n_resamples + 1)
        cause = "direct sampling allows", "the auto proposal or more resamples"
    if floor > threshold * (1 + 1e-9):
        warn(
            f"the threshold is unreachable: {cause[0]} no p-value below {min(floor, 1):.3g}, and "
            f"a rejection ({screen.correction}, {screen.family:,} tests) needs {threshold:.3g}. "
            f"It takes {cause[1]}.",
            stacklevel=3,
        )
