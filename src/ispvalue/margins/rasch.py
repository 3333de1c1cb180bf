"""`rasch_interval`: exact conditional inference for a covariate's effect in a Rasch model."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ispvalue.core.checks import as_numbers, check_choice, check_fraction, check_resamples
from ispvalue.core.choices import (
    DEFAULT_RASCH_RESAMPLES,
    MARGIN_PROPOSALS,
    MAX_KEPT_RESAMPLES,
    MAX_RASCH_CELLS,
)
from ispvalue.core.errors import InputError
from ispvalue.core.inversion import TiltedSample
from ispvalue.core.parallel import Workers
from ispvalue.core.result import Printable
from ispvalue.core.screening import Columns
from ispvalue.core.streams import root_key
from ispvalue.margins.frame import as_binary
from ispvalue.margins.mixture import Mixture, make_mixture

_FEW_EFFECTIVE_DRAWS = 10


@dataclass(frozen=True, repr=False)
class RaschInterval(Printable):
    """Report `low` and `high`. The uncorrected interval has no guarantee, and is NaN if empty."""

    low: float
    high: float
    estimate: float
    uncorrected_low: float
    uncorrected_high: float
    confidence_level: float
    statistic: float
    ess: float
    n_resamples: int
    note: str
    _sample: TiltedSample = field(repr=False)
    _unit: float = field(repr=False)

    def pvalue(self, theta: Any) -> Any:
        """The corrected two-sided p-value of one value of θ, or of an array of them."""
        thetas = as_numbers("theta", theta)
        if not np.isfinite(thetas).all():
            raise InputError("theta must be finite")
        pvalues = [self._sample.pvalue(each * self._unit) for each in thetas.astype(float).flat]
        return np.reshape(pvalues, thetas.shape) if thetas.ndim else pvalues[0]


def tilted_sample(mixture: Mixture, observed: Columns, sample: Columns) -> TiltedSample:
    excess = np.concatenate([[0.0], sample["statistic"] - observed["statistic"]])
    excess[np.abs(excess) <= mixture.noise] = 0.0
    return TiltedSample(excess, np.concatenate([observed["log_weight"], sample["log_weight"]]))


def _note(mixture: Mixture, estimate: float, ess: float) -> str:
    if mixture.covariate.size == 0:
        return "No other matrix has these margins, so the data says nothing about the effect."
    if mixture.unit == 0:
        return "Rows and columns explain the covariate entirely, so its effect cannot be estimated."
    if np.isnan(estimate):
        return "Every draw has the observed statistic, so no value of the effect is rejected."
    if np.isinf(estimate):
        return (
            "No draw lies beyond the observed statistic, so the interval is unbounded. Either "
            "the statistic is at its extreme, or more resamples will bound it."
        )
    if ess < _FEW_EFFECTIVE_DRAWS:
        return "Few draws lie near the estimate. More resamples will shorten the interval."
    return ""


def conclude(
    responses: np.ndarray,
    covariate: np.ndarray,
    confidence_level: float,
    mixture: Mixture,
    sample: Columns,
) -> RaschInterval:
    tilted = tilted_sample(mixture, mixture.score(responses[None]), sample)
    alpha, estimate, unit = 1 - confidence_level, tilted.estimate(), mixture.unit or 1.0
    low, high = tilted.interval(alpha)
    uncorrected_low, uncorrected_high = tilted.interval(alpha, corrected=False)
    at = next(theta for theta in (estimate, low, high, 0.0) if np.isfinite(theta))
    ess = float(tilted.estimators(at).ess())
    return RaschInterval(
        low=low / unit,
        high=high / unit,
        estimate=estimate / unit,
        uncorrected_low=uncorrected_low / unit,
        uncorrected_high=uncorrected_high / unit,
        confidence_level=confidence_level,
        statistic=float(np.sum(responses * covariate, dtype=float)),
        ess=ess,
        n_resamples=sample["statistic"].size,
        note=_note(mixture, estimate, ess),
        _sample=tilted,
        _unit=unit,
    )


def _as_covariate(covariate: Any, responses: Any) -> np.ndarray:
    if hasattr(covariate, "columns") and hasattr(responses, "columns"):
        for ours, theirs in zip(responses.axes, covariate.axes, strict=True):
            if not ours.equals(theirs) and (set(ours) != set(theirs) or not theirs.is_unique):
                odd = sorted(set(ours) ^ set(theirs), key=str)[:5] or "repeated names"
                raise InputError(f"responses and covariate must have the same names; see {odd}")
        covariate = covariate.reindex_like(responses)
    values = as_numbers("covariate", covariate)
    if values.shape != np.shape(responses):
        raise InputError(
            f"responses has shape {np.shape(responses)} and covariate {values.shape}: "
            "give one covariate value for each response"
        )
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise InputError(f"covariate[{row}, {column}] is {values[row, column]}; it must be finite")
    return values


def rasch_interval(
    responses: Any,
    covariate: Any,
    *,
    confidence_level: float = 0.95,
    proposal: str = "auto",
    n_resamples: int = DEFAULT_RASCH_RESAMPLES,
    rng: Any = None,
    threads: int | None = None,
    progress: bool = False,
) -> RaschInterval:
    """A confidence interval for θ in logit P(xᵢⱼ = 1) = αᵢ + βⱼ + θ·vᵢⱼ.

    Conditioning on the margins removes α and β. Coverage is at least `confidence_level` for any
    number of resamples; more of them shorten the interval.

    Parameters
    ----------
    responses : array_like
        Zeros and ones, people by items, with none missing.
    covariate : array_like
        v, of the same shape. Two DataFrames are matched by their labels.
    confidence_level : float
    proposal : {"auto", "paper"}
        A grid of θ chosen from the margins and the covariate, or the paper's −6, −5.98, …, 6.
    n_resamples : int
    rng : int or Generator, optional
    threads : int, optional
        All cores by default. Results do not depend on it.
    progress : bool

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> v = rng.normal(size=(100, 8))
    >>> interval = rasch_interval(rng.logistic(size=v.shape) < v, v, rng=1)
    >>> interval.low < 1 < interval.high, interval.pvalue(0) < 1e-10
    (True, True)
    """
    confidence_level = check_fraction("confidence_level", confidence_level)
    check_choice("proposal", proposal, MARGIN_PROPOSALS)
    draws = range(check_resamples(n_resamples, MAX_KEPT_RESAMPLES))
    workers = Workers.checked(threads, progress)
    binary = as_binary("responses", responses, MAX_RASCH_CELLS)
    values = _as_covariate(covariate, responses)
    mixture = make_mixture(binary.sum(axis=1), binary.sum(axis=0), values, proposal, root_key(rng))
    return conclude(binary, values, confidence_level, mixture, mixture.sample(draws, workers))
