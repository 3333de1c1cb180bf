"""How many members fall in each bin of the ranking, under one tilt.

A tilt gives a set a probability proportional to exp(Σ log-odds of its members' bins): that of
independent coins, given how many come up heads. A backward recursion over (bin, members still
needed) gives the normaliser, and its terms are the chances with which a draw picks its counts.
"""

import math

import numpy as np

from ispvalue.core.compiling import kernel, subroutine
from ispvalue.core.streams import uniform
from ispvalue.core.vector import log_choose

_NEGLIGIBLE = 1e-18
_SHORT_OF_ONE = 1 - 1e-13  # so that rounding cannot carry a draw past its last possible count


@subroutine
def _binomial(genes: int, log_odds: float, chances: np.ndarray) -> tuple[int, int, float]:
    """Fill in a bin's terms C(genes, m)·odds^m, over their sum.

    Returns the least and the most m that matter, and the logarithm of that sum.
    """
    odds, most = math.exp(log_odds), min(genes, chances.size - 1)
    low = high = mode = min(most, int((genes + 1) * odds / (1 + odds)))
    chances[mode] = total = 1.0
    while high < most and chances[high] > _NEGLIGIBLE:
        chances[high + 1] = chances[high] * (odds * (genes - high) / (high + 1))
        high += 1
        total += chances[high]
    while low > 0 and chances[low] > _NEGLIGIBLE:
        chances[low - 1] = chances[low] * (low / (odds * (genes - low + 1)))
        low -= 1
        total += chances[low]
    for count in range(high + 1):
        chances[count] = chances[count] / total if count >= low else 0.0
    return low, high, log_choose(genes, mode) + mode * log_odds + math.log(total)


@kernel
def recurse(
    edges: np.ndarray, log_odds: np.ndarray, chances: np.ndarray, table: np.ndarray
) -> float:
    """Fill table[b, r], the chance of r heads from bin b on, and return the log-normaliser."""
    bins, size = log_odds.size, table.shape[1] - 1
    for needed in range(size + 1):
        table[bins, needed] = needed == 0
    least = most = np.int64(0)
    log_normalizer = 0.0
    for b in range(bins - 1, -1, -1):
        low, high, log_total = _binomial(edges[b + 1] - edges[b], log_odds[b], chances[b])
        log_normalizer += log_total
        for needed in range(size + 1):
            table[b, needed] = 0.0
        for count in range(low, high + 1):
            chance = chances[b, count]
            for later in range(least, min(most, size - count) + 1):
                table[b, np.uint64(later + count)] += chance * table[b + 1, np.uint64(later)]
        least, most = min(least + low, size), min(most + high, size)
        while least < most and table[b, least] < _NEGLIGIBLE:
            table[b, least] = 0.0
            least += 1
        while least < most and table[b, most] < _NEGLIGIBLE:
            table[b, most] = 0.0
            most -= 1
    return log_normalizer + math.log(table[0, size])


@kernel
def draw_counts(
    chances: np.ndarray,
    table: np.ndarray,
    key: np.uint64,
    first: int,
    targets: np.ndarray,
    lanes: np.ndarray,
    counts: np.ndarray,
) -> None:
    """Fill one column of `counts`, from `first` on, for each of `targets`, which is scratch.

    All draws go through a bin together, so that no branch depends on a random number.
    """
    bins, draws = counts.shape[0], targets.size
    needed = lanes[2]
    for draw in range(draws):
        needed[draw] = table.shape[1] - 1
    for b in range(bins - 1):
        for draw in range(draws):
            targets[draw] = uniform(key, b * draws + draw) * _SHORT_OF_ONE
        for draw in range(draws):
            counts[b, np.uint64(first + draw)] = needed[draw]
        remaining = np.uint64(0)
        for draw in range(draws):
            left = (
                targets[draw] * table[b, needed[draw]] - chances[b, 0] * table[b + 1, needed[draw]]
            )
            targets[draw], lanes[1, remaining] = left, draw
            remaining += np.uint64(left >= 0)
        count = 1
        while remaining:
            chance, kept = chances[b, count], np.uint64(0)
            for index in range(remaining):
                lane = lanes[count & 1, index]
                needed[lane] = fewer = needed[lane] - np.uint64(1)
                targets[lane] = left = targets[lane] - chance * table[b + 1, fewer]
                lanes[~count & 1, kept] = lane
                kept += np.uint64(left >= 0)
            count, remaining = count + 1, kept
        for draw in range(draws):
            counts[b, np.uint64(first + draw)] -= needed[draw]
    for draw in range(draws):
        counts[bins - 1, np.uint64(first + draw)] = needed[draw]
