"""Confidence intervals from one importance sample (Harrison 2012, sections 2 and 4.2).

In a family P_θ(x) ∝ exp(θ t(x)), one sample serves every θ: only the weights change. The upper
tail's share of the weight rises with θ and the lower tail's falls, so the values that the
two-sided test does not reject form an interval, and its ends are roots of monotone functions.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from ispvalue.core.estimators import SMALLEST_PVALUE

_NEWTON_STEPS = 50


@dataclass(frozen=True)
class TiltedSample:
    """The observed data first, then the draws."""

    excess: np.ndarray  # t minus the observed t, and exactly 0 for a tie
    log_weights: np.ndarray  # at θ = 0, up to a constant

    def pvalue(self, theta: float) -> float:
        """p̃* on each side, combined. The observation lies in both tails."""
        weights = _relative(self.log_weights + theta * self.excess)
        smaller = min(weights[self.excess >= 0].sum(), weights[self.excess <= 0].sum())
        return min(max(float(2 * smaller / weights.sum()), SMALLEST_PVALUE), 1.0)

    def relative_error(self, theta: float) -> float:
        """Of `pvalue`, by the delta method. Uneven weights outside the tail count too."""
        weights = _relative(self.log_weights + theta * self.excess)
        tails = (weights * (self.excess >= 0), weights * (self.excess <= 0))
        tail = min(tails, key=np.sum)
        if not tail.any():  # it has underflowed
            return math.inf
        return float(np.linalg.norm(tail / tail.sum() - weights / weights.sum()))

    def ess(self, theta: float) -> float:
        weights = _relative((self.log_weights + theta * self.excess)[1:])
        return float(weights.sum() ** 2 / (weights**2).sum()) if weights.size else 0.0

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


def _relative(log_weights: np.ndarray) -> np.ndarray:
    return np.exp(log_weights - log_weights.max(initial=-math.inf))


def _log_total(log_weights: np.ndarray, excess: np.ndarray, theta: float) -> np.ndarray:
    """The log of the total weight at `theta`, and its derivative."""
    tilted = log_weights + theta * excess
    peak = tilted.max()
    weights = np.exp(tilted - peak)
    total = weights.sum()
    return np.array([peak + math.log(total), (weights * excess).sum() / total])


def _solve(
    excess: np.ndarray, log_weights: np.ndarray, upper: np.ndarray, log_odds: float
) -> float:
    """The θ at which the points in `upper` outweigh the rest by e^log_odds.

    Newton's method within a bracket. Importing SciPy's solvers takes longer than a small analysis.
    """
    if upper.all() or not upper.any():
        return -math.inf if upper.any() else math.inf
    above, below = ((log_weights[side], excess[side]) for side in (upper, ~upper))
    theta, low, high = 0.0, -math.inf, math.inf
    for step in itertools.count():
        ratio, slope = _log_total(*above, theta) - _log_total(*below, theta)
        low, high = (theta, high) if ratio < log_odds else (low, theta)
        following = float(theta + (log_odds - ratio) / slope)
        if abs(ratio - log_odds) < 1e-9 or following == theta:
            return following
        if math.isfinite(high - low) and (step > _NEWTON_STEPS or not low < following < high):
            following = (low + high) / 2
        if not low < following < high:
            break
        theta = following
    return theta
