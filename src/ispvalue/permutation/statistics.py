"""The built-in statistics, on a block of arrangements at once.

A block `chosen` has a row for each sample and a column, or lane, for each arrangement. The inner
loops run along the lanes, which the compiler turns into vector instructions.
"""

import math

import numpy as np

from ispvalue.core.compiling import kernel
from ispvalue.permutation.design import EPSILON, MEDIAN, WELCH, Design


@kernel
def chosen_sums(chosen: np.ndarray, values: np.ndarray) -> np.ndarray:
    sums = np.zeros(chosen.shape[1])
    for item in range(values.size):
        value = values[item]
        for lane in range(sums.size):
            sums[lane] += value * chosen[item, lane]
    return sums


@kernel
def _first_group_size(design: Design) -> int:
    size = 0
    for label in design.labels:
        size += label
    return size


@kernel
def _median_differences(design: Design, chosen: np.ndarray, first: int) -> np.ndarray:
    second, lanes = design.values.size - first, chosen.shape[1]
    middles = ((first + 1) // 2, first // 2 + 1, (second + 1) // 2, second // 2 + 1)
    # A group's k-th value stands after as many places as leave the group short of k.
    places = np.zeros((4, lanes), np.int32)
    seen = np.zeros(lanes, np.int32)
    for place, item in enumerate(design.by_value):
        low, high = np.int32(middles[0]), np.int32(middles[1])
        other_low, other_high = np.int32(place + 1 - middles[2]), np.int32(place + 1 - middles[3])
        for lane in range(lanes):
            count = np.int32(seen[lane] + chosen[item, lane])
            seen[lane] = count
            places[0, lane] += count < low
            places[1, lane] += count < high
            places[2, lane] += count > other_low
            places[3, lane] += count > other_high
    differences = np.zeros(lanes)
    for middle in range(4):
        half = 0.5 if middle < 2 else -0.5
        for lane in range(lanes):
            differences[lane] += half * design.values[design.by_value[places[middle, lane]]]
    return differences


@kernel
def block_statistics(design: Design, statistic: int, chosen: np.ndarray) -> np.ndarray:
    """Each lane's statistic. Welch's t comes as t/√(1 + t²): same order, but bounded rounding."""
    values, first = design.values, _first_group_size(design)
    second = values.size - first
    if statistic == MEDIAN:
        return _median_differences(design, chosen, first)
    total, sums = values.sum(), chosen_sums(chosen, values)
    if statistic != WELCH:
        for lane in range(sums.size):
            sums[lane] = sums[lane] / first - (total - sums[lane]) / second
        return sums
    squares = values * values
    total_squares, square_sums = squares.sum(), chosen_sums(chosen, squares)
    for lane in range(sums.size):
        mean, other_mean = sums[lane] / first, (total - sums[lane]) / second
        variance = (square_sums[lane] / first - mean**2) / (first - 1)
        variance += ((total_squares - square_sums[lane]) / second - other_mean**2) / (second - 1)
        sums[lane] = (mean - other_mean) / math.sqrt((mean - other_mean) ** 2 + max(variance, 0.0))
    return sums


@kernel
def _observed(design: Design, statistic: int) -> float:
    return block_statistics(design, statistic, design.labels.reshape(-1, 1))[0]


@kernel
def tail_cutoff(design: Design, statistic: int) -> float:
    """The least statistic that may equal the observed one but for rounding."""
    size, first = design.values.size, _first_group_size(design)
    smaller = min(first, size - first)
    observed = _observed(design, statistic)
    if statistic == MEDIAN:
        largest = max(-design.values[design.by_value[0]], design.values[design.by_value[-1]])
        return observed - 4 * design.noise - 8 * EPSILON * largest
    absolute = squares = 0.0
    for value in design.values:
        absolute += abs(value)
        squares += value * value
    tolerance = 4 * design.noise + 8 * EPSILON * math.sqrt(size) * absolute / smaller
    if statistic == WELCH:
        tolerance = 4 * tolerance * size / math.sqrt(squares) + 4 * EPSILON * size**2.5 / smaller**2
    return observed - tolerance


@kernel
def reported_statistic(design: Design, statistic: int, paired: bool) -> float:
    """The observed statistic in the user's terms."""
    if statistic != WELCH:
        return _observed(design, statistic) * design.unit
    first = _first_group_size(design)
    sizes = (design.values.size - first, first)
    sums, variance = np.zeros(2), 0.0
    for item, label in enumerate(design.labels):
        sums[label] += design.values[item]
    for item, label in enumerate(design.labels):
        size = sizes[label]
        variance += (design.values[item] - sums[label] / size) ** 2 / (size * (size - 1))
    difference = sums[1] / sizes[1] - sums[0] / sizes[0]
    return difference / math.sqrt(variance * (2 if paired else 1)) if difference else 0.0
