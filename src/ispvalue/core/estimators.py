"""The four estimators of Harrison (2012, section 1) and their diagnostics.

With draws Y₁…Yₙ from a proposal Q, weights w = P/Q, and T = Σ w(Yᵢ)·1{t(Yᵢ) ≥ t(X)}:

    p̂ = T / n            p̂* = (w(X) + T) / (1 + n)
    p̃ = T / Σ w(Yᵢ)      p̃* = (w(X) + T) / (w(X) + Σ w(Yᵢ))

The starred pair are valid p-values at every n (theorems 1 and 2). The second row, called
self-normalised, needs the weights only up to a constant factor.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ispvalue.core.checks import as_numbers
from ispvalue.core.errors import InputError
from ispvalue.core.tally import ALL, DRAWS, EMPTY_SHIFT, OBSERVED, TAIL, TALLY_SIZE, tally_draws

SMALLEST_PVALUE = float(np.finfo(float).tiny)
_LARGEST_SHIFT = -EMPTY_SHIFT
_FEW_TERMS = 25  # effective terms of w(X) + T, at which its relative error is about 20%


class _Scaled(NamedTuple):
    """The number mantissa·e^shift. Equal weights stay exact: k/(n+1) is not rounded twice."""

    shift: np.ndarray | float
    mantissa: np.ndarray | float

    def plus(self, other: "_Scaled") -> "_Scaled":
        shifts = [np.where(term.mantissa == 0, EMPTY_SHIFT, term.shift) for term in (self, other)]
        shift = np.maximum(*shifts)
        mine, theirs = (np.exp(each - shift) for each in shifts)
        return _Scaled(shift, self.mantissa * mine + other.mantissa * theirs)

    def over(self, other: "_Scaled") -> "_Scaled":
        return _Scaled(self.shift - other.shift, self.mantissa / other.mantissa)

    def value(self) -> np.ndarray:
        return np.where(self.mantissa == 0, 0.0, self.mantissa * np.exp(self.shift))


@dataclass(frozen=True)
class Estimators:
    """Estimates from tallies (see `tally`), which lie along the last axis."""

    tallies: np.ndarray
    self_normalized: bool = False

    def _sum(self, start: int, power: int = 1) -> _Scaled:
        return _Scaled(power * self.tallies[..., start], self.tallies[..., start + power])

    @property
    def draws(self) -> np.ndarray:
        return self.tallies[..., DRAWS]

    def _observed_weight(self) -> _Scaled:
        return _Scaled(np.clip(self.tallies[..., OBSERVED], EMPTY_SHIFT, _LARGEST_SHIFT), 1.0)

    def _denominator(self) -> _Scaled:
        return self._sum(ALL) if self.self_normalized else _Scaled(0.0, self.draws)

    @np.errstate(all="ignore")
    def corrected(self) -> tuple[np.ndarray, np.ndarray]:
        """p̂* or p̃*, in (0, 1], and its logarithm, which stays accurate past underflow."""
        observed = self._observed_weight()
        extra = observed if self.self_normalized else _Scaled(0.0, 1.0)
        ratio = observed.plus(self._sum(TAIL)).over(extra.plus(self._denominator()))
        log_pvalue = np.minimum(ratio.shift + np.log(ratio.mantissa), 0.0)
        return np.clip(ratio.value(), SMALLEST_PVALUE, 1.0), log_pvalue

    @np.errstate(all="ignore")
    def uncorrected(self) -> np.ndarray:
        """p̂ or p̃. It is no valid p-value, and p̂ may exceed 1."""
        return self._sum(TAIL).over(self._denominator()).value()

    @np.errstate(all="ignore")
    def standard_error(self) -> np.ndarray:
        """The estimated standard error of the uncorrected estimator."""
        tail, tail_squares = self._sum(TAIL), self._sum(TAIL, 2)
        if self.self_normalized:
            # The delta method: Σ w²(1{tail} − p̃)² / (Σ w)².
            estimate, total = self.uncorrected(), self._sum(ALL)
            inside = tail_squares.over(_Scaled(2 * total.shift, 1.0)).value()
            outside = np.maximum(self._sum(ALL, 2).mantissa - inside, 0.0)
            return np.sqrt(inside * (1 - estimate) ** 2 + outside * estimate**2) / total.mantissa
        spread = np.maximum(tail_squares.mantissa - tail.mantissa**2 / self.draws, 0.0)
        return _Scaled(tail.shift, np.sqrt(spread / (self.draws * (self.draws - 1)))).value()

    @np.errstate(all="ignore")
    def ess(self) -> np.ndarray:
        """The effective sample size (Σ w)² / Σ w²."""
        total = self._sum(ALL).mantissa
        return np.where(total == 0, 0.0, total**2 / self._sum(ALL, 2).mantissa)

    @np.errstate(all="ignore")
    def imprecise(self) -> np.ndarray:
        """Whether w(X) or a few draws carry the p-value. A test that needed no draws is not."""
        observed = self._observed_weight()
        total = observed.plus(self._sum(TAIL))
        squares = _Scaled(2 * observed.shift, 1.0).plus(self._sum(TAIL, 2))
        terms = _Scaled(2 * total.shift, total.mantissa**2).over(squares).value()
        return (terms < _FEW_TERMS) & ((self.draws > 0) | (observed.shift != 0))

    @np.errstate(all="ignore")
    def cv2(self) -> np.ndarray:
        """The weights' sample variance over their squared mean."""
        return np.maximum(self.draws / self.ess() - 1, 0.0) * self.draws / (self.draws - 1)


def check_log_weights(observed: np.ndarray, samples: np.ndarray) -> None:
    if np.isnan(observed).any() or not (samples < np.inf).all():
        raise InputError(
            "a log-weight is NaN, or +inf for a draw: the target's and the proposal's "
            "log-densities must be defined at the data and at every draw"
        )


def corrected_pvalue(
    statistic: Any,
    log_weight: Any,
    sample_statistics: Any,
    sample_log_weights: Any,
    *,
    self_normalized: bool = False,
) -> Any:
    """The valid upper-tail p-value from an importance sample that you drew yourself.

    Parameters
    ----------
    statistic, log_weight : float or array_like
        t(X) and log w(X) = log P(X) − log Q(X) of the observed data. Arrays mean many tests.
    sample_statistics, sample_log_weights : array_like
        The same for the draws from Q, along the last axis. Q must not depend on X.
    self_normalized : bool
        Return p̃* instead of p̂*. Use it when the weights are known up to a constant factor.

    Returns
    -------
    float or ndarray
        In (0, 1]. Ties, to within rounding, and NaN statistics count against rejection.

    Examples
    --------
    >>> corrected_pvalue(2.0, 0.0, [1.0, 2.0, 0.5], [0.0, 0.0, 0.0])
    0.5
    """
    statistic = as_numbers("statistic", statistic).astype(float)
    log_weight = as_numbers("log_weight", log_weight)
    drawn = as_numbers("sample_statistics", sample_statistics)
    log_weights = as_numbers("sample_log_weights", sample_log_weights)
    if drawn.ndim == 0 or drawn.shape[-1:] != log_weights.shape[-1:]:
        raise InputError(
            f"sample_statistics has shape {drawn.shape} and sample_log_weights "
            f"{log_weights.shape}: give one of each for every draw, along the last axis"
        )
    check_log_weights(log_weight, log_weights)
    shape = np.broadcast_shapes(
        statistic.shape, log_weight.shape, drawn.shape[:-1], log_weights.shape[:-1]
    )
    cutoff, log_weight = (np.broadcast_to(a, shape) for a in (tie_cutoff(statistic), log_weight))
    drawn, log_weights = (np.broadcast_to(a, (*shape, a.shape[-1])) for a in (drawn, log_weights))
    tallies = np.empty((*shape, TALLY_SIZE))
    for test in np.ndindex(shape):
        tallies[test] = tally_draws(log_weight[test], log_weights[test], drawn[test], cutoff[test])
    pvalue = np.where(np.isnan(cutoff), 1.0, Estimators(tallies, self_normalized).corrected()[0])
    return pvalue if shape else float(pvalue)


def tie_cutoff(statistic: Any, scale: Any = 0.0) -> Any:
    """The least value that ties with `statistic`, given rounding in it and at size `scale`."""
    size = np.where(np.isfinite(statistic), np.abs(statistic), 0.0)
    return statistic - 64 * np.finfo(float).eps * (size + scale)
