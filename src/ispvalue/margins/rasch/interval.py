"""The interval for one covariate's effect, from a sample of its mixture."""

from dataclasses import dataclass, field, fields
from typing import overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ispvalue.core.checks import as_numbers
from ispvalue.core.errors import InputError
from ispvalue.core.result import Printable
from ispvalue.core.screening import Columns
from ispvalue.margins.rasch.inversion import TiltedSample
from ispvalue.margins.rasch.mixture import Mixture

_FEW_EFFECTIVE_DRAWS = 10
_ROUGH = 0.2  # the relative error at which other tests are marked imprecise
_CURVE_POINTS = 201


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

    @overload
    def pvalue(self, theta: float) -> float: ...
    @overload
    def pvalue(self, theta: ArrayLike) -> np.ndarray: ...
    def pvalue(self, theta: ArrayLike) -> float | np.ndarray:
        """The corrected two-sided p-value of one value of θ, or of an array of them."""
        thetas = as_numbers("theta", theta)
        if not np.isfinite(thetas).all():
            raise InputError("theta must be finite")
        pvalues = [self._sample.pvalue(each * self._unit) for each in thetas.astype(float).flat]
        return np.reshape(pvalues, thetas.shape) if thetas.ndim else pvalues[0]

    def _curve(self) -> Columns:
        """The p-values in and around the interval, for a figure."""
        ends = [end for end in (self.low, self.high) if np.isfinite(end)] or [0.0]
        margin = (ends[-1] - ends[0]) / 2 or 2 / (self._unit or 1.0)
        thetas = np.linspace(ends[0] - margin, ends[-1] + margin, _CURVE_POINTS)
        return {"theta": thetas, "pvalue": self.pvalue(thetas)}

    def to_frame(self) -> pd.DataFrame:
        """One row: the fields, and `pvalue_at_zero`."""
        row = {each.name: getattr(self, each.name) for each in fields(self) if each.repr}
        return pd.DataFrame([row | {"pvalue_at_zero": self.pvalue(0.0)}])


def tilted_sample(mixture: Mixture, observed: Columns, sample: Columns) -> TiltedSample:
    """Dead draws have weight 0 at every θ, so they add nothing to any sum."""
    alive = sample["log_weight"] > -np.inf
    excess = np.concatenate([[0.0], sample["statistic"][alive] - observed["statistic"]])
    excess[np.abs(excess) <= mixture.covariate.noise] = 0.0
    log_weights = np.concatenate([observed["log_weight"], sample["log_weight"][alive]])
    return TiltedSample(excess, log_weights)


def _note(mixture: Mixture, tilted: TiltedSample, estimate: float, ess: float) -> str:
    if mixture.sheet.people.size == 0:
        return "No other matrix has these margins, so the data says nothing about the effect."
    if mixture.covariate.unit == 0:
        return "Rows and columns explain the covariate entirely, so its effect cannot be estimated."
    if tilted.excess.size == 1:
        return "Without a draw that has these margins, no effect is rejected. Take more resamples."
    if np.isnan(estimate):
        return "Every draw has the observed statistic, so no value of the effect is rejected."
    notes = []
    if np.isinf(estimate):
        notes.append(
            "No draw lies beyond the observed statistic, so the interval is unbounded. Either "
            "the statistic is at its extreme, or more resamples will bound it."
        )
    elif ess < _FEW_EFFECTIVE_DRAWS:
        notes.append("Few draws lie near the estimate. More resamples will shorten the interval.")
    if tilted.relative_error(0.0) > _ROUGH:
        notes.append(
            "Few draws carry the p-value for no effect. It is valid, but may be far from the "
            "exact one: take more resamples."
        )
    return " ".join(notes)


def conclude(
    answers: np.ndarray,
    covariate: np.ndarray,
    confidence_level: float,
    mixture: Mixture,
    sample: Columns,
) -> RaschInterval:
    tilted = tilted_sample(mixture, mixture.score(answers[None]), sample)
    alpha, estimate, unit = 1 - confidence_level, tilted.estimate(), mixture.covariate.unit or 1.0
    low, high = tilted.interval(alpha)
    uncorrected_low, uncorrected_high = tilted.interval(alpha, corrected=False)
    at = next(theta for theta in (estimate, low, high, 0.0) if np.isfinite(theta))
    ess = tilted.ess(at)
    return RaschInterval(
        low=low / unit,
        high=high / unit,
        estimate=estimate / unit,
        uncorrected_low=uncorrected_low / unit,
        uncorrected_high=uncorrected_high / unit,
        confidence_level=confidence_level,
        statistic=float(covariate[answers == 1].sum(dtype=float)),
        ess=ess,
        n_resamples=sample["statistic"].size,
        note=_note(mixture, tilted, estimate, ess),
        _sample=tilted,
        _unit=unit,
    )
