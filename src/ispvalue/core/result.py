"""The result of one test or of many."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ispvalue.core.estimators import Estimators, tie_cutoff
from ispvalue.core.tally import OBSERVED, tally_draws

SIGNS = {"two-sided": (1, -1), "greater": (1,), "less": (-1,)}


class Printable:
    """Prints a dataclass one field a line, to four digits."""

    def __repr__(self) -> str:
        instance: Any = self
        lines = [
            f"    {field.name}={_brief(getattr(self, field.name))},"
            for field in fields(instance)
            if field.repr
        ]
        return "\n".join([f"{type(self).__name__}(", *lines, ")"])


def _brief(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.4g}"
    if isinstance(value, np.ndarray):
        return np.array2string(value, precision=4, threshold=6, separator=", ")
    return repr(value)


@dataclass(frozen=True, repr=False)
class Result(Printable):
    """Scalars for one test, arrays for many. Report `pvalue`; the rest is diagnosis."""

    statistic: Any
    pvalue: Any
    log_pvalue: Any
    estimate: Any
    standard_error: Any
    ess: Any
    n_resamples: Any
    log_weight: Any


def result_columns(estimators: Estimators, sides: int) -> dict[str, np.ndarray]:
    """Result fields from each test's smaller side: two sides give min(1, 2 min(p₊, p₋))."""
    pvalue, log_pvalue = estimators.corrected()
    return {
        "pvalue": np.minimum(sides * pvalue, 1.0),
        "log_pvalue": np.minimum(np.log(sides) + log_pvalue, 0.0),
        "estimate": np.minimum(sides * estimators.uncorrected(), 1.0),
        "standard_error": sides * estimators.standard_error(),
        "ess": estimators.ess(),
        "n_resamples": estimators.draws.astype(np.int64),
        "log_weight": estimators.tallies[..., OBSERVED].copy(),
    }


def tally_sides(
    log_weights: np.ndarray, statistics: np.ndarray, alternative: str, terms: int
) -> np.ndarray:
    """A tally for each side of a statistic of `terms` numbers. The observed data comes first."""
    # Rounding goes by the statistic's typical size, so that ties at zero survive cancellation.
    finite = np.abs(statistics[np.isfinite(statistics)])
    scale = np.median(finite) * np.sqrt(terms) if finite.size and terms > 1 else 0.0
    tallies = []
    for sign in SIGNS[alternative]:
        cutoff = tie_cutoff(sign * statistics[0], scale)
        tallies.append(tally_draws(log_weights[0], log_weights[1:], sign * statistics[1:], cutoff))
    return np.stack(tallies)


def smaller_side(sides: Sequence[np.ndarray], self_normalized: bool) -> Estimators:
    """Of one array of tallies for each side, the side with the smaller corrected p-value."""
    tallies = np.stack(sides)
    smaller = Estimators(tallies, self_normalized).corrected()[1].argmin(axis=0)
    chosen = np.take_along_axis(tallies, smaller[None, ..., None], axis=0)[0]
    return Estimators(chosen, self_normalized)


def shaped(columns: dict[str, np.ndarray], shape: tuple[int, ...]) -> dict[str, Any]:
    """Columns in the shape of the tests; Python scalars for a single test."""
    return {
        name: np.reshape(column, shape) if shape else np.asarray(column).item()
        for name, column in columns.items()
    }
