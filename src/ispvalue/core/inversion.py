"""Confidence intervals from one importance sample (Harrison 2012, sections 2 and 4.2).

In a family P_θ(x) ∝ exp(θ t(x)), one sample serves every θ: only the weights change. The upper
tail's share of the weight rises with θ and the lower tail's falls, so the values that the
two-sided test does not reject form an interval, and its ends are roots of monotone functions.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from ispvalue.core.estimators import Estimators
from ispvalue.core.result import smaller_side
from ispvalue.core.tally import tally_draws


@dataclass(frozen=True)
class TiltedSample:
    """The observed data first, then the draws."""

    excess: np.ndarray  # t minus the observed t, and exactly 0 for a tie
    log_weights: np.ndarray  # at θ = 0, up to a constant

    def estimators(self, theta: float) -> Estimators:
        """Those of the smaller side at `theta`."""
        weights = self.log_weights + theta * self.excess
        sides = [
            tally_draws(weights[0], weights[1:], sign * self.excess[1:], 0) for sign in (1, -1)
        ]
        return smaller_side(sides, self_normalized=True)

    def pvalue(self, theta: float) -> float:
        return min(1.0, 2 * float(self.estimators(theta).corrected()[0]))

    def interval(self, alpha: float, corrected: bool = True) -> tuple[float, float]:
        """The ends may be infinite. Only the uncorrected interval can be empty: (NaN, NaN)."""
        excess, weights = (
            each[0 if corrected else 1 :] for each in (self.excess, self.log_weights)
        )
        log_odds = math.log(alpha / (2 - alpha))
        low = _solve(excess, weights, excess >= 0, log_odds)
        high = -_solve(-excess, weights, excess <= 0, log_odds)
        return (low, high) if low < high else (math.nan, math.nan)

    def estimate(self) -> float:
        """The θ at which the mean of t is the observed t: the maximum of the likelihood."""
        moved = self.excess != 0
        if not moved.any():
            return math.nan
        excess = self.excess[moved]
        return _solve(excess, self.log_weights[moved] + np.log(np.abs(excess)), excess > 0, 0.0)


def _solve(
    excess: np.ndarray, log_weights: np.ndarray, upper: np.ndarray, log_odds: float
) -> float:
    """The θ at which the points in `upper` outweigh the rest by e^log_odds."""
    if upper.all() or not upper.any():
        return -math.inf if upper.any() else math.inf

    def surplus(theta: float) -> float:
        tilted = log_weights + theta * excess
        return np.logaddexp.reduce(tilted[upper]) - np.logaddexp.reduce(tilted[~upper]) - log_odds

    reach = 1 / np.abs(excess).max()
    while surplus(-reach) > 0 or surplus(reach) < 0:
        reach *= 4
    return float(brentq(surplus, -reach, reach, xtol=1e-14, maxiter=500))
