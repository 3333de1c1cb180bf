"""Deep levels of correlations and of several groups, on tables that can all be listed."""

from functools import partial

import numpy as np

from ispvalue.checks.calibration.weighted import DeepScenario, Weighted, count_vectors, favour_tail
from ispvalue.permutation.association.api import association_test
from ispvalue.permutation.several_groups.api import anova_test

_RUNS = np.array([36, 26, 22])  # how many samples have each of three values
_SIZES = np.array([20, 28, 36])  # of three groups: too many tables for the tests to list
_SKEWED, _DOSES = np.array([0.0, 1.0, 4.3]), np.array([0.0, 1.0, 3.0])


def _tables() -> tuple[np.ndarray, np.ndarray]:
    """All counts by group and value, and the logs of their chances."""
    tables, log_chances = [], []
    for first, log_chance in zip(*count_vectors(_RUNS, _SIZES[0]), strict=True):
        seconds, given_first = count_vectors(_RUNS - first, _SIZES[1])
        tables.append(np.stack(np.broadcast_arrays(first, seconds, _RUNS - first - seconds), 1))
        log_chances.append(log_chance + given_first)
    return np.concatenate(tables), np.concatenate(log_chances)


def _run(correlation: bool, count: int, n: int, rng: np.random.Generator) -> Weighted:
    tables, log_chances = _tables()
    sums = tables @ (_SKEWED if correlation else _RUNS.cumsum() - _RUNS / 2)
    statistics = sums @ _DOSES if correlation else sums**2 @ (1 / _SIZES)
    picked, log_weights = favour_tail(statistics, log_chances, count, rng)
    values = np.column_stack([np.tile(_SKEWED, 3).repeat(each.ravel()) for each in tables[picked]])
    test = (
        partial(association_test, alternative="greater")
        if correlation
        else partial(anova_test, statistic="kruskal")
    )
    result = test(values, _DOSES.repeat(_SIZES), n_resamples=n, rng=rng, threads=1)
    return Weighted(np.asarray(result.pvalue), np.asarray(result.estimate), log_weights)


def scenarios() -> dict[str, DeepScenario]:
    return {
        "pearson, skewed ties": DeepScenario(partial(_run, True), 20),
        "kruskal, ties": DeepScenario(partial(_run, False), 50),
    }
