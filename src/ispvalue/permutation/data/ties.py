"""How far apart two statistics may lie and still be tied.

A tie is as wide as the rounding of the values that enter the statistic, plus that of our own
arithmetic. So a wild value widens the ties of a mean, but not those of a median or of ranks.

The widths hold for sums of `Scores`, in any order, and only for those. A sampler that measured the
values from some other base would add rounding that no width counts, and its test would be invalid.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ispvalue.permutation.data.rounding import EPSILON, noise_of, restored
from ispvalue.permutation.data.runs import Runs

_TINY = float(np.finfo(float).tiny)
_WALK = 4  # times the bound on one error, for each √term: ten standard deviations of their sum
_NUDGES, _MAGNIFIED = 4, 1024.0
RUNNING_SUM_WIDTH = 1e-12  # of the arithmetic in a gene set's running sum, which lies in [−1, 1]


class Scores(NamedTuple):
    """What sums add up: values or mid-ranks, less a usual one, so that sparse data stays sparse."""

    runs: Runs  # by stratum, each measured from its own usual value
    pooled: np.ndarray  # the same runs, measured from the feature's usual value
    errors: np.ndarray  # how far rounding in the input may have moved each
    units: np.ndarray  # of each feature


def scores_of(runs: Runs, ranked: bool, precision: float) -> Scores:
    """From runs in order of value."""
    if ranked:
        count = runs.starts.size - 1
        values, units, noises = runs.midranks(), np.ones(count), np.zeros(count)
    else:
        values, units, noises = restored(runs.values, runs.starts, precision)
    runs = runs._replace(values=values)
    usual, runs = runs.usual_values(), runs.by_stratum()
    within = pooled = runs.values - runs.spread(usual)
    if runs.strata.any():
        strata = runs._replace(starts=runs.stratum_starts())
        within = runs.values - strata.spread(strata.usual_values())
    errors = runs.spread(noises) * np.abs(runs.values)
    return Scores(runs._replace(values=within), pooled, errors, units)


def sum_width(errors: Any, largest_error: Any, length: Any, mass: Any, count: Any) -> Any:
    """Of a sum of `count` terms whose sizes add up to `mass`, and whose errors to `errors`.

    The terms have weights within a range of 1, with the Euclidean `length`: √m for a group of m.
    """
    return np.minimum(errors, _WALK * length * largest_error) + 8 * EPSILON * np.sqrt(count) * mass


def sum_widths(runs: Runs, terms: np.ndarray, errors: np.ndarray, length: Any) -> np.ndarray:
    """`sum_width` of each feature, from a term and an error for each run."""
    mass, count = runs.totals(np.abs(terms) * runs.sizes), runs.totals(runs.sizes)
    return sum_width(runs.totals(errors * runs.sizes), runs.largest(errors), length, mass, count)


def median_widths(middles: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """From the values that make each feature's statistic, along the first axis."""
    return (errors / 2 + 4 * EPSILON * np.abs(middles)).sum(axis=0) + _TINY


def tail_cutoffs(values: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """The least statistic in the upper tail, and the least of its negative in the lower."""
    return np.array([values - widths, -values - widths])


def ratio_cutoffs(
    differences: np.ndarray, widths: np.ndarray, variances: np.ndarray, variance_widths: np.ndarray
) -> np.ndarray:
    """The same for difference / √variance. The nearer to zero is finite even if that is 0."""
    near = (np.abs(differences) - widths) / np.sqrt(variances + variance_widths)
    far = (np.abs(differences) + widths) / np.sqrt(np.maximum(variances - variance_widths, 0.0))
    return np.where(differences < 0, [-far, near], [near, -far])


def joined_near_ties(sizes: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Rows of ascending sizes, in which those that rounding may have parted are equal, or 0.

    Neighbours that overlap form a chain. It is one tie only if a single value is within rounding
    of all its members; a longer chain is data as fine as its precision, and is left as it is.
    """
    padded, reach = (np.pad(each, ((0, 0), (1, 0))) for each in (sizes, errors))
    lows, highs = padded - reach, padded + reach
    is_first = np.ones(padded.shape, bool)
    is_first[:, 1:] = ~(lows[:, 1:] <= highs[:, :-1])
    firsts = np.flatnonzero(is_first)
    is_tie = np.maximum.reduceat(lows.ravel(), firsts) <= np.minimum.reduceat(highs.ravel(), firsts)
    chains = np.cumsum(is_first).reshape(padded.shape) - 1
    return np.where(is_tie[chains], padded.ravel()[firsts][chains], padded)[:, 1:]


@np.errstate(over="ignore", invalid="ignore")
def function_width(
    function: Callable[..., np.ndarray], x: np.ndarray, y: np.ndarray, precision: float
) -> float:
    """How far the values' rounding moves a function of rows of x and y.

    The nudges are many times that rounding, so that a step in the function counts for little.
    """
    distinct, inverse = np.unique(np.concatenate([x, y]), return_inverse=True)
    if not (noise := noise_of(distinct, precision)):
        return 0.0  # a function may well need such values to stay whole
    magnified = min(_MAGNIFIED, 1e-3 / noise)
    nudges = np.random.default_rng(0).uniform(-1, 1, (_NUDGES + 1, distinct.size))
    nudges[0] = 0
    nudged = (distinct * (1 + magnified * noise * nudges))[:, inverse]
    results = function(nudged[:, : x.size], nudged[:, x.size :])
    changes = np.abs(results[1:] - results[0])
    return 8 * changes[np.isfinite(changes)].max(initial=0.0) / magnified


def order_width(drawn: np.ndarray, reordered: np.ndarray, values: np.ndarray) -> tuple[bool, float]:
    """Whether a function ignores the order of `values` but for its rounding; and that rounding."""
    finite = np.isfinite(drawn) & np.isfinite(reordered)
    distinct = np.unique(values[np.isfinite(values)])
    typical = np.median(np.abs(drawn[finite])) if finite.any() else 0.0
    width = 64 * EPSILON * np.sqrt(values.size) * typical
    if distinct.size > 1:  # a common offset magnifies it, relative to the values' usual spread
        centre = distinct[(distinct.size - 1) // 2]
        width *= 1 + abs(centre) / np.median(np.abs(distinct[distinct != centre] - centre))
    if np.allclose(drawn, reordered, rtol=1e-6, atol=1e-6 * typical, equal_nan=True):
        changes = np.abs(drawn[finite] - reordered[finite])
        return True, width + 8 * (np.quantile(changes, 0.75) if changes.size else 0.0)
    return False, width
