"""Users' arrays, frames and sparse matrices as features by samples, matched by their labels."""

import sys
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ispvalue.core.checks import as_numbers, rounding_error
from ispvalue.core.choices import MAX_SAMPLES, MAX_SPARSE_SAMPLES
from ispvalue.core.errors import InputError
from ispvalue.core.labels import is_pandas
from ispvalue.permutation.data.annotated import Layer

if TYPE_CHECKING:
    import pandas as pd
    from anndata import AnnData
    from scipy.sparse import sparray, spmatrix

Values: TypeAlias = "ArrayLike | pd.DataFrame | sparray | spmatrix | AnnData"


def is_sparse(values: object) -> bool:
    """Without importing SciPy: whoever made a sparse matrix has done that."""
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(values)


@dataclass(frozen=True)
class Features:
    """`matrix` has a row for each feature: an array, a view if it can be, or a CSR array."""

    matrix: Any
    shape: tuple[int, ...]  # of the results
    names: "pd.Index | None" = None
    samples: "pd.Index | None" = None

    @property
    def precision(self) -> float:
        return rounding_error(self.matrix)

    def dense(self, features: np.ndarray) -> np.ndarray:
        """A few features as an array of doubles."""
        rows = self.matrix[features]
        return np.ascontiguousarray(rows.toarray() if is_sparse(rows) else rows, float)


def _sparse_rows(name: str, values: Any, axis: int) -> Features:
    from scipy.sparse import csr_array

    if values.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers, not {values.dtype}")
    if values.ndim == 1:
        return replace(_sparse_rows(name, values.reshape(1, -1), 1), shape=())
    matrix = csr_array(values.T if axis in (0, -2) else values)
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    return Features(matrix, matrix.shape[:1])


def as_features(name: str, values: Values, axis: int) -> Features:
    """`values` has its samples along `axis`."""
    given: Any = values
    if isinstance(given, Layer):
        if axis not in (0, -2):
            raise InputError(f"{name} is an AnnData, whose samples are its rows: leave out axis")
        return replace(as_features(name, given.matrix, 0), names=given.names, samples=given.samples)
    if hasattr(given, "coords") and hasattr(given, "to_pandas") and given.ndim in (1, 2):  # xarray
        given = given.to_pandas()
    array = given if is_sparse(given) else as_numbers(name, given)
    if not isinstance(axis, int | np.integer) or not -array.ndim <= axis < array.ndim:
        raise InputError(f"{name} must have its samples along axis {axis}, and has no such axis")
    if is_sparse(array):
        features = _sparse_rows(name, array, axis)
    else:
        array = np.moveaxis(array, axis, -1)
        shape = array.shape[:-1]
        features = Features(array.reshape(np.prod(shape, dtype=int), array.shape[-1]), shape)
    check_sample_count(features.matrix.shape[1], is_sparse(array))
    if not is_pandas(given):
        return features
    names = given.axes[axis - 1 if axis > 0 else axis + 1] if given.ndim == 2 else None
    return replace(features, names=names, samples=given.axes[axis])


def check_sample_count(count: int, sparse: bool) -> None:
    if count > (limit := MAX_SPARSE_SAMPLES if sparse else MAX_SAMPLES):
        more = "" if sparse else f"; a sparse matrix may have {MAX_SPARSE_SAMPLES:,}"
        raise InputError(f"{count:,} samples are more than the limit of {limit:,}{more}")
