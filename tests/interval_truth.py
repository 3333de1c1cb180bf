"""Exact intervals for a difference of means of whole numbers, by a recursion."""

from bisect import bisect_left

import numpy as np

DRAWS = {
    "normal": lambda rng, size: np.rint(rng.normal(40, 8, size)).clip(0),
    "skewed": lambda rng, size: np.rint(rng.exponential(12, size)),
    "tied": lambda rng, size: rng.poisson(1.5, size).astype(float),
}
_PARTS = 2**20  # of a unit, to which an end is found


def _subset_sums(values, most):
    """By size and sum, how many subsets there are."""
    table = np.zeros((most + 1, int(np.sort(values)[-most:].sum()) + 1))
    table[0, 0] = 1
    for value in map(int, values):
        table[1:, value:] += table[:-1, : table.shape[1] - value].copy()
    return table


def _lower_end(given, received, alpha):
    """An arrangement swaps k values, and is in the tail if x − shift loses nothing by it."""
    at_least = np.pad(received[:, ::-1].cumsum(axis=1)[:, ::-1], ((0, 0), (0, 1)))
    swaps, sums = np.indices(given.shape)
    total = given.sum(axis=1) @ received.sum(axis=1)

    def accepts(parts):
        needed = (sums - swaps * parts // _PARTS).clip(0, received.shape[1])
        return np.sum(given * at_least[swaps, needed]) > alpha * total

    shifts = range(-1000 * _PARTS, 1000 * _PARTS)
    return shifts[bisect_left(shifts, True, key=accepts)] / _PARTS


def exact_mean_interval(x, y, level):
    """Each end is at most 10⁻⁶ inside the true one."""
    of_x, of_y = (_subset_sums(each, min(x.size, y.size)) for each in (x, y))
    return _lower_end(of_x, of_y, (1 - level) / 2), -_lower_end(of_y, of_x, (1 - level) / 2)
