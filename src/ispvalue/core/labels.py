"""Match users' labels of samples, and number the distinct ones. pandas is never imported."""

import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from ispvalue.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def is_pandas(values: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(values, pandas.Series | pandas.DataFrame)


def _is_numbering(labels: "pd.Index") -> bool:
    return labels.dtype.kind in "iu" and np.array_equal(labels, np.arange(len(labels)))


def find_labels(what: str, wanted: "pd.Index | None", given: "pd.Index | None") -> Any:
    """Where each of `wanted` stands in `given`, or None if they must go by position.

    That is when either has no labels, or has only pandas' default ones and they share none.
    """
    if wanted is None or given is None or wanted.equals(given):
        return None
    found = np.asarray(wanted.isin(given)) if wanted.nlevels == given.nlevels else np.zeros(1, bool)
    if not found.any() and (_is_numbering(wanted) or _is_numbering(given)):
        return None
    mend = "Make the labels agree, or pass plain arrays to match by position."
    if not found.all():
        absent = ", ".join(map(repr, wanted[np.resize(~found, len(wanted))][:5]))
        raise InputError(f"{what} are matched by their labels, and {absent} has no match. {mend}")
    if not given.is_unique or not wanted.is_unique:
        raise InputError(f"{what} are matched by their labels, and some are repeated. {mend}")
    return given.get_indexer(wanted)


def for_samples(name: str, values: Any, samples: "pd.Index | None", count: int) -> Any:
    """One of `values` for each sample, in order. A Series or a mapping goes by label."""
    if isinstance(values, dict) and samples is not None:
        values = sys.modules["pandas"].Series(values)
    if is_pandas(values):
        places = find_labels(f"the samples and {name}", samples, values.index)
        values = values if places is None else values.iloc[places]
    is_lazy = not hasattr(values, "shape")
    listed = np.array(list(values) if np.iterable(values) else [], object) if is_lazy else values
    if listed.shape != (count,):
        raise InputError(f"{name} needs {count} labels or values, one for each sample")
    return listed


def _is_missing(label: object) -> bool:
    return label is None or str(label) in ("nan", "<NA>", "NaT")


def label_codes(labels: Iterable[Any]) -> tuple[np.ndarray, list[Any]]:
    """Each label's place among the distinct ones, or −1 if it is missing; and those, sorted."""
    listed = labels.tolist() if hasattr(labels, "tolist") else list(labels)
    listed = [None if each is np.ma.masked else each for each in listed]
    distinct = [each for each in dict.fromkeys(listed) if not _is_missing(each)]
    try:
        distinct.sort()
    except TypeError:
        distinct.sort(key=str)
    places = {label: place for place, label in enumerate(distinct)}
    return np.array([places.get(each, -1) for each in listed], np.int64), distinct


def stratum_codes(strata: Any, samples: "pd.Index | None", count: int) -> np.ndarray:
    """Each sample's stratum, counted from 0."""
    if strata is None:
        return np.zeros(count, np.int64)
    codes, _ = label_codes(for_samples("strata", strata, samples, count))
    if (codes < 0).any():
        raise InputError("a sample's stratum is missing: label it or leave the sample out")
    return codes
