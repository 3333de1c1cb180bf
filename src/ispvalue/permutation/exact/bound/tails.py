"""One tail of one test: by counting where that is easy, and otherwise by inversion.

Where one run, such as the zeros, lies far from the other values, the sums fall into clusters, one
for each number k of other values. That run is peeled off: k is hypergeometric, and all clusters
but a few lie wholly in the tail or out of it. Tails are in logs, as a lower and an upper end.
"""

import math
from typing import Any

import numpy as np

from ispvalue.core.compiling import borrowing, inlined
from ispvalue.core.vector import log_choose
from ispvalue.permutation.data.rounding import EPSILON
from ispvalue.permutation.data.runs import FREE
from ispvalue.permutation.exact.bound.inversion import Goal, bracket
from ispvalue.permutation.exact.bound.strata import common_step, null_moments, variance_factor

_LOG_SHARE = math.log(0.03)  # of the p-value, by which one cluster's bracket may be wide


@borrowing
def _log_add(first: float, second: float) -> float:
    larger = max(first, second)
    return larger + math.log1p(math.exp(-abs(first - second))) if larger > -np.inf else larger


@inlined
def _greatest(tree: Any, stratum: Any, sign: float) -> tuple[float, float, float]:
    """The greatest sum, its distance from the next, and the log of its chance."""
    way = -1 if sign > 0 else 1
    run, total = stratum.stop - 1 if sign > 0 else stratum.first, 0.0
    if stratum.quota == FREE:
        total = stratum.sum if sign > 0 else 0.0
        return total, tree[stratum.first].value, -stratum.total * math.log(2.0)
    left, size = stratum.quota, int(tree[run + 1].before - tree[run].before)
    while left > size:
        total, left, run = total + size * tree[run].value, left - size, run + way
        size = int(tree[run + 1].before - tree[run].before)
    gap = np.inf
    if stratum.first <= run + way < stratum.stop:
        gap = abs(tree[run + way].value - tree[run].value)
    if left < size and left < stratum.quota:
        gap = min(gap, abs(tree[run - way].value - tree[run].value))
    log_chance = log_choose(size, left) - log_choose(stratum.total, stratum.quota)
    return sign * (total + left * tree[run].value), gap, log_chance


@borrowing
def whole_tail(
    tree: Any, strata: Any, sign: float, cutoff: float, goal: Goal, atoms: Any, grid: np.ndarray
) -> tuple[float, float]:
    """Every stratum must leave a choice."""
    greatest, gap, log_greatest, step, origin, rounding = 0.0, np.inf, 0.0, -1.0, 0.0, 0.0
    for place in range(strata.size):
        stratum = strata[place]
        own, own_gap, log_chance = _greatest(tree, stratum, sign)
        greatest, gap, log_greatest = greatest + own, min(gap, own_gap), log_greatest + log_chance
        members = stratum.total if stratum.quota == FREE else stratum.quota
        rounding += (64 + members) * EPSILON * members * (abs(stratum.mean) + stratum.reach)
        origin += sign * members * stratum.origin
        if step and stratum.step:
            step = stratum.step if step < 0 else common_step(step, stratum.step, 0.0)
        else:
            step = 0.0
    if cutoff > greatest + rounding:
        return -np.inf, -np.inf
    if cutoff > greatest - gap + rounding:
        return log_greatest, log_greatest
    if strata.size == 1 and strata[0].quota == 1:
        count = 0.0
        for run in range(strata[0].first, strata[0].stop):
            count += (tree[run + 1].before - tree[run].before) * (sign * tree[run].value >= cutoff)
        return math.log(count / strata[0].total), math.log(count / strata[0].total)
    mean, variance = null_moments(strata)
    if cutoff < sign * mean - 3 * math.sqrt(variance):  # Cantelli's inequality
        return math.log(0.9), 0.0
    step = step if step > 1e4 * rounding else 0.0
    if step:
        cutoff = origin + step * np.ceil((cutoff - origin - rounding) / step) - rounding
    return bracket(tree, strata, sign, cutoff, step, goal, atoms, grid)


@inlined
def peeled_run(tree: Any, stratum: Any) -> int:
    """The larger of the two outermost runs."""
    low, high = stratum.first, stratum.stop - 1
    is_low = tree[low + 1].before - tree[low].before >= tree[high + 1].before - tree[high].before
    return low if is_low else high


@inlined
def is_clustered(rest: Any, distance: float, count: int) -> bool:
    return 4 * rest.squares * variance_factor(rest.total, count) < distance**2


@borrowing
def _log_bernstein(rest: Any, count: int, above: float) -> float:
    """A bound on the chance that the sum of `count` values is `above` its mean or more."""
    terms = min(count, rest.total - count)
    if above > terms * rest.reach:
        return -np.inf
    if above <= 0:
        return 0.0
    return -(above**2) / (2 * terms * rest.squares / rest.total + 2 / 3 * rest.reach * above)


@borrowing
def tail(
    tree: Any,
    strata: Any,
    rests: Any,
    sign: float,
    cutoff: float,
    goal: Goal,
    atoms: Any,
    grid: np.ndarray,
) -> tuple[float, float]:
    """`rests` is empty, or has the only stratum without its `peeled_run`.

    If the lower end is NaN, the upper one is unfinished, and above `goal.stop` already.
    """
    if not rests.size:
        return whole_tail(tree, strata, sign, cutoff, goal, atoms, grid)
    whole, rest = strata[0], rests[0]
    base, quota = sign * tree[peeled_run(tree, whole)].value, whole.quota
    size, distance = whole.total - rest.total, sign * rest.mean - base
    least, most, way = max(0, quota - size), min(quota, rest.total), 1 if distance > 0 else -1
    # The first count whose cluster has its mean in the tail, or else the nearest to it.
    edge = way * np.ceil(way * (cutoff - quota * base) / distance)
    start = int(max(least, min(edge, most)))
    if not is_clustered(rest, distance, start):
        return whole_tail(tree, strata, sign, cutoff, goal, atoms, grid)

    rounding = (64 + rest.total) * EPSILON * quota * (abs(base) + abs(rest.mean) + rest.reach)
    log_start = log_choose(rest.total, start) + log_choose(size, quota - start)
    log_start -= log_choose(whole.total, quota)
    lower = upper = -np.inf
    for direction in (way, -way):
        count, log_chance = start, log_start
        while least <= count <= most and upper <= goal.stop:
            above = cutoff - quota * base - count * distance
            if direction == way:
                if count != start:  # Cantelli's inequality again
                    variance = rest.squares * variance_factor(rest.total, count)
                    lower = _log_add(lower, log_chance - math.log1p(variance / above**2))
                    upper = _log_add(upper, log_chance)
            else:
                low, high = -np.inf, _log_bernstein(rest, count, above - rounding)
                if high < lower - 7 or high == -np.inf:  # and the clusters to come are no higher
                    return lower, _log_add(upper, high)
                allowed = lower + _LOG_SHARE - log_chance
                if count == 0 or count == rest.total or not rest.squares:
                    low = high
                elif high > allowed - 2:
                    rest.quota = count
                    atom, stop = goal.atom - log_chance, goal.stop - log_chance
                    own = Goal(log_chance, allowed, atom, stop, goal.tie)
                    left = cutoff - (quota - count) * base
                    left -= 4 * EPSILON * abs((quota - count) * base)
                    low, high = whole_tail(tree, rests, sign, left, own, atoms, grid)
                    if np.isnan(low):
                        return low, log_chance + high
                lower = _log_add(lower, log_chance + low)
                upper = _log_add(upper, log_chance + high)
            fewer = min(count, count + direction)
            ratio = (rest.total - fewer) * (quota - fewer) / (fewer + 1.0)
            log_ratio = direction * math.log(ratio / (size - quota + fewer + 1.0))
            count, log_chance = count + direction, log_chance + log_ratio
            if log_ratio < 0 and least <= count <= most:  # the ratios only fall from here on
                log_left = log_chance - math.log1p(-math.exp(log_ratio))
                if log_left < lower - 7:
                    upper = _log_add(upper, log_left)
                    break
    return (np.nan if upper > goal.stop else lower), upper
