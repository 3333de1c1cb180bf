"""Run a family of two-group tests, each by the method that suits it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ispvalue.core.errors import InputError, warn
from ispvalue.core.family import run_family, scatter
from ispvalue.core.multiplicity import rejection_threshold
from ispvalue.core.parallel import Workers
from ispvalue.core.result import Columns
from ispvalue.core.screening import Screen
from ispvalue.permutation.data.observed import Observed
from ispvalue.permutation.exact.bound.api import bound_features
from ispvalue.permutation.exact.lattice import counted_columns, is_countable
from ispvalue.permutation.exact.listing import listed_columns
from ispvalue.permutation.exact.survey import survey
from ispvalue.permutation.method import Method
from ispvalue.permutation.results import no_columns
from ispvalue.permutation.two_groups.builtin import observe_builtin
from ispvalue.permutation.two_groups.custom import observe_custom
from ispvalue.permutation.two_groups.groups import Groups
from ispvalue.permutation.two_groups.sampling import TwoGroupTests

_RANKED = {"mean": "rank", "median": "rank", "welch": "rank", "pearson": "spearman", "f": "kruskal"}


def settle(observed: Observed, identities: np.ndarray, method: Method, threshold: float) -> Columns:
    """Each feature gets the first method that applies. The choice sees no labels.

    1. A difference of medians is counted, if that is quick.
    2. No more tables than draws are listed. An unstaged proposal counts tied values apart.
    3. Under "auto", a sum is bounded where the pooled values and the sizes make that tight.
    4. The rest is sampled.
    """
    n, signs, is_staged = method.n_resamples, method.signs, method.is_staged
    found, waiting = survey(observed.runs, observed.context, n), ~np.isnan(observed.reported)
    parts = [(np.empty(0, int), no_columns())]

    def take(applies: np.ndarray, run: Callable[[np.ndarray], Columns]) -> None:
        if (tests := np.flatnonzero(waiting & applies)).size:
            parts.append((tests, run(tests)))
            waiting[tests] = False

    if is_staged and observed.form == "median":
        is_quick = is_countable(observed.runs, found.log_arrangements)
        take(is_quick, lambda tests: counted_columns(observed, tests, signs))
    is_few = is_staged | (found.log_arrangements <= math.log(n + 0.5)) | (found.tables == 1)
    is_few &= np.isfinite(found.tables) & observed.listable
    take(is_few, lambda tests: listed_columns(observed, found, tests, signs))
    if method.proposal == "auto" and observed.form == "sum":
        tests = np.flatnonzero(waiting)
        parts.append(
            bound_features(observed.runs, tests, observed.tails.T[tests], signs, threshold)
        )
        waiting[parts[-1][0]] = False
    sampler = TwoGroupTests(observed, found, identities, method)
    take(waiting, lambda tests: sampler.run(tests, threshold))
    return scatter(identities.size, parts) | {"statistic": observed.reported}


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
    if isinstance(statistic, str) and statistic in _RANKED and infinite.any():
        raise InputError(
            f"{describe(infinite.argmax())} holds an infinite value, which the {statistic} "
            f"statistic cannot compare: use the {_RANKED[statistic]} statistic, or mark the value "
            "as missing"
        )
    return (smaller >= (2 if statistic == "welch" else 1)) & ~(missing & (nan_policy != "omit"))


def run_testable(
    groups: Groups, features: np.ndarray, identities: np.ndarray, method: Method, threshold: float
) -> Columns:
    """The result columns of a chunk of testable features."""
    if not features.size:
        return no_columns()
    if callable(method.statistic):
        observed = observe_custom(groups, features, method.statistic)
    else:
        observed = observe_builtin(groups, features, method.statistic)
    return settle(observed, identities, method, threshold)


def run_features(
    groups: Groups,
    testable: np.ndarray,
    method: Method,
    screen: Screen | None,
    workers: Workers,
    first_identity: int = 0,
) -> Columns:
    """The result columns of all features. A feature's stream is set by its place in the family."""

    def run(features: np.ndarray, threshold: float) -> Columns:
        places = np.flatnonzero(testable[features])
        usable = features[places]
        columns = run_testable(groups, usable, usable + first_identity, method, threshold)
        return (
            columns if places.size == features.size else scatter(features.size, [(places, columns)])
        )

    return run_family(run, len(groups), screen, workers, groups.chunk_size)


def warn_if_unreachable(log_arrangements: float, method: Method, screen: Screen) -> None:
    if screen.family == 0:
        return
    threshold = rejection_threshold(screen.family, screen.alpha, screen.correction)
    floor = method.sides * math.exp(-log_arrangements)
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
