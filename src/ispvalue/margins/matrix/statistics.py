"""Co-occurrence and nestedness statistics of a stack of matrices. Rows are species."""

from collections.abc import Callable

import numpy as np

from ispvalue.core.choices import MATRIX_STATISTICS
from ispvalue.core.compiling import kernel
from ispvalue.core.errors import InputError
from ispvalue.core.vector import count_ones

Statistic = str | Callable[[np.ndarray], float]

_S2, _C_SCORE, _CHECKERBOARD, _NESTEDNESS, _NODF = range(5)  # the order of MATRIX_STATISTICS


@kernel
def _add_row_pairs(
    matrices: np.ndarray,
    sums: np.ndarray,
    statistic: int,
    words: np.ndarray,
    shared: np.ndarray,
    totals: np.ndarray,
) -> None:
    count, rows, columns = matrices.shape
    for index in range(count):
        for row in range(rows):
            for word in range(len(words)):
                bits = np.uint64(0)
                for column in range(64 * word, min(64 * word + 64, columns)):
                    bits = (bits << np.uint64(1)) | matrices[index, row, np.uint64(column)]
                words[word, row] = bits
        total = 0.0
        for row in range(1, rows):
            for other in range(row):
                shared[other] = 0
            for word in range(len(words)):
                for other in range(row):
                    shared[other] += count_ones(words[word, row] & words[word, other])  # type: ignore[call-arg]
            for other in range(row):
                both, fewer = shared[other], min(sums[row], sums[other])
                if statistic == _S2:
                    total += both * both
                elif statistic == _C_SCORE:
                    total += (sums[row] - both) * (sums[other] - both)
                elif statistic == _CHECKERBOARD:
                    total += both == 0 and fewer > 0
                elif fewer > 0 and sums[row] != sums[other]:
                    total += both / fewer
        totals[index] = total


def _sum_over_row_pairs(matrices: np.ndarray, statistic: int) -> np.ndarray:
    count, rows, columns = matrices.shape
    words, totals = np.empty(((columns + 63) // 64, rows), np.uint64), np.empty(count)
    sums = matrices[0].sum(axis=1, dtype=np.int64)
    _add_row_pairs(matrices, sums, statistic, words, np.empty(rows, np.int64), totals)
    return totals


def _nestedness(matrices: np.ndarray) -> np.ndarray:
    """Absences from sites that are richer than the species' poorest site."""
    richness = matrices[0].sum(axis=0, dtype=np.int16)
    poorest = np.where(matrices, richness, richness.max()).min(axis=2, keepdims=True)
    return ((matrices == 0) & (richness > poorest)).sum(axis=(1, 2)).astype(float)


def evaluate(statistic: Statistic, matrices: np.ndarray) -> np.ndarray:
    """The statistic of each of at least one matrix, all with the same margins."""
    if callable(statistic):
        values = np.array([statistic(matrix) for matrix in matrices.astype(np.int64)], float)
        if values.ndim != 1:
            raise InputError("statistic(matrix) must return one number")
        return values
    code, (_, rows, columns) = MATRIX_STATISTICS.index(statistic), matrices.shape
    if code == _NESTEDNESS:
        return _nestedness(matrices)
    totals = _sum_over_row_pairs(matrices, code)
    pairs = rows * (rows - 1) // 2
    if code == _NODF:
        totals += _sum_over_row_pairs(matrices.transpose(0, 2, 1).copy(), code)
        return 100 * totals / max(pairs + columns * (columns - 1) // 2, 1)
    return totals if code == _CHECKERBOARD else totals / max(pairs, 1)
