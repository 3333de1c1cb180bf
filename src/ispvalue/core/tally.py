"""Running sums of importance weights: all that a test keeps of its draws.

A tally is a row of `TALLY_SIZE` floats: log w(X), the number of draws, and for all draws and for
those in the tail a triple (shift, Σ w/e^shift, Σ w²/e^2shift), which cannot overflow.
"""

import math
from typing import Any

import numpy as np

from ispvalue.core.compiling import kernel
from ispvalue.core.vector import exp_nonpositive

OBSERVED, DRAWS, ALL, TAIL = 0, 1, 2, 5
TALLY_SIZE = 8
EMPTY_SHIFT = -1e300  # finite, so that differences of shifts are never NaN


@kernel
def start_tally(tally: np.ndarray, observed_log_weight: float) -> None:
    tally[:] = 0.0
    tally[OBSERVED] = observed_log_weight
    tally[ALL] = tally[TAIL] = EMPTY_SHIFT


@kernel
def _accumulate(triple: np.ndarray, log_weights: np.ndarray) -> None:
    shift = triple[0]
    for log_weight in log_weights:
        shift = max(shift, log_weight)
    weights = np.empty(log_weights.size)
    for index in range(weights.size):  # apart from the sums, whose fixed order cannot vectorise
        weights[index] = exp_nonpositive(log_weights[index] - shift)
    total = squares = 0.0
    for weight in weights:
        total += weight
        squares += weight * weight
    rescale = exp_nonpositive(triple[0] - shift)
    triple[0] = shift
    triple[1] = triple[1] * rescale + total
    triple[2] = triple[2] * rescale * rescale + squares


@kernel
def add_draws(
    tally: np.ndarray, log_weights: np.ndarray, statistics: np.ndarray, cutoff: float
) -> None:
    """Add draws to a tally. This overwrites `log_weights`.

    A draw is in the tail unless its statistic is below `cutoff`, so NaN raises the p-value.
    """
    tally[DRAWS] += log_weights.size
    _accumulate(tally[ALL : ALL + 3], log_weights)
    for index in range(log_weights.size):
        if statistics[index] < cutoff:
            log_weights[index] = -math.inf
    _accumulate(tally[TAIL : TAIL + 3], log_weights)


@kernel
def log_lower_bound(tally: np.ndarray, n_resamples: int) -> float:
    """A lower bound on log p̂* after `n_resamples` draws: every term still to come is ≥ 0."""
    shift = max(tally[OBSERVED], tally[TAIL])
    mass = math.exp(tally[OBSERVED] - shift) + tally[TAIL + 1] * math.exp(tally[TAIL] - shift)
    return shift + math.log(mass / (n_resamples + 1))


def log_lower_bounds(tallies: np.ndarray, n_resamples: int) -> np.ndarray:
    """`log_lower_bound` of an array of tallies."""
    tail = tallies[..., TAIL] + np.log(np.maximum(tallies[..., TAIL + 1], 1e-300))
    tail[tallies[..., TAIL + 1] == 0] = -math.inf
    return np.logaddexp(tallies[..., OBSERVED], tail) - math.log(n_resamples + 1)


def empty_tallies(observed_log_weights: np.ndarray) -> np.ndarray:
    tallies = np.zeros((*observed_log_weights.shape, TALLY_SIZE))
    tallies[..., OBSERVED] = observed_log_weights
    tallies[..., ALL] = tallies[..., TAIL] = EMPTY_SHIFT
    return tallies


def tally_draws(
    observed_log_weight: Any, log_weights: np.ndarray, statistics: np.ndarray, cutoff: Any
) -> np.ndarray:
    """The tally of one finished sample."""
    tally = np.empty(TALLY_SIZE)
    start_tally(tally, float(observed_log_weight))
    add_draws(tally, np.array(log_weights, float), np.array(statistics, float), float(cutoff))
    return tally


def assemble_tallies(
    observed_log_weight: np.ndarray | float,
    draws: np.ndarray | int,
    total: np.ndarray | float,
    tail: np.ndarray | float,
    total_squares: np.ndarray | float = np.nan,
    tail_squares: np.ndarray | float = np.nan,
) -> np.ndarray:
    """Tallies from plain sums of weights. Standard errors need the sums of squares too."""
    columns = [observed_log_weight, draws, 0.0, total, total_squares, 0.0, tail, tail_squares]
    return np.stack(np.broadcast_arrays(*columns), axis=-1)
