"""The built-in statistics on a block of arrangements.

A block `counts` has a row for each value and a column, or lane, for each arrangement. The inner
loops run along the lanes, which the compiler turns into vector instructions. Each statistic comes
on the scale that is cheapest and keeps its order: means and mean ranks as the first group's sum.
"""

import math
from typing import NamedTuple

import numpy as np

from ispvalue.core.compiling import inlined, kernel


class Moments(NamedTuple):
    """The group sizes, and the sums over both groups of the values and of their squares."""

    first: float
    second: float
    total: float
    squares: float


@kernel
def weighted_sums(
    counts: np.ndarray, rows: np.ndarray, values: np.ndarray, sums: np.ndarray
) -> None:
    """Σ values[k]·counts[rows[k]] for each lane."""
    for lane in range(sums.size):
        sums[lane] = 0.0
    whole = values.size - values.size % 4
    for k in range(0, whole, 4):  # four rows at once spare most of the loads and stores
        a, b, c, d = values[k], values[k + 1], values[k + 2], values[k + 3]
        p, q, r, s = counts[rows[k]], counts[rows[k + 1]], counts[rows[k + 2]], counts[rows[k + 3]]
        for lane in range(sums.size):
            sums[lane] += (a * p[lane] + b * q[lane]) + (c * r[lane] + d * s[lane])
    for k in range(whole, values.size):
        a, p = values[k], counts[rows[k]]
        for lane in range(sums.size):
            sums[lane] += a * p[lane]


def first_sums(values: np.ndarray, counts: np.ndarray) -> np.ndarray:
    sums = np.empty(counts.shape[1])
    weighted_sums(counts, np.arange(values.size), values, sums)
    return sums


@inlined
def welch(total: float, squares: float, of: Moments) -> float:
    """From the first group's sum and sum of squares."""
    mean, other_mean = total / of.first, (of.total - total) / of.second
    variance = (squares / of.first - mean**2) / (of.first - 1)
    variance += ((of.squares - squares) / of.second - other_mean**2) / (of.second - 1)
    return (mean - other_mean) / math.sqrt(max(variance, 0.0))


@kernel
def _welch_of_sums(sums: np.ndarray, squares: np.ndarray, moments: Moments) -> None:
    for lane in range(sums.size):
        sums[lane] = welch(sums[lane], squares[lane], moments)


def welch_statistics(values: np.ndarray, counts: np.ndarray, moments: Moments) -> np.ndarray:
    sums = first_sums(values, counts)
    _welch_of_sums(sums, first_sums(values * values, counts), moments)
    return sums


@kernel
def _middle_places(
    counts: np.ndarray, order: np.ndarray, sizes: np.ndarray, first: int, second: int
) -> np.ndarray:
    """A group's k-th value stands after as many rows as leave the group short of k."""
    lanes = counts.shape[1]
    places, seen = np.zeros((4, lanes), np.int32), np.zeros(lanes, np.int32)
    low, high, passed = np.int32((first + 1) // 2), np.int32(first // 2 + 1), 0
    for row in order:
        passed += sizes[row]
        other_low = np.int32(passed - (second + 1) // 2)
        other_high = np.int32(passed - second // 2 - 1)
        for lane in range(lanes):
            count = np.int32(seen[lane] + counts[row, lane])
            seen[lane] = count
            places[0, lane] += count < low
            places[1, lane] += count < high
            places[2, lane] += count > other_low
            places[3, lane] += count > other_high
    return places


def median_differences(
    values: np.ndarray, sizes: np.ndarray, counts: np.ndarray, first: int, second: int
) -> np.ndarray:
    order = np.argsort(values)
    middles = values[order][_middle_places(counts, order, sizes, first, second)]
    return ((middles[0] - middles[2]) + (middles[1] - middles[3])) / 2


def paired_medians(
    values: np.ndarray, sizes: np.ndarray, counts: np.ndarray, pairs: int
) -> np.ndarray:
    """The median of the differences d is half that of d less that of −d."""
    zeros = pairs - sizes.sum()
    falls = (sizes[:, None] - counts[: sizes.size]).astype(np.int32)
    both = np.concatenate([counts[: sizes.size], falls, np.full_like(falls[:1], zeros)])
    mirrored = np.concatenate([values, -values, [0.0]]), np.concatenate([sizes, sizes, [2 * zeros]])
    return median_differences(*mirrored, both, pairs, pairs) / 2
