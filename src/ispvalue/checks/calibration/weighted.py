"""Null observations that favour the tail, weighted so as to see levels that simulation cannot.

If observations come from a law q instead of the null P, a test's size at α is the mean of
(P/q)·1{p ≤ α}. That holds for any q that covers the null, and owes nothing to the test.
"""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

DEEPEST = 1e-14  # exact p-values below this need not be favoured further


class Weighted(NamedTuple):
    pvalues: np.ndarray
    estimates: np.ndarray  # uncorrected, for the positive control
    log_weights: np.ndarray  # log P/q of each observation


class DeepScenario(NamedTuple):
    run: Callable[[int, int, np.random.Generator], Weighted]  # of (observations, n, generator)
    cost: int = 1  # the observations are divided by this


def count_vectors(sizes: np.ndarray, total: int) -> tuple[np.ndarray, np.ndarray]:
    """Every way to take `total` from runs of these sizes, as counts; and the log of its chance."""
    starts = np.array(list(itertools.product(*(range(min(size, total) + 1) for size in sizes[1:]))))
    counts = np.column_stack([total - starts.sum(axis=1), starts])
    counts = counts[(counts[:, 0] >= 0) & (counts[:, 0] <= sizes[0])]
    log_factorials = np.cumsum(np.log(np.arange(sizes.max() + 1).clip(1)))
    log_ways = -(log_factorials[counts] + log_factorials[sizes - counts]).sum(axis=1)
    return counts, log_ways - np.logaddexp.reduce(log_ways)


def favour_tail(
    statistics: np.ndarray, log_chances: np.ndarray, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Pick among listed cases with q ∝ P / (exact p-value). Gives their places and log P/q."""
    order = np.argsort(-statistics)
    log_tails = np.empty(order.size)
    log_tails[order] = np.logaddexp.accumulate(log_chances[order])
    log_ratios = np.maximum(log_tails, np.log(DEEPEST))
    log_ratios += np.logaddexp.reduce(log_chances - log_ratios)
    picked = rng.choice(order.size, count, p=np.exp(log_chances - log_ratios))
    return picked, log_ratios[picked]
