"""Sums over a block of arrangements.

A block has a row for each value and a column, or lane, for each arrangement. The inner loops run
along the lanes, which the compiler turns into vector instructions.
"""

import math

import numpy as np

from ispvalue.core.compiling import kernel


@kernel
def add_rows(block: np.ndarray, rows: np.ndarray, values: np.ndarray, sums: np.ndarray) -> None:
    """Add Σ values[k]·block[rows[k]] to each lane's sum."""
    whole = values.size - values.size % 4
    for k in range(0, whole, 4):  # four rows at once spare most of the loads and stores
        a, b, c, d = values[k], values[k + 1], values[k + 2], values[k + 3]
        p, q, r, s = block[rows[k]], block[rows[k + 1]], block[rows[k + 2]], block[rows[k + 3]]
        for lane in range(sums.size):
            sums[lane] += (a * p[lane] + b * q[lane]) + (c * r[lane] + d * s[lane])
    for k in range(whole, values.size):
        a, p = values[k], block[rows[k]]
        for lane in range(sums.size):
            sums[lane] += a * p[lane]


def row_sums(values: np.ndarray, block: np.ndarray) -> np.ndarray:
    """Σ values[k]·block[k]."""
    sums = np.zeros(block.shape[1])
    add_rows(block, np.arange(values.size), values, sums)
    return sums


@kernel
def welch_of_sums(sums: np.ndarray, squares: np.ndarray, constants: np.ndarray) -> None:
    """Turn the first group's sums into Welch's t.

    `constants` are the groups' sizes, and the sums over both of the values and of their squares.
    """
    first, second, total, all_squares = constants[0], constants[1], constants[2], constants[3]
    for lane in range(sums.size):
        mean, other = sums[lane] / first, (total - sums[lane]) / second
        variance = (squares[lane] / first - mean * mean) / (first - 1)
        variance += ((all_squares - squares[lane]) / second - other * other) / (second - 1)
        sums[lane] = (mean - other) / math.sqrt(max(variance, 0.0))
