"""Differential item functioning: an interval for each item's bias between two groups.

For item j the covariate is 1 in the focal group's answers to j and 0 elsewhere. So each item is
measured against all the others, which its model takes to be fair. A bias that all items share
cannot be told from a difference in ability.
"""

from collections.abc import Hashable
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ispvalue.core.multiplicity import adjust_pvalues
from ispvalue.core.parallel import Workers
from ispvalue.core.result import Printable
from ispvalue.core.screening import Columns
from ispvalue.margins.rasch.interval import conclude
from ispvalue.margins.rasch.mixture import make_mixture
from ispvalue.margins.rasch.sheet import make_sheet

_NUMBERS = ("estimate", "low", "high", "uncorrected_low", "uncorrected_high", "statistic", "ess")
_NO_INFORMATION = (
    "The margins fix each group's total on this item, so its bias cannot be estimated."
)


@dataclass(frozen=True, repr=False)
class ItemIntervals(Printable):
    """Arrays hold a value for each item. A positive effect favours a 1 in the focal group.

    Each interval has `confidence_level` on its own; only `pvalue_adjusted` and `rejected` allow
    for the number of items. `statistic` is the focal group's count of ones.
    """

    items: list[Hashable]
    estimate: NDArray[np.float64]
    low: NDArray[np.float64]
    high: NDArray[np.float64]
    pvalue: NDArray[np.float64]
    pvalue_adjusted: NDArray[np.float64]
    rejected: NDArray[np.bool_]
    uncorrected_low: NDArray[np.float64]
    uncorrected_high: NDArray[np.float64]
    statistic: NDArray[np.float64]
    ess: NDArray[np.float64]
    note: NDArray[np.str_]
    focal: Hashable
    reference: Hashable
    confidence_level: float
    n_resamples: int

    @property
    def measured_against(self) -> str:
        return (
            "Each item is measured against all the other items, taken to be fair. Its effect is "
            f"the log-odds of a 1 in group {self.focal!r} minus that in group {self.reference!r}, "
            "at equal ability."
        )

    def to_frame(self) -> pd.DataFrame:
        """A row for each item, indexed by its name."""
        columns = {each.name: getattr(self, each.name) for each in fields(self)[1:]}
        for group in ("focal", "reference"):
            columns[group] = [columns[group]] * len(self.items)
        return pd.DataFrame(columns, pd.Index(self.items, name="item", tupleize_cols=False))


def item_columns(
    answers: np.ndarray,
    is_focal: np.ndarray,
    items: range,
    confidence_level: float,
    proposal: str,
    n_resamples: int,
    key: np.uint64,
    workers: Workers,
) -> Columns:
    """The results of these items, before the adjustment."""
    sheet = make_sheet(answers, key)

    def interval(item: int) -> tuple[dict[str, float], str]:
        covariate = np.zeros(answers.shape, np.uint8)
        covariate[:, item] = is_focal
        own_key = np.random.SeedSequence(int(key), spawn_key=[item]).generate_state(1, np.uint64)[0]
        mixture = make_mixture(sheet, covariate, proposal, own_key)
        sample = mixture.sample(range(n_resamples), Workers())
        found = conclude(answers, covariate, confidence_level, mixture, sample)
        numbers = {name: getattr(found, name) for name in _NUMBERS} | {"pvalue": found.pvalue(0)}
        return numbers, found.note if mixture.covariate.unit else _NO_INFORMATION

    pieces = workers.map(lambda part: [interval(item) for item in part], items, 1, "item")
    rows = [row for piece in pieces for row in piece]
    columns = {name: np.array([row[name] for row, _ in rows]) for name in (*_NUMBERS, "pvalue")}
    return columns | {"note": np.array([note for _, note in rows], str)}


def with_decisions(columns: Columns, correction: str, alpha: float) -> Columns:
    adjusted = adjust_pvalues(columns["pvalue"], correction)
    return columns | {"pvalue_adjusted": adjusted, "rejected": adjusted <= alpha}
