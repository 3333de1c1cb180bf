"""The result of one test or of many."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ispvalue.core.estimators import Estimators, tie_cutoff
from ispvalue.core.tally import OBSERVED, tally_draws

if TYPE_CHECKING:
    import pandas as pd

Columns: TypeAlias = dict[str, np.ndarray]
Reals: TypeAlias = float | NDArray[np.float64]
Counts: TypeAlias = int | NDArray[np.int64]
Flags: TypeAlias = bool | NDArray[np.bool_]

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

    statistic: Reals
    pvalue: Reals
    log_pvalue: Reals
    estimate: Reals
    standard_error: Reals
    ess: Reals
    n_resamples: Counts
    log_weight: Reals
    imprecise: Flags

    def to_frame(self) -> "pd.DataFrame":
        """A row for each test."""
        import pandas as pd

        shown = [field.name for field in fields(self) if field.repr]
        return pd.DataFrame({name: np.ravel(getattr(self, name)) for name in shown})


def result_columns(estimators: Estimators, sides: int) -> Columns:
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
        "imprecise": estimators.imprecise(),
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


def shaped(columns: Columns, shape: tuple[int, ...]) -> dict[str, Any]:
    """Columns in the shape of the tests; Python scalars for a single test."""
    return {
        name: np.reshape(column, shape) if shape else np.asarray(column).item()
        for name, column in columns.items()
    }
