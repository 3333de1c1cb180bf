"""What is known of a stratum's values before any test, and what a test's tilt adds."""

from typing import Any

import numpy as np

from ispvalue.core.compiling import borrowing, inlined
from ispvalue.permutation.data.rounding import EPSILON
from ispvalue.permutation.data.runs import FREE

_PLACES = (
    "first",  # its runs are first:stop, and its atoms first:atoms_stop
    "stop",
    "atoms_stop",
    "total",
    "quota",
)
_OF_VALUES = (
    "sum",
    "mean",  # 0 for pairs
    "squares",  # about the mean
    "reach",  # the greatest distance from the mean
    "gap",  # the widest between neighbours
    "within",  # the squares within the clusters that wide gaps part
    "origin",  # the values are this plus multiples of `step`, which is 0 if there is none
    "step",
)
_OF_TILT = (
    "centre",  # a value a is taken with log odds of log_odds + θ(a - centre)
    "log_odds",
    "variance",  # of the count
    "met",  # the chance that the count meets the quota, or passes for that
    "error",  # merging changes the log of the transform at q by about |q|² times this, at most
)
STRATUM = np.dtype(
    [(name, np.int64) for name in _PLACES] + [(name, float) for name in _OF_VALUES + _OF_TILT]
)


@inlined
def common_step(first: float, second: float, least: float) -> float:
    """Euclid's algorithm, with remainders up to `least` taken for rounding."""
    while second > least:
        first, second = second, abs(first - second * np.rint(first / second))
    return first


@borrowing
def describe(tree: Any, first: int, stop: int, paired: bool, stratum: Any) -> None:
    low, high = tree[first].value, tree[stop - 1].value
    origin = 0.0 if paired else low
    total, span = tree[stop].before - tree[first].before, high - origin
    above, gap, step, last = 0.0, 0.0, 0.0, origin
    for run in range(first, stop):
        value = tree[run].value
        above += (value - low) * (tree[run + 1].before - tree[run].before)
        gap = max(gap, value - last)
        if value - last != step and not 0 < step < 1e-7 * span:
            step = common_step(step, value - last, 1e-8 * span)
        last = value
    mean = 0.0 if paired else low + above / total
    step = span / np.rint(span / step) if step >= 1e-7 * span > 0 else 0.0

    squares, within, held, middle, astray, last = 0.0, 0.0, 0.0, 0.0, 0.0, low
    for run in range(first, stop):
        value, size = tree[run].value, tree[run + 1].before - tree[run].before
        squares += size * (value - mean) ** 2
        held = 0.0 if value - last > gap / 5 else held
        share = size / (held + size)
        within += held * share * (value - middle) ** 2
        middle, held, last = middle + share * (value - middle), held + size, value
        if step:
            astray = max(astray, abs(value - origin - step * np.rint((value - origin) / step)))
    stratum.first, stratum.stop, stratum.total = first, stop, int(total)
    stratum.sum = low * total + above
    stratum.mean, stratum.squares, stratum.reach = mean, squares, max(high - mean, mean - low)
    stratum.gap, stratum.within, stratum.origin = gap, within, origin
    stratum.step = step if astray <= 16 * EPSILON * max(abs(low), abs(high)) else 0.0


@inlined
def variance_factor(total: int, quota: int) -> float:
    """The null variance of a stratum's sum, over its squares."""
    return 0.25 if quota == FREE else quota * (total - quota) / max(total * (total - 1.0), 1.0)


@borrowing
def null_moments(strata: Any) -> tuple[float, float]:
    """The mean and the variance of the sum."""
    mean, variance = 0.0, 0.0
    for place in range(strata.size):
        stratum = strata[place]
        mean += stratum.sum / 2 if stratum.quota == FREE else stratum.quota * stratum.mean
        variance += stratum.squares * variance_factor(stratum.total, stratum.quota)
    return mean, variance
