"""Medians on a block of arrangements: its rows' values and sizes, and the first group's counts."""

from collections.abc import Sequence

import numpy as np

from ispvalue.core.compiling import kernel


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


def median_differences(block: Sequence[np.ndarray], first: int, second: int) -> np.ndarray:
    values, sizes, counts = block
    order = np.argsort(values)
    middles = values[order][_middle_places(counts, order, sizes, first, second)]
    return ((middles[0] - middles[2]) + (middles[1] - middles[3])) / 2


def paired_medians(block: Sequence[np.ndarray], pairs: int) -> np.ndarray:
    """The median of the differences d is half that of d less that of −d."""
    values, sizes, counts = block
    zeros = pairs - sizes.sum()
    falls = (sizes[:, None] - counts[: sizes.size]).astype(np.int32)
    both = np.concatenate([counts[: sizes.size], falls, np.full_like(falls[:1], zeros)])
    mirrored = np.concatenate([values, -values, [0.0]]), np.concatenate([sizes, sizes, [2 * zeros]])
    return median_differences((*mirrored, both), pairs, pairs) / 2
