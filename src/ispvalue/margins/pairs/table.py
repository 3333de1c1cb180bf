"""The results, as an edge list."""

import numpy as np
import pandas as pd
from scipy import sparse

from ispvalue.core.result import Columns

_DECISIONS = ("pvalue", "pvalue_adjusted", "rejected")
_DIAGNOSTICS = (
    *("log_pvalue", "estimate", "standard_error", "ess", "n_resamples", "log_weight"),
    *("imprecise", "screened"),
)


def pair_table(
    matrix: sparse.csr_array, names: pd.Index, pairs: np.ndarray, columns: Columns
) -> pd.DataFrame:
    rows, places = np.unique(pairs, return_inverse=True)
    tested, (first, second) = matrix[rows].astype(np.int64), places.reshape(-1, 2).T
    counts, sums = (
        (tested @ tested.T).sorted_indices()[first, second],
        np.diff(tested.indptr).astype(np.int64),
    )
    excess, spread = columns["excess"], columns["null_sd"]
    return pd.DataFrame(
        {
            "first": names[pairs[:, 0]],
            "second": names[pairs[:, 1]],
            "count": counts,
            "expected": counts - excess,
            "ses": excess / np.where(spread > 0, spread, np.nan),
            **{name: columns[name] for name in _DECISIONS},
            "first_sum": sums[first],
            "second_sum": sums[second],
            **{name: columns[name] for name in _DIAGNOSTICS},
        }
    )
