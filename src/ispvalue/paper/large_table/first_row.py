"""The paper's 52 × 102 table, reduced to its first row.

Its row sums are (51, 1, …, 1) and its column sums are all 1. The 51 short rows are alike, so both
the uniform law and Chen's sampler are known by the chance that the first row takes each column.
"""

import math
from functools import cache

import numpy as np

from ispvalue.core.compiling import kernel
from ispvalue.core.streams import random_bits, uniform

COLUMNS, ONES = 102, 51
_LANES = 64


@cache
@np.errstate(all="ignore")
def chances(chen: bool) -> np.ndarray:
    """By (column, ones that the first row still needs)."""
    left, needed = np.arange(COLUMNS, 0, -1)[:, None], np.arange(ONES + 1)
    odds, others = needed / (left - needed), (left - needed) / (left - 1) if chen else 1.0
    return np.where(needed >= left, 1.0, np.where(needed == 0, 0.0, odds / (odds + others)))


def weight(columns: list[int]) -> float:
    """P/Q, under Chen's sampler, of a table whose first row has ones here, counted from 1."""
    taken = np.isin(np.arange(1, COLUMNS + 1), columns)
    steps = chances(chen=True)[np.arange(COLUMNS), ONES - np.cumsum(taken) + taken]
    return float(1 / np.prod(np.where(taken, steps, 1 - steps)) / math.comb(COLUMNS, ONES))


@kernel
def _walk(
    drawn: np.ndarray, scored: np.ndarray, key: np.uint64, start: int, count: int
) -> tuple[np.ndarray, np.ndarray]:
    statistics, products = np.zeros(count, np.int64), np.ones(count)
    needed = np.empty(_LANES, np.int64)
    for first in range(0, count, _LANES):
        needed[:] = ONES
        for column in range(COLUMNS):
            stream = random_bits(key, column)
            for lane in range(min(_LANES, count - first)):
                draw, state = np.uint64(first + lane), np.uint64(needed[lane])
                taken = np.int64(uniform(stream, start + first + lane) < drawn[column, state])
                products[draw] *= abs(1 - taken - scored[column, state])
                statistics[draw] += taken * (column + 1)
                needed[lane] -= taken
    return statistics, products


def draw(chen: bool, key: np.uint64, draws: range) -> tuple[np.ndarray, np.ndarray]:
    """The statistic, and the weight under Chen's sampler, of tables from it or from the null."""
    statistics, products = _walk(chances(chen), chances(chen=True), key, draws.start, len(draws))
    return statistics, 1 / products / float(math.comb(COLUMNS, ONES))


def exact_pvalue(statistic: int) -> float:
    """The statistic is a rank sum."""
    ways = np.zeros((ONES + 1, COLUMNS * (COLUMNS + 1) // 2 + 1))
    ways[0, 0] = 1
    for rank in range(1, COLUMNS + 1):
        ways[1:, rank:] += ways[:-1, :-rank].copy()
    return float(ways[ONES, statistic:].sum() / ways[ONES].sum())


@np.errstate(all="ignore")
def exact_cv2() -> float:
    """Σ P²/Q − 1, by a recursion over the columns."""
    later = np.eye(ONES + 1)[0]
    for null, chen in zip(chances(chen=False)[::-1], chances(chen=True)[::-1], strict=True):
        taken, skipped = np.nan_to_num([null**2 / chen, (1 - null) ** 2 / (1 - chen)])
        later = taken * np.roll(later, 1) + skipped * later
    return float(later[ONES] - 1)
