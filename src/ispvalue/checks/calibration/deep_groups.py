"""Two groups at deep levels, on tied values with more count vectors than the tests would list."""

import itertools
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ispvalue.checks.calibration.weighted import DeepScenario, Weighted, count_vectors, favour_tail
from ispvalue.permutation.two_groups.api import permutation_test

CONTROL = "control: a hundredth of p below 1e-6"

# The values, how many samples have each, and the first group's size.
_LIKERT = np.arange(1.0, 6.0), np.array([18, 16, 14, 12, 10]), 32
_SPARSE = np.array([0.0, 1, 2, 5, 12]), np.array([430, 80, 25, 10, 5]), 50
_DIFFERENCES, _PAIRS = np.array([1.0, 2, 3, 7]), np.array([22, 16, 9, 5])


def _absolute_difference(x: np.ndarray, y: np.ndarray, axis: int) -> np.ndarray:
    return abs(x.mean(axis) - y.mean(axis))


def _ordering(statistic: Any, values: np.ndarray, sizes: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The statistic of each row of counts, or something that rises with it."""
    if statistic == "rank":
        values = sizes.cumsum() - sizes / 2
    means, variances = [], []
    for counts in (x, sizes - x):
        size = counts[0].sum()
        means.append(counts @ values / size)
        variances.append((counts @ values**2 / size - means[-1] ** 2) / (size - 1))
    difference = means[0] - means[1]
    if statistic == "welch":
        return difference / np.sqrt(variances[0] + variances[1])
    return abs(difference) if callable(statistic) else difference


def _expanded(values: np.ndarray, counts: np.ndarray) -> np.ndarray:
    return np.tile(values, len(counts)).repeat(counts.ravel()).reshape(len(counts), -1)


def _tested(x: np.ndarray, y: np.ndarray, log_weights: np.ndarray, **options: Any) -> Weighted:
    result = permutation_test(x, y, axis=1, alternative="greater", threads=1, **options)
    if options["proposal"] == "auto" and not np.all(result.bounded | result.exact):
        raise RuntimeError("a scenario for the bound was sampled")
    return Weighted(np.asarray(result.pvalue), np.asarray(result.estimate), log_weights)


def _groups(
    design: tuple[np.ndarray, np.ndarray, int],
    statistic: str | Callable[..., Any],
    count: int,
    n: int,
    rng: np.random.Generator,
    proposal: str = "staged",
) -> Weighted:
    values, sizes, first = design
    counts, log_chances = count_vectors(sizes, first)
    ordering = _ordering(statistic, values, sizes, counts)
    picked, log_weights = favour_tail(ordering, log_chances, count, rng)
    x, y = _expanded(values, counts[picked]), _expanded(values, sizes - counts[picked])
    return _tested(
        x, y, log_weights, statistic=statistic, proposal=proposal, n_resamples=n, rng=rng
    )


def _pairs(count: int, n: int, rng: np.random.Generator, proposal: str = "staged") -> Weighted:
    rises = np.array(list(itertools.product(*(range(size + 1) for size in _PAIRS))))
    log_factorials = np.cumsum(np.log(np.arange(_PAIRS.max() + 1).clip(1)))
    log_ways = -(log_factorials[rises] + log_factorials[_PAIRS - rises]).sum(axis=1)
    log_chances = log_ways - np.logaddexp.reduce(log_ways)
    picked, log_weights = favour_tail(rises @ _DIFFERENCES, log_chances, count, rng)
    counts = np.hstack([rises[picked], _PAIRS - rises[picked]])
    x = _expanded(np.r_[_DIFFERENCES, -_DIFFERENCES], counts)
    return _tested(x, 0 * x, log_weights, paired=True, proposal=proposal, n_resamples=n, rng=rng)


def _control(count: int, n: int, rng: np.random.Generator) -> Weighted:
    """A fault that plain simulation could not see, and that this check must."""
    found = _groups(_LIKERT, "mean", count, n, rng)
    return found._replace(pvalues=np.where(found.pvalues < 1e-6, 0.01, 1.0) * found.pvalues)


def scenarios() -> dict[str, DeepScenario]:
    return {
        "mean, Likert": DeepScenario(partial(_groups, _LIKERT, "mean")),
        "rank, sparse": DeepScenario(partial(_groups, _SPARSE, "rank")),
        "welch, sparse": DeepScenario(partial(_groups, _SPARSE, "welch"), 2),
        "callable |mean|, Likert": DeepScenario(
            partial(_groups, _LIKERT, _absolute_difference), 10
        ),
        "paired mean, ties": DeepScenario(_pairs),
        "bound, mean, Likert": DeepScenario(partial(_groups, _LIKERT, "mean", proposal="auto")),
        "bound, rank, sparse": DeepScenario(partial(_groups, _SPARSE, "rank", proposal="auto")),
        "bound, paired mean, ties": DeepScenario(partial(_pairs, proposal="auto")),
        CONTROL: DeepScenario(_control),
    }
