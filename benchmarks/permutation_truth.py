"""Permutation p-values found without the package: by listing and by recursion.

A design is sorted whole-number `values`, each one's stratum, and a `chosen` first group.
"""

import numba
import numpy as np
from scipy import special, stats

STATISTICS = ("mean", "median", "welch", "rank", "|mean|", "KS", "spread", "trimmed mean")
TRIMMED = 0.2


def _kolmogorov(x, y, axis):
    pooled = np.concatenate([x, y], axis)
    order = pooled.argsort(axis, kind="stable")
    heights = np.where(order < x.shape[axis], 1 / x.shape[axis], -1 / y.shape[axis]).cumsum(axis)
    is_step = np.diff(np.take_along_axis(pooled, order, axis), axis=axis) > 0
    return (np.abs(heights[..., :-1]) * is_step).max(axis)


CALLABLES = {
    "|mean|": lambda x, y, axis: abs(x.mean(axis) - y.mean(axis)),
    "KS": _kolmogorov,
    "spread": lambda x, y, axis: x.std(axis) - y.std(axis),
    "trimmed mean": lambda x, y, axis: (
        stats.trim_mean(x, TRIMMED, axis) - stats.trim_mean(y, TRIMMED, axis)
    ),
}


def tables(values):
    """What `statistic` looks up: the values, their running sums, and the ends of their ties."""
    sums = [np.r_[0.0, np.cumsum(values.astype(float) ** power)] for power in (1, 2)]
    ends = (np.searchsorted(values, values, side) for side in ("left", "right"))
    return (values.astype(float), *sums, *ends)


@numba.njit(cache=True, inline="always")
def _others_below(places, count, values, sums):
    """The sum of the `count` least values that are not at `places`."""
    skipped, total = 0, 0.0
    while skipped < places.size and places[skipped] < count + skipped:
        total += values[places[skipped]]
        skipped += 1
    return sums[count + skipped] - total


@numba.njit(cache=True, inline="always")
def _trimmed(places, cut, other_cut, values, sums):
    a, b, own = places.size, values.size - places.size, 0.0
    for k in range(cut, a - cut):
        own += values[places[k]]
    other = _others_below(places, b - other_cut, values, sums)
    other -= _others_below(places, other_cut, values, sums)
    return own / (a - 2 * cut) - other / (b - 2 * other_cut)


@numba.njit(cache=True, inline="always")
def statistic(places, looked_up, column):
    """One of STATISTICS, or what rises with it, for the first group at these ascending places."""
    values, sums, square_sums, starts, stops = looked_up
    a, b = places.size, values.size - places.size
    if column == 1:
        return _trimmed(places, (a - 1) // 2, (b - 1) // 2, values, sums)
    if column == 7:
        return _trimmed(places, int(TRIMMED * a), int(TRIMMED * b), values, sums)
    total = squares = 0.0
    if column == 5:
        for k, place in enumerate(places):
            if k == 0 or starts[places[k - 1]] != starts[place]:
                total = max(total, (starts[place] - k) * a - k * b)
            if k == a - 1 or starts[places[k + 1]] != starts[place]:
                total = max(total, (k + 1) * b - (stops[place] - k - 1) * a)
        return total
    for place in places:
        total += starts[place] + stops[place] if column == 3 else values[place]
        squares += values[place] ** 2
    mean, other = total / a, (sums[-1] - total) / b
    spread = max(squares / a - mean**2, 0.0)
    other_spread = max((square_sums[-1] - squares) / b - other**2, 0.0)
    if column == 2:
        return (mean - other) / np.sqrt(spread / (a - 1) + other_spread / (b - 1) + 1e-300)
    if column == 6:
        return np.sqrt(spread) - np.sqrt(other_spread)
    return abs(mean - other) if column == 4 else total


def slack(value):
    return 1e-9 * (abs(value) + 1e-3)


def listed_cases(values, size, depths, rng):
    """For each statistic, (places, p-value) at these depths, for values with few levels."""
    _, starts, sizes = np.unique(values, return_index=True, return_counts=True)
    counts = np.array([[size]])  # the first column has what the other levels leave
    for level in sizes[1:]:
        rows, taken = np.nonzero(np.arange(min(level, size) + 1) <= counts[:, :1])
        counts = np.column_stack([counts[rows, 0] - taken, counts[rows, 1:], taken])
    counts = counts[counts[:, 0] <= sizes[0]]
    chances = special.comb(sizes, counts).prod(axis=1) / special.comb(values.size, size)
    shifts = np.repeat((starts - counts.cumsum(axis=1) + counts).ravel(), counts.ravel())
    places, found = shifts.reshape(-1, size) + np.arange(size), np.empty((len(counts), 8))
    _each_row(places, tables(values), found)
    cases = {}
    for name, column in zip(STATISTICS, found.T, strict=True):
        order = np.argsort(-column)
        tails = chances[order].cumsum()
        cases[name] = []
        for depth in depths:
            near = order[(tails <= 10.0**-depth) & (tails > 10.0 ** (-depth - 1))]
            if near.size:
                case = rng.choice(near, p=chances[near] / chances[near].sum())
                tail = column >= column[case] - slack(column[case])
                cases[name].append((places[case], chances[tail].sum()))
    return cases


@numba.njit(cache=True)
def _each_row(places, looked_up, found):
    for row in range(len(places)):
        for column in range(found.shape[1]):
            found[row, column] = statistic(places[row], looked_up, column)


def sum_law(scores, strata, chosen):
    """The least sum of the first group's whole-number scores, and the chances from there on."""
    law, least = np.ones(1), 0
    for stratum in np.unique(strata):
        own, quota = np.sort(scores[strata == stratum]), chosen[strata == stratum].sum()
        centre = own[own.size // 2]
        low, high = (
            (own[:quota] - centre).clip(max=0).sum(),
            (own[::-1][:quota] - centre).clip(0).sum(),
        )
        ways = _subset_sums(own[np.argsort(abs(own - centre))] - centre, quota, low, high)
        possible = np.flatnonzero(ways)
        least += low + quota * centre + possible[0]
        law = _convolved(law, ways[possible[0] : possible[-1] + 1] / ways.sum())
    return least, law


@numba.njit(cache=True)
def _subset_sums(scores, quota, low, high):
    ways, first, last = np.zeros((quota + 1, high - low + 1)), -low, -low
    ways[0, -low] = 1
    for score in scores:
        reach = quota * abs(score)  # the scores come by size, so no sum is beyond this yet
        start = max(first + score, 0, -low - reach)
        stop = min(last + score, high - low, -low + reach) + 1
        for taken in range(quota, 0, -1):
            target, source = ways[taken, start:stop], ways[taken - 1, start - score :]
            for total in range(target.size):
                target[total] += source[total]
        first, last = min(first, start), max(last, stop - 1)
    return ways[quota]


@numba.njit(cache=True)
def _convolved(first, second):
    """Directly, since an FFT would drown the tails."""
    result = np.zeros(first.size + second.size - 1)
    for shift in np.flatnonzero(second):
        target = result[shift:]
        for place in range(first.size):
            target[place] += first[place] * second[shift]
    return result


def kolmogorov_tail(values, size, gap):
    """The chance that the first group's lattice path strays by `gap` at the end of some tie."""
    alive, seen, strayed, counts = np.eye(size + 1)[0], 0, 0.0, np.arange(size + 1)
    for run in np.unique(values, return_counts=True)[1]:
        alive, seen = np.convolve(alive, special.comb(run, counts))[: size + 1], seen + run
        out = abs(counts * (values.size - size) - (seen - counts) * size) >= gap
        strayed += alive[out] @ special.comb(values.size - seen, size - counts[out])
        alive[out] = 0
    return strayed / special.comb(values.size, size)
