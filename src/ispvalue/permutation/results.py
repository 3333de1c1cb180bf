"""The options and the result that the tests of many features share."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ispvalue.core.checks import check_choice, check_fraction, check_resamples
from ispvalue.core.choices import ALTERNATIVES, CORRECTIONS, NAN_POLICIES, PERMUTATION_PROPOSALS
from ispvalue.core.family import exact_columns
from ispvalue.core.result import Columns, Flags, Result, shaped
from ispvalue.core.screening import Screen, decide

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class PermutationResult(Result):
    """`exact` marks exact p-values, `bounded` computed upper bounds on the exact ones, and
    `screened` those that screening set to 1."""

    exact: Flags
    screened: Flags
    _names: "pd.Index | None" = field(default=None, repr=False)
    bounded: Flags = False

    def to_frame(self) -> "pd.DataFrame":
        """A row for each feature, under the input's names for them."""
        frame = super().to_frame()
        if self._names is not None:
            return frame.set_axis(self._names)
        if np.ndim(self.pvalue) > 1:
            return frame.set_index(list(np.indices(np.shape(self.pvalue)).reshape(-1, len(frame))))
        return frame


def check_options(
    alternative: str,
    proposal: str,
    nan_policy: str,
    correction: str,
    alpha: float,
    n_resamples: int,
) -> tuple[float, int]:
    """Refuse bad options, and give `alpha` and `n_resamples` as plain numbers."""
    check_choice("alternative", alternative, ALTERNATIVES)
    check_choice("proposal", proposal, PERMUTATION_PROPOSALS)
    check_choice("nan_policy", nan_policy, NAN_POLICIES)
    check_choice("correction", correction, CORRECTIONS)
    return check_fraction("alpha", alpha), check_resamples(n_resamples)


def no_columns() -> Columns:
    """The result columns of no test. Scattered first, they give all others their order."""
    none = np.empty(0)
    return {"statistic": none, **exact_columns(none, none, none, 1), "bounded": none.astype(bool)}


def make_result(
    columns: Columns, screen: Screen | None, shape: tuple[int, ...], names: "pd.Index | None"
) -> PermutationResult:
    if screen:
        decided = decide(columns, screen.alpha, screen.correction, screened=True)
        columns = {name: decided[name] for name in columns}
    return PermutationResult(**shaped(columns, shape), _names=names)
