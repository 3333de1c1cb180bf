"""Two groups of samples over many features, checked and ready for the engine."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ispvalue.core.checks import rounding_error
from ispvalue.core.errors import InputError, warn
from ispvalue.core.labels import find_labels, for_samples, stratum_codes
from ispvalue.core.vector import log_choose
from ispvalue.permutation.data.inputs import (
    Features,
    Values,
    as_features,
    check_sample_count,
    is_sparse,
)

if TYPE_CHECKING:
    import pandas as pd

_CHUNK_VALUES = 2**18


@dataclass(frozen=True)
class Groups:
    """The samples are the columns of `parts`, side by side: arrays, or one CSR array."""

    parts: tuple[Any, ...]
    in_first: np.ndarray
    strata: np.ndarray
    paired: bool
    shape: tuple[int, ...]
    names: "pd.Index | None" = None

    def __len__(self) -> int:
        return self.parts[0].shape[0]

    @property
    def precision(self) -> float:
        return rounding_error(*self.parts)

    @property
    def chunk_size(self) -> int:
        stored = self.in_first.size
        if is_sparse(self.parts[0]) and not self.paired:
            stored = self.parts[0].nnz // max(len(self), 1) + self.strata.max() + 1
        return max(1, int(_CHUNK_VALUES // stored))

    def rows(self, features: np.ndarray | slice) -> Any:
        """These features in double precision, sparse if the input is."""
        if is_sparse(self.parts[0]):
            return self.parts[0][features].astype(float)
        parts = [part[features] for part in self.parts]
        if self.precision > np.finfo(float).eps:
            # If only one group were rounded, the labels would break ties between equal values.
            coarsest = min(
                (p.dtype for p in parts if p.dtype.kind == "f"), key=lambda t: t.itemsize
            )
            parts = [_rounded(part, coarsest) for part in parts]
        return np.ascontiguousarray(np.concatenate(parts, axis=1, dtype=float))

    def dense(self, features: np.ndarray | slice) -> np.ndarray:
        rows = self.rows(features)
        return rows.toarray() if is_sparse(rows) else rows

    def census(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each feature: the smaller group's size, and whether any value is NaN or infinite."""
        sizes = np.array([self.in_first.sum(), np.sum(~self.in_first)])
        smaller = np.full(len(self), sizes.min())
        missing, infinite = np.zeros((2, len(self)), bool)
        step = max(1, _CHUNK_VALUES // self.in_first.size)
        unusual = self.not_finite()
        for chunk in (unusual[start : start + step] for start in range(0, unusual.size, step)):
            rows = self.dense(chunk)
            has_x, has_y = (~np.isnan(rows[:, side]) for side in (self.in_first, ~self.in_first))
            missing[chunk], infinite[chunk] = np.isnan(rows).any(axis=1), np.isinf(rows).any(axis=1)
            if self.paired:
                has_x = has_y = has_x & has_y
            smaller[chunk] = np.minimum(has_x.sum(axis=1), has_y.sum(axis=1))
        return smaller, missing, infinite

    def not_finite(self) -> np.ndarray:
        """The features that may hold NaN or infinity."""
        with np.errstate(all="ignore"):
            return np.flatnonzero(~np.isfinite(sum(part.sum(axis=1) for part in self.parts)))

    def log_arrangements(self) -> float:
        """Of a feature without missing values."""
        if self.paired:
            return self.in_first.sum() * math.log(2)
        sizes, quotas = np.bincount(self.strata), np.bincount(self.strata, self.in_first)
        return sum(map(log_choose, sizes, quotas))


def _rounded(values: np.ndarray, kind: np.dtype) -> np.ndarray:
    if values.dtype == kind:
        return values
    with np.errstate(over="ignore"):
        rounded = values.astype(kind)
    return np.where(
        np.isfinite(rounded) & (np.abs(rounded) >= np.finfo(kind).tiny), rounded, values
    )


def two_groups(
    matrix: Any, in_first: np.ndarray, strata: np.ndarray | None = None, paired: bool = False
) -> Groups:
    """From features by samples. In pairs, the k-th samples of the two groups go together."""
    features = as_features("values", matrix, 1)
    codes = np.zeros(len(in_first), np.int64) if strata is None else np.asarray(strata, np.int64)
    return Groups((features.matrix,), np.asarray(in_first, bool), codes, paired, features.shape)


def make_groups(x: Values, y: Values, axis: int, paired: bool, strata: Any) -> Groups:
    first, second = as_features("x", x, axis), as_features("y", y, axis)
    sizes = first.matrix.shape[1], second.matrix.shape[1]
    if min(sizes) == 0:
        raise InputError("x and y each need at least one sample")
    second = _matched_features(first, second)
    if paired:
        if strata is not None:
            raise InputError("pairs are already strata: give paired or strata, not both")
        if sizes[0] != sizes[1]:
            raise InputError(f"paired groups must be of one size, not {sizes[0]} and {sizes[1]}")
        second = _matched_pairs(first, second)
    try:
        shape = np.broadcast_shapes(first.shape, second.shape)
    except ValueError:
        raise InputError(
            f"x and y must have their samples along axis {axis} and agree in the other axes"
        ) from None
    parts = _side_by_side([_broadcast(each, shape) for each in (first, second)])
    check_sample_count(sum(sizes), is_sparse(parts[0]))
    names = (each.names for each in (first, second) if each.shape == shape)
    return Groups(
        parts,
        np.arange(sum(sizes)) < sizes[0],
        _strata(strata, first, second),
        bool(paired),
        shape,
        next((each for each in names if each is not None), None),
    )


def _matched_features(first: Features, second: Features) -> Features:
    if first.names is None or second.names is None:
        return second
    counts = len(first.names), len(second.names)
    if 1 in counts:
        return second  # one feature against one, or against many
    if counts[0] == counts[1] and set(first.names).isdisjoint(second.names):
        warn("x and y share no feature name, so their features are matched by position", 4)
        return second
    find_labels("the features of x and y", second.names, first.names)
    places = find_labels("the features of x and y", first.names, second.names)
    return second if places is None else replace(second, matrix=second.matrix[places])


def _matched_pairs(first: Features, second: Features) -> Features:
    """Samples with no label in common, such as two slices of one table, pair up by position."""
    if (
        first.samples is None
        or second.samples is None
        or set(first.samples).isdisjoint(second.samples)
    ):
        return second
    places = find_labels("the pairs of x and y", first.samples, second.samples)
    return second if places is None else replace(second, matrix=second.matrix[:, places])


def _broadcast(features: Features, shape: tuple[int, ...]) -> Any:
    matrix, samples = features.matrix, features.matrix.shape[1]
    if features.shape == shape:
        return matrix
    if is_sparse(matrix):
        return matrix[np.broadcast_to(np.arange(matrix.shape[0]), shape).ravel()]
    spread = np.broadcast_to(matrix.reshape(*features.shape, samples), (*shape, samples))
    return spread.reshape(-1, samples)


def _side_by_side(parts: list[Any]) -> tuple[Any, ...]:
    if not any(map(is_sparse, parts)):
        return tuple(parts)
    from scipy import sparse

    if any(part.dtype == np.float32 for part in parts):
        parts = [part.astype(np.float32) for part in parts]
    return (sparse.hstack([sparse.csr_array(part) for part in parts], format="csr"),)


def _strata(strata: Any, first: Features, second: Features) -> np.ndarray:
    groups = first, second
    sizes = [each.matrix.shape[1] for each in groups]
    if isinstance(strata, list | tuple | np.ndarray) and len(strata) == 2 and np.ndim(strata[0]):
        pair = (
            for_samples("strata", labels, each.samples, size).tolist()
            for labels, each, size in zip(strata, groups, sizes, strict=True)
        )
        strata = [label for labels in pair for label in labels]
    samples = None
    if strata is not None and first.samples is not None and second.samples is not None:
        samples = first.samples.append(second.samples)
        if not samples.is_unique and np.array_equal(
            getattr(strata, "index", ()), range(sum(sizes))
        ):
            samples = None  # all three are merely numbered
    return stratum_codes(strata, samples, sum(sizes))
