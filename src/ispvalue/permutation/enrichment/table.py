"""The table of results, for the library and the command alike."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from ispvalue.core.result import Columns
from ispvalue.permutation.enrichment.statistics import Score

_COLUMNS = [
    *("set", "size", "statistic", "nes", "pvalue", "pvalue_adjusted", "rejected", "leading_edge"),
    *("imprecise", "log_pvalue", "estimate", "standard_error", "ess", "n_resamples"),
    *("log_weight", "screened", "bounded"),
]


def results_table(
    names: Sequence[Hashable],
    sets: Sequence[np.ndarray],
    columns: Columns,
    score: Score,
    genes: np.ndarray,
) -> pd.DataFrame:
    """By p-value and then by name. The index gives each row's place in `sets`."""
    edges = map(score.leading_edge, sets, columns["statistic"])
    described = {
        "set": pd.Series(names),
        "size": [members.size for members in sets],
        "leading_edge": [genes[edge].tolist() for edge in edges],
    }
    order = np.lexsort((np.array([str(name) for name in names]), columns["log_pvalue"]))
    return pd.DataFrame({**columns, **described}, columns=_COLUMNS).iloc[order]
