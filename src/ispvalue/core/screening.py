"""Stop tests that can no longer be rejected.

Every term of p̂* is non-negative, so a stopped test leaves a lower bound on its p-value. All four
corrections are monotone: a test that is not rejected when bounds stand in for p-values is not
rejected in the full run either, and raising its p-value to 1 changes no other decision.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ispvalue.core.multiplicity import adjust_pvalues, largest_rejected
from ispvalue.core.result import Columns

DECISION_COLUMNS = ("statistic", "pvalue", "pvalue_adjusted", "rejected")  # lead a table of results
_ROUNDING_MARGIN = 1 + 1e-6


@dataclass(frozen=True)
class Screen:
    """The decision that the p-values are for. `family` counts the tests of all chunks."""

    alpha: float
    correction: str
    family: int


def run_tests(
    run: Callable[[np.ndarray, float], Columns], count: int, screen: Screen | None
) -> Columns:
    """Call `run(tests, threshold)` until every test that could be rejected is complete.

    `run` stops a test once its p-value must exceed `threshold`. It then sets the column
    `screened` and gives the lower bound as `pvalue`.
    """
    if screen is None or screen.family == 0:
        return run(np.arange(count), np.inf)
    threshold = _ROUNDING_MARGIN * screen.alpha / screen.family
    columns = run(np.arange(count), threshold)
    # Tests of other chunks are taken at their most favourable, p = 0.
    elsewhere = np.zeros(screen.family - np.count_nonzero(~np.isnan(columns["pvalue"])))
    while True:
        bounds = np.concatenate([columns["pvalue"] / _ROUNDING_MARGIN**0.5, elsewhere])
        rejected = adjust_pvalues(bounds, screen.correction) <= screen.alpha
        again = np.flatnonzero(rejected[:count] & columns["screened"])
        if not again.size:
            return columns
        # Higher bounds reject no more, so one round settles all; doubling guards against rounding.
        cutoff = largest_rejected(screen.family, screen.alpha, screen.correction, rejected.sum())
        threshold = max(_ROUNDING_MARGIN * cutoff, 2 * threshold)
        for name, column in run(again, threshold).items():
            columns[name][again] = column


def decide(columns: Columns, alpha: float, correction: str, screened: bool) -> Columns:
    """Add `pvalue_adjusted` and `rejected` to the columns of a whole family.

    After screening, every test that is not rejected reports 1 and no diagnostics. How far it
    got depends on the chunks, and results must not.
    """
    columns = dict(columns)
    if screened:
        flagged = adjust_pvalues(columns["pvalue"], correction) > alpha
        blanks = {"pvalue": 1.0, "log_pvalue": 0.0, "n_resamples": 0}
        blanks |= {"exact": False, "imprecise": False, "bounded": False}
        blanks |= dict.fromkeys(("estimate", "standard_error", "ess", "log_weight"), np.nan)
        for name in blanks.keys() & columns.keys():
            columns[name] = np.where(flagged, blanks[name], columns[name])
        columns["screened"] = flagged
    columns["pvalue_adjusted"] = adjust_pvalues(columns["pvalue"], correction)
    columns["rejected"] = columns["pvalue_adjusted"] <= alpha
    return columns
