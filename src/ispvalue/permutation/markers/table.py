"""The table of markers, with the two columns that scanpy's users expect."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ispvalue.core.result import SIGNS, Columns

if TYPE_CHECKING:
    import pandas as pd

_PSEUDOCOUNT = 1e-9  # scanpy's


def by_group(
    columns: Columns, groups: Sequence[Any], features: Sequence[Any]
) -> tuple[Columns, Columns]:
    """The rows' names, and the columns: a group at a time, where tests run a feature at a time."""
    import pandas as pd

    names = {
        "group": np.repeat(pd.Series(groups).to_numpy(), len(features)),
        "feature": np.tile(pd.Index(features).to_numpy(), len(groups)),
    }
    return names, {name: each.reshape(-1, len(groups)).T.ravel() for name, each in columns.items()}


def _log2_fold_changes(table: "pd.DataFrame", log_base: float | None) -> np.ndarray:
    if log_base is None:
        return np.full(len(table), np.nan)
    means = table[["mean_group", "mean_rest"]].to_numpy().T
    group, rest = np.expm1(means * math.log(log_base)) + _PSEUDOCOUNT
    return np.log2(group / rest)


def with_score(table: "pd.DataFrame", alternative: str) -> "pd.DataFrame":
    """The normal deviate with the same tail, or 0 if that tail is half or more."""
    from scipy.special import ndtri_exp

    signs = SIGNS[alternative]
    log_tails = np.minimum(table.log_pvalue.to_numpy() - math.log(len(signs)), math.log(0.5))
    side = signs[0] if len(signs) == 1 else np.sign(table.get("direction", table.statistic))
    score = np.asarray(side) * -ndtri_exp(log_tails) + 0.0  # never −0
    return table.assign(score=score).drop(columns="direction", errors="ignore")


def with_scores(table: "pd.DataFrame", alternative: str, log_base: float | None) -> "pd.DataFrame":
    """`log_base` is None if the values are no logged counts."""
    changes = _log2_fold_changes(table, log_base)
    return with_score(table.assign(log2_fold_change=changes), alternative)
