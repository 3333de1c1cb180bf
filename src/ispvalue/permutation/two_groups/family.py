"""Run a family of two-group tests."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ispvalue.core.errors import InputError, warn
from ispvalue.core.family import exact_columns, run_family, scatter
from ispvalue.core.multiplicity import rejection_threshold
from ispvalue.core.parallel import Workers
from ispvalue.core.result import Columns
from ispvalue.core.screening import Screen
from ispvalue.permutation.method import Method
from ispvalue.permutation.two_groups.builtin import observe_builtin
from ispvalue.permutation.two_groups.custom import observe_custom
from ispvalue.permutation.two_groups.engine import run_chunk
from ispvalue.permutation.two_groups.groups import Groups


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


def run_testable(
    groups: Groups, features: np.ndarray, identities: np.ndarray, method: Method, threshold: float
) -> Columns:
    """The result columns of a chunk of testable features."""
    if not features.size:
        nothing = np.empty(0)
        columns = exact_columns(nothing, nothing, nothing, 1)
        return {"statistic": nothing, **columns, "bounded": nothing.astype(bool)}
    if callable(method.statistic):
        observed = observe_custom(groups, features, method.statistic)
    else:
        observed = observe_builtin(groups, features, method.statistic)
    return run_chunk(observed, identities, method, threshold)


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
