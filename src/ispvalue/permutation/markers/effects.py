"""The sizes, means and shares of non-zero values that go beside a marker's p-value."""

from typing import Any

import numpy as np

from ispvalue.core.result import Columns
from ispvalue.permutation.data.inputs import is_sparse


def _totals(rows: Any, codes: np.ndarray) -> np.ndarray:
    """By feature and group: how many values there are, their sum, and how many are not zero."""
    sizes = np.bincount(codes)
    if is_sparse(rows):
        values, features = rows.data, np.repeat(np.arange(rows.shape[0]), np.diff(rows.indptr))
        cells = features * sizes.size + codes[rows.indices]
    else:
        values = rows.ravel()
        cells = (np.arange(len(rows))[:, None] * sizes.size + codes).ravel()

    def total(terms: np.ndarray) -> np.ndarray:
        return np.bincount(cells, terms, rows.shape[0] * sizes.size).reshape(-1, sizes.size)

    missing = np.isnan(values)
    nonzero = (values != 0) & ~missing
    return np.array([sizes - total(missing), total(np.where(missing, 0, values)), total(nonzero)])


def _of_the_others(totals: np.ndarray) -> np.ndarray:
    """Added up anew, since a group's wild value would not cancel from the grand total."""
    others = np.zeros_like(totals)
    others[..., 1:] += totals[..., :-1].cumsum(axis=-1)
    others[..., :-1] += totals[..., :0:-1].cumsum(axis=-1)[..., ::-1]
    return others


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def effect_columns(
    rows: Any, codes: np.ndarray, tested: np.ndarray, reference: tuple[int, ...]
) -> Columns:
    """By feature and tested group. With a reference, that is the "rest"."""
    own = _totals(rows, codes)
    if reference:
        rest = np.broadcast_to(own[..., list(reference)].sum(axis=-1, keepdims=True), own.shape)
    else:
        rest = _of_the_others(own)
    sizes, sums, nonzero = np.stack([own[..., tested], rest[..., tested]], axis=1)
    found = {"size": sizes.astype(np.int64), "mean": sums / sizes, "nonzero": nonzero / sizes}
    return {
        "mean_difference": found["mean"][0] - found["mean"][1],
        **{
            f"{name}_{side}": both[place]
            for name, both in found.items()
            for place, side in enumerate(("group", "rest"))
        },
    }
