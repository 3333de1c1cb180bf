"""Markers in an AnnData's `uns`, as `scanpy.tl.rank_genes_groups` leaves them."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ispvalue.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_FIELDS = {
    "names": ("feature", "O"),
    "scores": ("score", "f8"),
    "pvals": ("pvalue", "f8"),
    "pvals_adj": ("pvalue_adjusted", "f8"),
    "logfoldchanges": ("log2_fold_change", "f8"),
}
_CORRECTIONS = {"bh": "benjamini-hochberg", "by": "benjamini-yekutieli"}


def log_base_of(data: Any) -> float:
    """As `scanpy.pp.log1p` noted it."""
    uns = getattr(getattr(data, "_adata", data), "uns", {})
    return float(uns.get("log1p", {}).get("base") or math.e)


def check_key(data: Any, groups: Any, key: Any) -> None:
    if not isinstance(key, str) or not key:
        raise InputError(f"key_added must be a name such as 'rank_genes_groups', not {key!r}")
    if not hasattr(data, "uns") or not isinstance(groups, str):
        raise InputError("key_added needs an AnnData, with groups as the name of a column of obs")


def _with_named_groups(data: Any, groupby: str) -> list[str]:
    """scanpy's plots need the groups as categories of text. Gives them, in their order."""
    column = data.obs[groupby]
    named = column.astype("category").cat.rename_categories(str)
    if not named.equals(column):
        data.obs[groupby] = named
    return list(named.cat.categories)


def write_markers(
    data: Any,
    key: str,
    table: "pd.DataFrame",
    *,
    groupby: str,
    reference: list[Any],
    statistic: str,
    layer: str | None,
    correction: str,
) -> None:
    """Each group's features go from the highest score to the lowest, and then the untested."""
    ranked = table.sort_values(["score", "mean_difference"], ascending=False)
    tables = {str(group): rows for group, rows in ranked.groupby("group", sort=False)}
    groups = [group for group in _with_named_groups(data, groupby) if group in tables]
    is_layer = layer is not None and layer in data.layers
    params = {
        "groupby": groupby,
        "reference": ", ".join(map(str, reference)) or "rest",
        "method": f"permutation ({statistic})",
        "use_raw": layer == "raw" and not is_layer,
        "layer": layer if is_layer else None,
        "corr_method": _CORRECTIONS.get(correction, correction),
    }
    records = {
        field: np.rec.fromarrays(
            [tables[group][column].to_numpy(kind) for group in groups],
            dtype=[(group, kind) for group in groups],
        )
        for field, (column, kind) in _FIELDS.items()
    }
    data.uns[key] = {"params": params, **records}
