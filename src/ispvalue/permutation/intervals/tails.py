"""The least upper bound on a sum's tail that is worth its cost. Any choice leaves a bound."""

import math

import numpy as np

from ispvalue.permutation.data.runs import Runs
from ispvalue.permutation.data.ties import sum_width
from ispvalue.permutation.exact.bound.api import Brackets, SumTests, bracket_tests
from ispvalue.permutation.intervals.lattice import Terms, log_lattice_tail, on_lattice

_CHEAP_WORK, _MOST_WORK = 5e6, 1e8  # additions
_MOST_MEMBERS = 20_000  # beyond which even laying out a lattice is dear
_LOG_CLOSE = math.log(1.2)


def _transform_bound(terms: Terms) -> Brackets:
    values, sizes, taken, strata, paired = terms
    if not paired:  # by whole numbers, so that ranks stay on their lattice
        values = (
            values
            - np.rint(np.bincount(strata, values * sizes) / np.bincount(strata, sizes))[strata]
        )
    order = np.lexsort((values, strata))
    order = order[values[order] > 0] if paired else order
    values, sizes, taken, strata = (each[order] for each in (values, sizes, taken, strata))
    is_new = (np.diff(values, prepend=-np.inf) > 0) | (np.diff(strata, prepend=-1) > 0)
    firsts = np.flatnonzero(is_new)
    sizes, taken = np.add.reduceat(sizes, firsts), np.add.reduceat(taken, firsts)
    runs = Runs(values[firsts], sizes, taken, strata[firsts], np.array([0, firsts.size]), paired)
    rounding = sum_width(0.0, 0.0, 0.0, mass=np.abs(runs.values) @ sizes, count=sizes.sum())
    cutoffs = np.array([[runs.values @ taken - rounding, -np.inf]])
    tests = SumTests(np.zeros(1, np.int64), runs.design(0).quotas[None], cutoffs, np.zeros(1))
    return bracket_tests(runs, tests, (1,), everywhere=True)


def log_tail(terms: Terms, step: float, log_decisive: float = -math.inf) -> float:
    """Of the sums that reach the observed. A lattice of this `step` is fine enough.

    A bound that narrowly exceeds `log_decisive` is worth more work.
    """
    lattice = on_lattice(terms, step) if terms.sizes.sum() <= _MOST_MEMBERS else None
    if lattice and lattice.work <= _CHEAP_WORK:
        return log_lattice_tail(lattice)
    (tight,), (lower,), (upper,) = _transform_bound(terms)
    if not lattice:
        return upper
    if 0 < upper - log_decisive <= _LOG_CLOSE and lattice.work <= _MOST_WORK:
        return log_lattice_tail(lattice)
    if tight or upper - lower <= _LOG_CLOSE:
        return upper
    if _MOST_WORK < lattice.work < math.inf:  # a few values rule the sum: a coarse one may gain
        lattice = on_lattice(terms, step * 2 * lattice.work / _MOST_WORK)
    return min(upper, log_lattice_tail(lattice)) if lattice.work <= _MOST_WORK else upper
