"""Each feature's number of values, and their mean or median, in a dense or CSR matrix."""

import warnings
from typing import Any

import numpy as np

from ispvalue.permutation.data.inputs import is_sparse

_BLOCK_CELLS = 2**20


def centre_name(statistic: str) -> str:
    return "median" if statistic in ("median", "rank", "kruskal", "spearman") else "mean"


def sizes_and_centres(values: Any, centre: str) -> tuple[np.ndarray, np.ndarray]:
    count, width = values.shape
    sizes, centres, rows = np.full(count, width), np.zeros(count), np.arange(count)
    if is_sparse(values):  # only a few rows need their zeros written out
        with np.errstate(invalid="ignore"):
            means = values.astype(float).sum(axis=1) / width
        if centre == "mean":
            centres, rows = means, np.flatnonzero(np.isnan(means))
        else:
            rows = np.flatnonzero(np.isnan(means) | (2 * np.diff(values.indptr) >= width))
    step = max(1, _BLOCK_CELLS // width)
    for some in (rows[start : start + step] for start in range(0, rows.size, step)):
        block = np.asarray(values[some].toarray() if is_sparse(values) else values[some], float)
        sizes[some] = np.count_nonzero(~np.isnan(block), axis=1)
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # no values: NaN
            centres[some] = (np.nanmean if centre == "mean" else np.nanmedian)(block, axis=1)
    return sizes, centres
