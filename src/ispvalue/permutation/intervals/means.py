"""The shift that the test of means estimates, and its interval."""

import math
from dataclasses import replace

import numpy as np
import scipy

from ispvalue.permutation.intervals.listing import crossings
from ispvalue.permutation.intervals.sample import Sample
from ispvalue.permutation.intervals.search import ALLOWANCE, excess_of, last_rejected
from ispvalue.permutation.intervals.tails import log_tail

_MOST_LISTED = 2**18
_STEPS = 100  # of the lattice, from the estimate to an end, which it moves by about half a step


def _centred(sample: Sample) -> Sample:
    """No test sees a stratum's level, or a stratum that has one group alone."""
    if sample.paired:
        return sample
    edges = sample.strata.searchsorted(np.arange(sample.strata[-1] + 2))
    middles = np.lexsort((sample.values, sample.strata))[(edges[:-1] + edges[1:]) // 2]
    values = sample.values - sample.values[middles][sample.strata]
    return replace(sample, values=np.where(sample.contrast != 0, values, 0.0))


def _standard_error(sample: Sample, effect: float) -> float:
    residuals = sample.shifted(effect)
    residuals -= 0 if sample.paired else sample.stratum_means(residuals)
    freedom = max(sample.sizes @ (sample.contrast != 0) - 1, 1)
    return math.sqrt(residuals**2 @ sample.sizes / freedom / sample.information)


def _lower_end(sample: Sample, effect: float, error: float, alpha: float) -> float:
    def probe(shift: float) -> tuple[float, float, float]:
        step = min(max(abs(shift - effect), error / 2), 2 * error) / _STEPS
        terms = sample.terms(sample.shifted(shift) / step)
        return excess_of(log_tail(terms, 1.0), alpha), shift, shift

    guess = effect + error * scipy.special.ndtri(alpha)
    tolerance = error * min(max(abs(scipy.special.ndtri(alpha)), 0.5), 2) / _STEPS / 4
    return last_rejected(probe, sample.extremes, guess, error, tolerance)


def _interval(sample: Sample, alpha: float, signs: tuple[int, ...]) -> list[float]:
    effect = float((sample.contrast * sample.sizes / sample.information) @ sample.values)
    if not signs:
        return [effect]
    if sample.log_arrangements <= math.log(_MOST_LISTED + 0.5):
        shifts = crossings(sample)
        place = min(max(int(alpha * ALLOWANCE * (shifts.size + 1)), 1), shifts.size) - 1
        return [effect, *(sign * np.partition(sign * shifts, place)[place] for sign in signs)]
    error = _standard_error(sample, effect)
    if not error:
        return [effect] * (1 + len(signs))
    ends = (sign * _lower_end(sample.times(sign), sign * effect, error, alpha) for sign in signs)
    return [effect, *ends]


def mean_interval(sample: Sample, alpha: float, signs: tuple[int, ...]) -> list[float]:
    """The estimate, and the end for each of `signs`, which misses with chance at most `alpha`."""
    power = math.frexp(np.abs(sample.values).max())[1]  # keeps sums and squares in range
    scaled = replace(sample, values=np.ldexp(sample.values, -power))
    return list(np.ldexp(_interval(_centred(scaled), alpha, signs), power))
