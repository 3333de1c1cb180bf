"""Count the arrangements, and list them when there are few enough."""

import math

import numpy as np

from ispvalue.core.compiling import kernel
from ispvalue.permutation.design import Layout, count_quotas, drop_missing
from ispvalue.permutation.ladder import log_arrangements


@kernel
def log_arrangements_present(rows: np.ndarray, layout: Layout) -> np.ndarray:
    """For each feature, without its missing values."""
    log_counts = np.empty(len(rows))
    for feature in range(len(rows)):
        _, labels, edges = drop_missing(rows[feature], layout)
        log_counts[feature] = log_arrangements(edges, count_quotas(labels, edges))
    return log_counts


@kernel
def enumerable(labels: np.ndarray, edges: np.ndarray, n_resamples: int) -> int:
    """The number of arrangements if it is at most `n_resamples`, and otherwise 0."""
    quotas = count_quotas(labels, edges)
    if log_arrangements(edges, quotas) > math.log(n_resamples + 1.0) + 1:
        return 0
    total = 1
    for stratum in range(quotas.size):
        size, ways = edges[stratum + 1] - edges[stratum], 1
        for taken in range(min(quotas[stratum], size - quotas[stratum])):
            ways = ways * (size - taken) // (taken + 1)
        total *= ways
    return total if total <= n_resamples else 0


@kernel
def _advance(labels: np.ndarray) -> bool:
    """Step to the next arrangement in lexicographic order. False when that wraps around."""
    pivot = labels.size - 2
    while pivot >= 0 and labels[pivot] >= labels[pivot + 1]:
        pivot -= 1
    if pivot >= 0:
        last_one = labels.size - 1
        while labels[last_one] == 0:
            last_one -= 1
        labels[pivot], labels[last_one] = 1, 0
    left, right = pivot + 1, labels.size - 1
    while left < right:
        labels[left], labels[right] = labels[right], labels[left]
        left, right = left + 1, right - 1
    return pivot >= 0


@kernel
def next_block(labels: np.ndarray, edges: np.ndarray, lanes: int) -> np.ndarray:
    """The `lanes` arrangements after `labels`, which moves along. They cycle through all."""
    chosen = np.empty((labels.size, lanes), np.uint8)
    for lane in range(lanes):
        for stratum in range(edges.size - 1):
            if _advance(labels[edges[stratum] : edges[stratum + 1]]):
                break
        for item in range(labels.size):
            chosen[item, lane] = labels[item]
    return chosen
