"""One feature in the form that the sampler walks through.

Values are sorted within strata, so their order says nothing of the labels. A pair is a stratum of
two that holds −|d| and +|d|, where d is its difference: choosing one of them is a sign flip.
"""

import math
from typing import NamedTuple

import numpy as np

from ispvalue.core.compiling import kernel

MEAN, MEDIAN, WELCH, RANK = range(4)  # in the order of PERMUTATION_STATISTICS
EPSILON = float(np.finfo(float).eps)


class Design(NamedTuple):
    values: np.ndarray  # centred and scaled
    labels: np.ndarray  # 1 where the value belongs to the first group
    edges: np.ndarray  # stratum k is edges[k]:edges[k + 1]
    by_value: np.ndarray  # the order that sorts all values
    unit: float  # turns a difference of values back into the data's unit
    noise: float  # the rounding error that a value brought with it


class Layout(NamedTuple):
    """What all features share. Samples are in order of stratum, and the pairs' members adjacent."""

    labels: np.ndarray
    edges: np.ndarray
    paired: bool
    precision: float  # the relative rounding error of the input's type


@kernel
def argsort(values: np.ndarray) -> np.ndarray:
    size = values.size
    order = np.arange(size)
    if size <= 256:
        # Counting smaller values is quadratic, but vectorises and never mispredicts a branch.
        seen = np.zeros(size, np.int64)
        for item in range(size):
            smaller = 0
            for other in range(size):
                smaller += values[other] < values[item]
            order[smaller + seen[smaller]] = item
            seen[smaller] += 1
        return order
    merged, run = np.empty_like(order), 1
    while run < size:
        for start in range(0, size, 2 * run):
            middle, stop = min(start + run, size), min(start + 2 * run, size)
            left, right = start, middle
            for slot in range(start, stop):
                if right == stop or (left < middle and values[order[left]] <= values[order[right]]):
                    merged[slot], left = order[left], left + 1
                else:
                    merged[slot], right = order[right], right + 1
        order, merged, run = merged, order, 2 * run
    return order


@kernel
def midranks(values: np.ndarray, order: np.ndarray) -> np.ndarray:
    ranks = np.empty(values.size)
    start = 0
    for stop in range(1, values.size + 1):
        if stop == values.size or values[order[stop]] != values[order[start]]:
            for place in range(start, stop):
                ranks[order[place]] = (start + stop + 1) / 2
            start = stop
    return ranks


@kernel
def _largest_finite(values: np.ndarray) -> float:
    largest = 0.0
    for value in values:
        if largest < abs(value) < math.inf:
            largest = abs(value)
    return largest


@kernel
def _restore_decimals(values: np.ndarray, precision: float) -> tuple[float, float]:
    """Turn values with few decimals into the whole numbers that they were typed as.

    Ties among their sums are then exact, whatever constant was added. Returns the new unit and
    the rounding error that is left.
    """
    largest = _largest_finite(values)
    slack = 2 * precision * largest
    factor = 1.0
    while slack * factor < 0.01 and factor < 1e16:
        for value in values:
            whole = np.rint(value * factor)
            if abs(value * factor - whole) > slack * factor or (whole == 0 and abs(value) > 0):
                break
        else:
            for item in range(values.size):
                values[item] = np.rint(values[item] * factor)
            return 1 / factor, 0.0
        factor *= 10
    # A power of two changes no digit, and keeps squares from overflowing.
    unit = math.ldexp(1.0, max(math.frexp(largest)[1] - 1, -1000))
    for item in range(values.size):
        values[item] /= unit
    return unit, 2 * EPSILON


@kernel
def drop_missing(row: np.ndarray, layout: Layout) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The values, labels and strata that are left without the missing values and broken pairs."""
    values, labels = np.empty(row.size), np.empty(row.size, np.uint8)
    edges = np.zeros(layout.edges.size, np.int64)
    size = strata = 0
    for stratum in range(layout.edges.size - 1):
        for item in range(layout.edges[stratum], layout.edges[stratum + 1]):
            if not math.isnan(row[item]):
                values[size], labels[size] = row[item], layout.labels[item]
                size += 1
        if layout.paired and size - edges[strata] < 2:
            size = edges[strata]
        if size > edges[strata]:
            strata += 1
            edges[strata] = size
    return values[:size], labels[:size], edges[: strata + 1]


@kernel
def _fold_pairs(values: np.ndarray, labels: np.ndarray, ranked: bool, noise: float) -> None:
    """Replace the pairs by ±|d| or ± its rank, in order of |d|. Zeros get no rank."""
    pairs = values.size // 2
    sizes, rises = np.zeros(pairs), np.zeros(pairs, np.uint8)
    for pair in range(pairs):
        first, second = values[2 * pair], values[2 * pair + 1]
        if first != second:
            sizes[pair], rises[pair] = abs(first - second), first > second
    order = argsort(sizes)
    if ranked:
        previous, zeros = 0.0, 0
        for pair in order:
            if sizes[pair] - previous <= 2 * noise:
                sizes[pair] = previous
            previous = sizes[pair]
            zeros += previous == 0
        ranks = midranks(sizes, order)
        for pair in range(pairs):
            sizes[pair] = ranks[pair] - zeros if sizes[pair] > 0 else 0.0
    for place in range(pairs):
        pair = order[place]
        values[2 * place], values[2 * place + 1] = -sizes[pair], sizes[pair]
        labels[2 * place], labels[2 * place + 1] = 1 - rises[pair], rises[pair]


@kernel
def _sort_strata(values: np.ndarray, labels: np.ndarray, edges: np.ndarray) -> None:
    unsorted_values, unsorted_labels = values.copy(), labels.copy()
    for stratum in range(edges.size - 1):
        start, stop = edges[stratum], edges[stratum + 1]
        order = argsort(unsorted_values[start:stop])
        for place in range(stop - start):
            values[start + place] = unsorted_values[start + order[place]]
            labels[start + place] = unsorted_labels[start + order[place]]


@kernel
def make_design(row: np.ndarray, layout: Layout, statistic: int) -> Design:
    """The design of a feature that has at least one value in each group."""
    values, labels, edges = drop_missing(row, layout)
    unit, noise = 1.0, 0.0
    if statistic != RANK or layout.paired:
        unit, noise = _restore_decimals(values, layout.precision)
    if layout.paired:
        _fold_pairs(values, labels, statistic == RANK, noise)
        # The groups are now d and −d, whose difference is twice that of the pairs.
        unit, noise = (0.5, 0.0) if statistic == RANK else (unit / 2, 2 * noise)
    else:
        _sort_strata(values, labels, edges)
    by_value = argsort(values) if edges.size > 2 else np.arange(values.size)
    if not layout.paired:
        if statistic == RANK:
            values = midranks(values, by_value)
        centre = values[by_value[values.size // 2]]
        for item in range(values.size):
            values[item] -= centre
    return Design(values, labels, edges, by_value, unit, noise)


@kernel
def swap_groups(design: Design) -> Design:
    """The built-in statistics change sign with the groups, so this turns less into greater."""
    labels = design.labels.copy()
    for item in range(labels.size):
        labels[item] = 1 - labels[item]
    return Design(design.values, labels, design.edges, design.by_value, design.unit, design.noise)


@kernel
def count_quotas(labels: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """How many of each stratum belong to the first group."""
    quotas = np.zeros(edges.size - 1, np.int64)
    for stratum in range(quotas.size):
        for item in range(edges[stratum], edges[stratum + 1]):
            quotas[stratum] += labels[item]
    return quotas


@kernel
def is_constant(design: Design) -> bool:
    """Whether every arrangement gives the same groups of values."""
    quotas = count_quotas(design.labels, design.edges)
    for stratum in range(quotas.size):
        start, stop = design.edges[stratum], design.edges[stratum + 1]
        if 0 < quotas[stratum] < stop - start and design.values[start] != design.values[stop - 1]:
            return False
    return True
