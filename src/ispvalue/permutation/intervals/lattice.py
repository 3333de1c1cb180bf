"""An upper bound on a sum's tail, from the exact law of its terms rounded to whole numbers.

The cutoff is lowered by the most that rounding can take from any arrangement. So the error is a
small step in the statistic, however skewed the values and however deep the tail.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ispvalue.core.compiling import kernel

_ROUNDING = 1e-7  # in steps
_LEAST_TAIL = 1e-300
_MOST_LOG_WAYS = 700  # in one stratum, that a double can count


class Terms(NamedTuple):
    """Runs of equal terms, of which the observed sum has `taken`.

    The null keeps the number taken in each stratum, or for pairs takes each with chance 1/2.
    """

    values: np.ndarray
    sizes: np.ndarray
    taken: np.ndarray
    strata: np.ndarray
    paired: bool


class Lattice(NamedTuple):
    steps: np.ndarray  # a member at a time, rising from 0 in each stratum
    starts: np.ndarray  # of the strata, and the end
    quotas: np.ndarray  # at most half of each stratum
    cutoff: int  # counted from the least possible sum
    work: float  # about the additions that the law takes


@kernel
def _add_stratum(law: np.ndarray, steps: np.ndarray, quota: int) -> np.ndarray:
    """The law after adding `quota` of the steps. Row k has the sums of k of those so far."""
    width = law.size
    for k in range(quota):
        width += steps[steps.size - 1 - k] - steps[k]
    table, widths = np.zeros((quota + 1, width)), np.zeros(quota + 1, np.int64)
    widths[0], ways = law.size, 1.0
    for k in range(quota):
        ways *= (steps.size - k) / (k + 1)
    for place in range(law.size):
        table[0, place] = law[place]
    for member in range(steps.size):
        for k in range(min(member + 1, quota), max(0, quota - steps.size + member), -1):
            offset = steps[member] - steps[k - 1]
            source, target = table[k - 1, : widths[k - 1]], table[k, offset:]
            for place in range(source.size):
                target[place] += source[place]
            widths[k] = offset + widths[k - 1]
    for place in range(width):
        table[quota, place] /= ways
    return table[quota]


@kernel
def _law(steps: np.ndarray, starts: np.ndarray, quotas: np.ndarray) -> np.ndarray:
    law = np.ones(1)
    for stratum in range(quotas.size):
        law = _add_stratum(law, steps[starts[stratum] : starts[stratum + 1]], quotas[stratum])
    return law


@lru_cache(maxsize=8)
def _tails(*arrays: bytes) -> np.ndarray:
    """Ranks without ties have one law, at every shift and in every feature."""
    return _law(*(np.frombuffer(each, np.int64) for each in arrays))[::-1].cumsum()[::-1]


def _members(terms: Terms) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each member's value, whether it is taken, and its stratum. A pair is a stratum of two."""
    values, taken = terms.values.repeat(terms.sizes), (terms.taken > 0).repeat(terms.sizes)
    if not terms.paired:
        return values, taken, terms.strata.repeat(terms.sizes)
    order = values.argsort()
    return (
        np.outer(values[order], [0, 1]).ravel(),
        (taken[order, None] == [False, True]).ravel(),
        np.arange(values.size).repeat(2),
    )


def on_lattice(terms: Terms, step: float) -> Lattice:
    """Every run must be taken whole or not at all."""
    values, taken, strata = _members(terms)
    sizes, quotas = np.bincount(strata), np.bincount(strata, taken).astype(np.int64)
    ends = sizes.cumsum()
    is_turned = (2 * quotas > sizes)[strata]  # fewer are left than taken: count those
    values, taken = np.where(is_turned, -values, values) / step, taken ^ is_turned
    quotas, firsts = np.minimum(quotas, sizes - quotas), (ends - sizes)[strata]
    order = np.lexsort((values, strata))
    values, taken = values[order], taken[order]
    values -= values[firsts]
    steps = np.rint(values)
    places, errors = np.arange(values.size) - firsts, values - steps
    is_least, is_most = places < quotas[strata], places >= (sizes - quotas)[strata]
    slack = errors[np.lexsort((errors, strata))] @ is_most - errors @ taken
    cutoff = steps @ taken - steps @ is_least - math.floor(slack + _ROUNDING)
    widths = np.bincount(strata, steps * is_most - steps * is_least)
    work = (sizes * quotas) @ (widths.cumsum() - widths * 5 / 6 + 8)
    if (quotas * np.log(math.e * sizes / quotas.clip(1))).max() > _MOST_LOG_WAYS:
        work = math.inf
    return Lattice(steps.astype(np.int64), np.append(0, ends), quotas, max(int(cutoff), 0), work)


def log_lattice_tail(lattice: Lattice) -> float:
    tail = _tails(*(each.tobytes() for each in lattice[:3]))[lattice.cutoff]
    return math.log(max(tail, _LEAST_TAIL))
