"""The shift at which a test stops rejecting, from a few evaluations."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import scipy  # loads its parts on first use, so tests without intervals do not wait

ALLOWANCE = 1 + 1e-12  # 1 − 0.9 is a little less than 0.1
_LEAST_EXCESS = 1e-9
_LOG_NEARLY_ONE = -1e-6

# Of a shift: its excess, and the shifts from and up to which that holds.
Probe = Callable[[float], tuple[float, float, float]]


def signed(excess: float, rejects: bool) -> float:
    """Never zero, and negative if the test rejects."""
    return max(abs(excess), _LEAST_EXCESS) * (-1 if rejects else 1)


def excess_of(log_pvalue: float, alpha: float) -> float:
    """The p-value less α as normal deviates, which is nearly linear in the shift."""
    excess = scipy.special.ndtri_exp(min(log_pvalue, _LOG_NEARLY_ONE)) - scipy.special.ndtri(alpha)
    return signed(excess, log_pvalue <= math.log(alpha * ALLOWANCE))


@dataclass
class _Bracket:
    """Every shift below `low` is rejected, whatever the search does."""

    probe: Probe
    low: float
    high: float
    below: float = -1.0
    above: float = 1.0

    def __call__(self, shift: float) -> float:
        if self.low >= self.high:
            return 0.0
        if not self.low <= shift < self.high:
            return self.below if shift < self.low else self.above
        excess, start, stop = self.probe(shift)
        if excess < 0:
            self.low, self.below = max(stop, math.nextafter(shift, math.inf)), excess
        else:
            self.high, self.above = min(start, shift), excess
        return excess


def last_rejected(
    probe: Probe, extremes: tuple[float, float], guess: float, scale: float, tolerance: float = 0.0
) -> float:
    """Shifts below `extremes` must be rejected. The excess rises by about 1 in each `scale`."""
    bracket = _Bracket(probe, *extremes)
    shift = min(max(guess, bracket.low), bracket.high)
    excess = bracket(shift)
    stride = -math.copysign(max(scale * (1.1 * abs(excess) + 0.02), math.ulp(shift)), excess)
    while excess * bracket(shift + stride) > 0:
        shift, stride = shift + stride, 2 * stride
    if excess:
        xtol = max(tolerance / abs(stride), math.ulp(0))
        scipy.optimize.brentq(
            lambda part: bracket(shift + part * stride), 0, 1, (), xtol, maxiter=500, disp=False
        )
    return bracket.low
