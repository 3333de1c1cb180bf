"""The Hodges–Lehmann estimate of a shift, and its interval.

Ranks change only where the shift passes a difference of two values, or for pairs a mean of two
differences. The search steps between these without listing them.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import scipy

from ispvalue.core.compiling import kernel
from ispvalue.permutation.intervals.sample import Sample
from ispvalue.permutation.intervals.search import excess_of, last_rejected, signed
from ispvalue.permutation.intervals.tails import log_tail

_NORMAL_QUARTILES = 1.35  # their distance
_WIDE = 0.02  # standard errors


@kernel
def _crossings_around(first: np.ndarray, second: np.ndarray, shift: float) -> tuple[float, float]:
    """The largest difference that is at most `shift`, and the next."""
    below, above, place = -np.inf, np.inf, 0
    for value in first:
        while place < second.size and value - second[place] > shift:
            place += 1
        if place < second.size:
            below = max(below, value - second[place])
        if place:
            above = min(above, value - second[place - 1])
    return below, above


@kernel
def _midranks(values: np.ndarray, sizes: np.ndarray, order: np.ndarray) -> np.ndarray:
    ranks, start, before = np.empty(values.size), 0, 0
    while start < order.size:
        stop, tied = start, 0
        while stop < order.size and values[order[stop]] == values[order[start]]:
            stop, tied = stop + 1, tied + sizes[order[stop]]
        for place in range(start, stop):
            ranks[order[place]] = before + (tied + 1) / 2
        start, before = stop, before + tied
    return ranks


def _ranks(sample: Sample, shift: float) -> np.ndarray:
    """Of the pooled runs, or for pairs the signed ranks."""
    values = sample.shifted(shift)
    keys = np.abs(values) if sample.paired else values
    ranks = _midranks(keys, sample.sizes, keys.argsort(kind="stable"))
    return ranks * np.sign(values) if sample.paired else ranks


def _above_null_mean(sample: Sample, ranks: np.ndarray, is_wide: bool) -> float:
    """Ranks are rejected while their sum is too high. This finds the estimate."""
    count = sample.sizes.sum()
    surplus = (sample.contrast * sample.sizes) @ ranks
    deviation = count * math.sqrt(sample.information / (3 if sample.paired else 12))
    return signed(surplus / deviation, surplus > 1e-14 * count**2)


def _beyond_level(alpha: float, sample: Sample, ranks: np.ndarray, is_wide: bool) -> float:
    """With ties, the same ranks may hold over so wide a gap that the bound's slack matters."""
    log_decisive = math.log(alpha) if is_wide else -math.inf
    step = 0.5 if (ranks % 1).any() else 1.0
    return excess_of(log_tail(sample.terms(ranks), step, log_decisive), alpha)


def _last_rejected(
    sample: Sample, excess: Callable[[Sample, np.ndarray, bool], float], guess: float, scale: float
) -> float:
    def probe(shift: float) -> tuple[float, float, float]:
        below, above = _crossings_around(*sample.sides, shift)
        ranks = _ranks(sample, below / 2 + above / 2)
        return excess(sample, ranks, above - below > _WIDE * scale), below, above

    if np.isinf(sample.values).any():  # no shift moves these, so the groups may never lie apart
        far = 1 + 2 * max(map(abs, sample.extremes))
        if excess(sample, _ranks(sample, -far), False) > 0:
            return -math.inf
        if excess(sample, _ranks(sample, far), False) < 0:
            return math.inf
    return last_rejected(probe, sample.extremes, guess, scale)


def _rough_fit(sample: Sample) -> tuple[float, float]:
    """A shift and its standard error, to start the search from."""
    low, high = sample.extremes
    if low == high:
        return low, 0.0
    x, y = (side[np.array([1, 2, 3]) * side.size // 4] for side in sample.sides)
    spread = (x[2] - x[0] + y[2] - y[0]) / (1 if sample.paired else 2) or high - low
    return x[1] - y[1], spread / _NORMAL_QUARTILES / math.sqrt(sample.information)


def rank_interval(sample: Sample, alpha: float, signs: tuple[int, ...]) -> list[float]:
    """The estimate, and the end for each of `signs`, which misses with chance at most `alpha`."""
    sides, (guess, error) = {1: sample, -1: sample.times(-1)}, _rough_fit(sample)
    low = _last_rejected(sample, _above_null_mean, guess, error)
    guess = low if math.isfinite(low) else guess
    high = -_last_rejected(sides[-1], _above_null_mean, -guess, error)
    excess, reach = partial(_beyond_level, alpha), error * scipy.special.ndtri(alpha)
    ends = (
        sign * _last_rejected(sides[sign], excess, sign * guess + reach, error) for sign in signs
    )
    return [float(low) / 2 + float(high) / 2, *ends]
