"""Which hits a report draws with their raw data."""

import numpy as np
from numpy.typing import ArrayLike

_TOP = 6


def top_rows(log_pvalue: ArrayLike) -> np.ndarray:
    """The places of the smallest p-values, without tests that were not made."""
    values = np.asarray(log_pvalue, float)
    top = np.argsort(values, kind="stable")[:_TOP]
    below_one = top[values[top] < 0]  # screening leaves the others in no order
    return below_one if below_one.size else top[~np.isnan(values[top])]
